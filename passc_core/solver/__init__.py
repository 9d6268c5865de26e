"""The stabilised finite element solver of the Euler equations, on DOLFINx and PETSc."""

import contextlib

# The order matters: h5py breaks if DOLFINx has loaded its own HDF5 first, and the DOLFINx wheel
# needs its loader to run before anything else touches MPI. Other installs have no such loader.
with contextlib.suppress(ModuleNotFoundError):
    import h5py  # noqa: F401
with contextlib.suppress(ModuleNotFoundError):
    import dolfinx_solver  # noqa: F401
