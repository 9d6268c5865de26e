"""Triangle meshes as plain arrays: topology, distances, interpolation and subdivision."""
