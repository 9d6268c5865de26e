"""Colour ranges that a thin boundary layer, or a few cells in a wake, do not use up."""

from __future__ import annotations

import numpy as np

from passc_core.views.framing import Framing

_DISTURBED = 0.05
"""A density this far from the free stream's is part of the flow that the picture is about."""
_BULK = 0.985
"""The share of that flow's area that the colours must tell apart."""
_HEADROOM, _OUTLIER = 1.15, 1.6
"""Over the top of the bulk: where a range ends, if the highest value is an outlier."""


def colour_range(framing: Framing, values: np.ndarray) -> tuple[float, float]:
    """For a positive quantity at the flow's nodes. It ends at the highest value but for outliers."""
    flow = framing.detection.flow
    areas, points = flow.mesh.node_areas, framing.shown(flow.aligned)
    known = np.isfinite(values) & (areas > 0)
    low, high = float(values[known].min()), float(values[known].max())
    disturbed, tops = known & (abs(flow.states[:, 0] - 1) > _DISTURBED), []
    for window in (framing.nose, framing.whole):
        chosen = np.flatnonzero(disturbed & window.holds(points))
        chosen = chosen[np.argsort(values[chosen])]
        shares = np.cumsum(areas[chosen])
        tops += values[chosen[shares >= _BULK * shares[-1:]][:1]].tolist()
    bulk = max([*tops, 1.0]) if tops else high
    return low, max(high if high < _OUTLIER * bulk else _HEADROOM * bulk, low + 1e-3)
