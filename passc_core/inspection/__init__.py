"""Measuring flows from any solver, and evaluating trained networks, with NumPy and VTK alone."""
