"""The numbers that users report, the references beside them, and when not to trust them."""
