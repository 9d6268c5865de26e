"""What is in a flow: its bodies and their noses, its symmetry, and its shocks."""
