"""Meshes for the solver: generated, imported or adapted, each with tagged boundaries."""
