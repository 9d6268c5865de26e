"""Training the correction of a run, with PyTorch."""
