"""Trains of sound waves, which schemes shed behind shocks. Each flank meets the jump conditions."""

from __future__ import annotations

from typing import Callable

import numpy as np

from passc_core.features.shocks.band import WIDEST
from passc_core.features.shocks.jumps import PRESSURE

_STRONGEST = 1.25
"""A greater pressure ratio is a shock, whatever lies beside it."""
_DISTANCES = np.arange(2.5, 1.5 * WIDEST)
"""In cells. They reach the next flank of waves that are steep enough to pass for shocks."""
_ALIKE = 0.5
"""Of the jump. A change of pressure this great beside it is another wave of its own kind."""


def are_ripples(
    sample: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    steps: np.ndarray,
    sides: np.ndarray,
    cells_wide: np.ndarray,
    least_ratio: float,
) -> np.ndarray:
    """Whether each is a weak rise with another beside it, and with calm gas on neither side.

    ``sides`` is (2, n): the pressures ahead and behind. All ranks must call it.
    """
    ratios = sides[1] / sides[0]
    weak = np.flatnonzero((ratios >= least_ratio) & (ratios < _STRONGEST))
    signs = np.array([-1.0, 1.0])[:, None, None]
    places = points[weak] + (signs * _DISTANCES[:, None])[..., None] * steps[weak]
    pressures = sample(places.reshape(-1, 3))[:, PRESSURE].reshape(places.shape[:3])
    beyond = signs * (pressures - sides[:, None, weak]) / (sides[1] - sides[0])[weak]
    beyond[:, _DISTANCES[:, None] < cells_wide[weak]] = np.nan
    rises_again = beyond - np.fmin(np.fmin.accumulate(beyond, axis=1), 0) > _ALIKE
    is_restless = (rises_again | (abs(beyond) > _ALIKE)).any(axis=1)
    result = np.zeros(len(points), bool)
    result[weak] = rises_again.any(axis=(0, 1)) & is_restless.all(axis=0)
    return result
