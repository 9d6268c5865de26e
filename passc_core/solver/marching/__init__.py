"""Advancing the discrete equations: in time, or to a steady state."""
