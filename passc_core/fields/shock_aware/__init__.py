"""The shock-aware network in NumPy: its shocks, its inputs, its layers, and the field that they give."""
