"""Training the correction of a run."""
