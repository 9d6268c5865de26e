"""Parting a sheet into single shocks, where it breaks off, bends sharply or changes its strength."""

from __future__ import annotations

import numpy as np

from passc_core.features.shocks.jumps import PRESSURE, Jumps
from passc_core.features.shocks.sheet import Sheet, dot
from passc_core.geometry.grouping import components

_NEAR, _FAR = 6, 24
"""Passes of smoothing. The second reaches twice as far as the first."""
_KINK = 0.12
"""The least scatter near a point, of the normal in radians and of the pressures' logarithms."""
_ABRUPT = 0.45
"""Variance near a point over that farther off: ¼ where things change evenly, and 1 at a step."""
_FEWEST_POINTS = {2: 6, 3: 20}
"""In a curve and in a surface. Anything smaller is a speck of a few cells."""
_PROVEN = 0.15
"""The least share of a shock that lies clear enough of walls and other waves to be proven."""


def number_shocks(sheet: Sheet, jumps: Jumps, proven: np.ndarray) -> np.ndarray:
    """One label for each facet. It is -1 in parts where too few points are ``proven`` shocks."""
    levels = [np.log(state[:, PRESSURE]) / 2 for state in (jumps.ahead, jumps.behind)]
    at_kink = _kinks(sheet, np.column_stack([jumps.normals, *levels]))
    labels = _grown(sheet, _connected_shocks(sheet, ~at_kink, proven))
    # On very coarse cells a whole shock may look like one kink.
    rough = _connected_shocks(sheet, labels < 0, proven)
    labels = np.where(rough < 0, labels, rough + len(labels))
    return labels[sheet.facets].max(axis=1)


def _connected_shocks(sheet: Sheet, chosen: np.ndarray, proven: np.ndarray) -> np.ndarray:
    """A label for each connected part of the chosen points that is a shock, and -1 elsewhere."""
    facets = sheet.facets[chosen[sheet.facets].all(axis=1)]
    labels = np.full(len(sheet.points), -1)
    if len(facets):
        labels[facets] = components(facets)[:, None]
    size, proven_size, proofs = (
        np.bincount(labels + 1, weights)
        for weights in (sheet.point_sizes, sheet.point_sizes * proven, proven)
    )
    is_shock = (proofs >= _FEWEST_POINTS[facets.shape[1]]) & (proven_size >= _PROVEN * size)
    return np.where(is_shock[labels + 1], labels, -1)


def _kinks(sheet: Sheet, traits: np.ndarray) -> np.ndarray:
    traits = sheet.smoothed(traits, 2)
    moments = sheet.smoothed(np.column_stack([traits, dot(traits, traits)]), _NEAR)
    near = moments[:, -1] - dot(moments[:, :-1], moments[:, :-1])
    moments = sheet.smoothed(moments, _FAR - _NEAR)
    far = moments[:, -1] - dot(moments[:, :-1], moments[:, :-1])
    return (near > _KINK**2) & (near > _ABRUPT * far)


def _grown(sheet: Sheet, labels: np.ndarray) -> np.ndarray:
    """The points at kinks go to the nearest shock, so that no gap is left."""
    point, other = sheet.both_ways
    for _ in range(_NEAR):
        open_ended = labels[point] < 0
        point, other = point[open_ended], other[open_ended]
        np.maximum.at(labels, point, labels[other])
    return labels
