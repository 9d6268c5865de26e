"""The stabilised finite element solver of the Euler equations, on DOLFINx and PETSc."""

import contextlib
import importlib.util
import os

from passc_core import environment

environment.find_own_compilers()

# pip's DOLFINx has a loader that must run before anything else touches MPI, and its HDF5 breaks an
# h5py that is imported later. Other builds need neither.
if importlib.util.find_spec("dolfinx_solver"):
    with contextlib.suppress(ModuleNotFoundError):
        import h5py  # noqa: F401
    import dolfinx_solver  # noqa: F401

# conda-forge's MPICH spends a twentieth of a second looking for networks, which a lone rank does not
# need. Any launcher of it sets one of these variables.
if environment.is_conda() and not any(key.startswith(("PMI", "UCX_")) for key in os.environ):
    _ALONE = {"UCX_TLS": "self", "UCX_MODULES": "none", "UCX_MEM_EVENTS": "no"}
    os.environ.update(_ALONE)
    try:
        import mpi4py.MPI  # noqa: F401
    finally:
        for _key in _ALONE:  # so that ranks which this process starts do not inherit them
            del os.environ[_key]
