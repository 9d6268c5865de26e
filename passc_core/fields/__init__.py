"""Networks and shock fits evaluated in NumPy, so that viewing needs neither PyTorch nor SciPy."""
