"""Which of the candidates are shocks.

A point is proven if the jump conditions hold across it. Beside walls, fans and other shocks
the sides cannot be read cleanly, so a proven shock is followed as far as it is a compression wave.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from passc_core.features.shocks.band import WIDEST
from passc_core.features.shocks.candidates import Candidates
from passc_core.features.shocks.gas import state_factors
from passc_core.features.shocks.jumps import PRESSURE, Jumps
from passc_core.features.shocks.sheet import Sheet
from passc_core.features.shocks.sides import Sides
from passc_core.features.shocks.splitting import number_shocks
from passc_core.features.shocks.variables import Variables

_VOTING = 3
"""Passes over which the points' verdicts are averaged, to close pinholes and drop strays."""
_OFF_CENTRE = 0.3
"""Of the jump. A point farther from its middle is a ripple, whose normal has met a shock nearby."""
_ENOUGH = 0.25
"""The share of a shock's proven points whose clean sides may stand for the whole."""
_FOLLOWED = 1.5
"""How much wider than `WIDEST` a proven shock may grow."""


@dataclass(frozen=True, eq=False)
class Part:
    """One shock, in the frame's coordinates."""

    sheet: Sheet
    jumps: Jumps
    widths: np.ndarray
    proven: np.ndarray


def single_shocks(
    candidates: Candidates, sides: Sides, variables: Variables, least_ratio: float
) -> list[Part]:
    factors = state_factors(sides.whole[sides.is_clear], variables, least_ratio)
    jumps, core = sides.whole.scaled(factors), sides.core.scaled(factors)
    cells_wide = sides.widths / candidates.spacings
    middle = (core.ahead + core.behind)[:, PRESSURE] / 2 - jumps.ahead[:, PRESSURE]
    is_centred = abs(middle / jumps.change[:, PRESSURE] - 0.5) < _OFF_CENTRE
    is_jump = is_centred & (jumps.ratio(PRESSURE) >= least_ratio)
    proven = is_jump & sides.is_clear & (jumps.hold | core.hold) & (cells_wide < WIDEST)
    likely = proven | (is_jump & core.are_compression_waves & (cells_wide < _FOLLOWED * WIDEST))

    whole = candidates.sheet
    share = whole.smoothed(likely.astype(float), _VOTING)
    sheet, points = whole.part((share > 0.5 + 1e-9)[whole.facets].all(axis=1))
    if not proven[points].any():
        return []
    known = np.column_stack([jumps.ahead, jumps.behind, sides.widths])[points]
    known = sheet.filled(known, likely[points], _VOTING)
    jumps, proven = Jumps(known[:, :6], known[:, 6:12], jumps.normals[points]), proven[points]
    labels = number_shocks(sheet, jumps, proven)
    parts = (sheet.part(labels == label) for label in np.unique(labels[labels >= 0]))
    return [_part(part, jumps[own], known[own, 12], proven[own]) for part, own in parts]


def _part(sheet: Sheet, jumps: Jumps, widths: np.ndarray, proven: np.ndarray) -> Part:
    """Where only the core holds, the sides include other waves; so those count only as a last resort."""
    clean = proven & jumps.hold
    return Part(sheet, jumps, widths, clean if clean.sum() >= _ENOUGH * proven.sum() else proven)
