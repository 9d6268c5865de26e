"""PASSC: solve, correct and inspect bow shocks. The names in ``__all__`` are the Python API."""

from __future__ import annotations

import importlib
from typing import Any

from passc_core.errors import ComputationError, InputError, PasscError

__version__ = "0.1.0"
__all__ = [
    "ComputationError",
    "InputError",
    "PasscError",
    "import_result",
    "measure",
    "open_run",
    "probe",
    "solve",
    "train",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use: ParaView imports this package too, and lacks what the API needs.
    if name in __all__:
        return getattr(importlib.import_module("passc_core.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
