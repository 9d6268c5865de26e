"""The preset ``shock-aware``: a network that is told where the shocks are. See docs/shock-aware.md."""
