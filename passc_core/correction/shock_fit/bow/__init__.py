"""A bow shock as a fitted curve, with B-splines for the layer between it and the wall."""
