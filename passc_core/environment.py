"""What is installed: checks that run before any long work, and the versions that a run records."""

import importlib.metadata
import importlib.util
import os
import platform
import sys
from pathlib import Path

from passc_core import __version__
from passc_core.errors import InputError
from passc_core.runs.methods import SHOCK_AWARE, SHOCK_FIT, method_of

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
    "the shock-aware network": (
        ("torch", "scipy"),
        'run pip install ".[train]" in the PASSC source folder',
    ),
    "fitting shocks": (("scipy",), 'run pip install ".[train]" in the PASSC source folder'),
    "checkpoints": (
        ("adios4dolfinx", "adios2"),
        "run make checkpoints in the PASSC source folder, and use the .venv/bin/passc that it makes",
    ),
}
FEATURES = tuple(_FEATURES)


def is_conda() -> bool:
    return Path(sys.prefix, "conda-meta").is_dir()


def find_own_compilers() -> None:
    """A conda environment has compilers, which are not on PATH unless it was activated."""
    own, path = str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)
    if is_conda() and own not in path.split(os.pathsep):
        os.environ["PATH"] = os.pathsep.join([path, own])  # last, so that it hides nothing


def shortfall(feature: str) -> str | None:
    """What a feature lacks and how to get it, or None if it is ready."""
    modules, cure = _FEATURES[feature]
    missing = [name for name in modules if importlib.util.find_spec(name) is None]
    return f"PASSC needs {' and '.join(missing)} for {feature}; {cure}." if missing else None


def require(feature: str) -> None:
    if message := shortfall(feature):
        raise InputError(message)


def training_feature(preset: str) -> str:
    features = {SHOCK_FIT: "fitting shocks", SHOCK_AWARE: "the shock-aware network"}
    return features.get(method_of(preset), "training")


def require_training(preset: str) -> None:
    require(training_feature(preset))


def training_versions(preset: str) -> dict[str, str]:
    """Of the libraries that a preset needs."""
    libraries = _FEATURES[training_feature(preset)][0]
    found = versions(*libraries)
    return {name: found.get(name, "") for name in libraries}


def versions(*distributions: str) -> dict[str, str]:
    found = {"passc": __version__, "python": platform.python_version()}
    for name in distributions:
        for distribution in importlib.metadata.distributions(name=name):
            found.setdefault(name, distribution.version)
    return found
