"""The run folder, where the solver, the trainer and the filters meet. See docs/run-folder.md."""
