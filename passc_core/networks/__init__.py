"""Trained corrections evaluated in NumPy, so that viewing needs no PyTorch."""
