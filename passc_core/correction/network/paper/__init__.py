"""The presets ``paper`` and ``quick``: the method of Cengizci and Uğur."""
