"""Making a run folder from another solver's result. See docs/importing.md."""
