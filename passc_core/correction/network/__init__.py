"""The corrections that are neural networks, trained with PyTorch."""
