"""Which of the candidates are shocks.

A point is proven if the jump conditions hold across it. Along a shear layer or a wake they cannot,
as the layer's own change of density and velocity is read with the shock's. Pressure and normal
velocity are the same across such a layer, so there those two are the proof.

Beside walls, fans and other shocks the sides cannot be read cleanly at all, so a proven shock is
followed as far as it is a compression wave.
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
"""The share of a shock's proven part whose better proof may stand for the whole."""
_IN_LAYER = 0.5
"""Of `WIDEST`. With less proof a rise must be sharper, or the compression beside a jet would pass."""
_FOLLOWED = 1.5
"""How much wider than `WIDEST` a proven shock may grow."""


@dataclass(frozen=True, eq=False)
class Part:
    """One shock, in the frame's coordinates. If it ``is_in_layer``, its jump in density is not its own."""

    sheet: Sheet
    jumps: Jumps
    widths: np.ndarray
    proven: np.ndarray
    is_in_layer: bool


def single_shocks(
    candidates: Candidates, sides: Sides, variables: Variables, least_ratio: float
) -> list[Part]:
    factors = state_factors(sides.whole[sides.is_clear], variables, least_ratio)
    jumps, core = sides.whole.scaled(factors), sides.core.scaled(factors)
    cells_wide = sides.widths / candidates.spacings
    middle = (core.ahead + core.behind)[:, PRESSURE] / 2 - jumps.ahead[:, PRESSURE]
    is_centred = abs(middle / jumps.change[:, PRESSURE] - 0.5) < _OFF_CENTRE
    is_jump = is_centred & (jumps.ratio(PRESSURE) >= least_ratio)
    is_sharp = is_jump & sides.is_clear & (cells_wide < WIDEST)
    holds = is_sharp & (jumps.hold | core.hold)
    is_sonic = core.are_sonic_waves & jumps.pass_through_sonic
    proven = holds | (is_sharp & is_sonic & (cells_wide < _IN_LAYER * WIDEST))
    likely = proven | (is_jump & core.are_compression_waves & (cells_wide < _FOLLOWED * WIDEST))

    whole = candidates.sheet
    share = whole.smoothed(likely.astype(float), _VOTING)
    sheet, points = whole.part((share > 0.5 + 1e-9)[whole.facets].all(axis=1))
    if not proven[points].any():
        return []
    known = np.column_stack([jumps.ahead, jumps.behind, sides.widths])[points]
    known = sheet.filled(known, likely[points], _VOTING)
    jumps = Jumps(known[:, :6], known[:, 6:12], jumps.normals[points])
    proven, holds = proven[points], holds[points]
    labels = number_shocks(sheet, jumps, candidates.spacings[points], proven)
    parts = (sheet.part(labels == label) for label in np.unique(labels[labels >= 0]))
    return [_part(part, jumps[own], known[own, 12], proven[own], holds[own]) for part, own in parts]


def _part(
    sheet: Sheet, jumps: Jumps, widths: np.ndarray, proven: np.ndarray, holds: np.ndarray
) -> Part:
    """Only the best kind of proof counts, of those that enough points have.

    Where only the core ``holds``, the sides include other waves; and where not even that, a layer.
    """
    enough = _ENOUGH * sheet.point_sizes[proven].sum()
    for best in (holds & jumps.hold, holds):
        if sheet.point_sizes[best].sum() >= enough:
            return Part(sheet, jumps, widths, best, is_in_layer=False)
    return Part(sheet, jumps, widths, proven, is_in_layer=True)
