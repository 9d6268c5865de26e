"""The preset ``sharp``: fit the shocks as curves, and train the smooth flow behind them."""
