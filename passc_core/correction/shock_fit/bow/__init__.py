"""A bow shock as a trained curve, with a spline network for the layer between it and the wall."""
