"""The preset ``shock-fit``: the shocks as curves, and the Euler equations solved between them."""
