"""The stabilised finite element solver of the Euler equations, on DOLFINx and PETSc."""

import contextlib
import importlib.util

from passc_core import environment

environment.find_own_compilers()

# pip's DOLFINx has a loader that must run before anything else touches MPI, and its HDF5 breaks an
# h5py that is imported later. Other builds need neither.
if importlib.util.find_spec("dolfinx_solver"):
    with contextlib.suppress(ModuleNotFoundError):
        import h5py  # noqa: F401
    import dolfinx_solver  # noqa: F401
