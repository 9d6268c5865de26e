"""The preset ``sharp``: fit the shock as a curve, and train the smooth layer behind it."""
