"""The presets ``paper``, ``paper-cpu`` and ``quick``: the method of Cengizci and Uğur."""
