"""The kinds of stored correction, each as a model that gives scaled states at points."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Callable

import numpy as np

from passc_core.networks.fitted import FittedShockField
from passc_core.networks.fourier import FourierNetwork
from passc_core.physics.gas import FreeStream


def model_of(
    kind: str,
    arrays: Mapping[str, np.ndarray],
    stream: FreeStream,
    fem: Callable[[np.ndarray], np.ndarray],
) -> Any:
    """``fem`` gives the run's last FEM states, which a model keeps where it corrects nothing."""
    if kind == "fitted":
        return FittedShockField(arrays, stream, fem)
    return {"fourier": FourierNetwork}[kind](arrays)
