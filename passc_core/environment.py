"""What is installed: checks that run before any long work, and the versions that a run records."""

import importlib.metadata
import importlib.util
import platform

from passc_core import __version__
from passc_core.errors import InputError

_FEATURES = {
    "solving": (
        ("dolfinx", "petsc4py", "gmsh", "meshio", "h5py"),
        'run pip install ".[solve]" in the PASSC source folder',
    ),
    "equilibrium gases": (
        ("cantera", "scipy"),
        'run pip install ".[solve]" in the PASSC source folder',
    ),
    "the standard atmosphere": (
        ("fluids",),
        'run pip install ".[solve]" in the PASSC source folder',
    ),
    "training": (("torch",), 'run pip install ".[train]" in the PASSC source folder'),
    "fitting shocks": (("scipy",), 'run pip install ".[train]" in the PASSC source folder'),
    "checkpoints": (
        ("adios4dolfinx", "adios2"),
        "run make checkpoints in the PASSC source folder, or install them from conda-forge",
    ),
}
FEATURES = tuple(_FEATURES)


def shortfall(feature: str) -> str | None:
    """What a feature lacks and how to get it, or None if it is ready."""
    modules, cure = _FEATURES[feature]
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    return f"PASSC needs {' and '.join(missing)} for {feature}; {cure}." if missing else None


def require(feature: str) -> None:
    if message := shortfall(feature):
        raise InputError(message)


def require_training(preset: str) -> None:
    require("fitting shocks" if preset == "sharp" else "training")


def versions(*distributions: str) -> dict[str, str]:
    found = {"passc": __version__, "python": platform.python_version()}
    for name in distributions:
        for distribution in importlib.metadata.distributions(name=name):
            found.setdefault(name, distribution.version)
    return found
