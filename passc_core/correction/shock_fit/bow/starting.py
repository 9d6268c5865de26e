"""The first layer: a fit to the FEM's field, with the jump conditions in place of its smeared band."""

import numpy as np

from passc_core.correction.method import Unsuitable
from passc_core.correction.shock_fit.bow.captured import Captured
from passc_core.correction.shock_fit.bow.layer import Layer, fitted_layer
from passc_core.correction.shock_fit.bow.region import Region
from passc_core.correction.shock_fit.bow.terms import gauss

SMEARED = 1.0
"""How many of its widths the FEM's smearing reaches behind the front."""


def first_knots(
    region: Region, spans_along: int, spans_outward: int
) -> tuple[np.ndarray, np.ndarray]:
    """Closest where the rays turn, and near the wall."""
    along = np.linspace(0, 1, len(region.front))
    x, y = (region.front - region.wall_at(along)).T
    turning = np.append(0, np.cumsum(abs(np.diff(np.arctan2(y, -x)))))
    progress = along + turning / max(turning[-1], 1.0)
    knots = np.interp(np.linspace(0, progress[-1], spans_along + 1), progress, along)
    return knots, np.linspace(0, 1, spans_outward + 1) ** 1.7


def from_fem(
    region: Region, knots: tuple[np.ndarray, np.ndarray], fem: Captured, speed: float = 0.0
) -> Layer:
    """``fem`` is the region's own flow or an earlier one."""
    along, outward = (gauss(own, 6).points.ravel() for own in knots)
    wall, even = region.wall_at(along), np.linspace(0, 1, len(region.front))
    rays = np.column_stack([np.interp(along, even, row) for row in region.front.T]) - wall
    front = wall + fem.reach(wall, rays)[:, None] * rays
    shape = fitted_layer(
        region, knots, (along, outward), np.zeros((4, len(along), len(outward))), front
    )

    slope = shape.shock_at(along, slopes=True).T
    at_shock = region.gas.behind_shock(np.array([slope[1], -slope[0]]) / np.hypot(*slope), speed)
    points = shape.points(along, outward)
    variables = fem.evaluate(points)
    known = np.isfinite(variables).all(axis=0)
    trusted = known & ((fem.widths_behind(points) > SMEARED) | (known.cumsum(axis=1) == 1))
    rows = np.flatnonzero(trusted.any(axis=1))
    if len(rows) < len(along) / 2:
        raise Unsuitable("the data does not cover the shock layer")
    filled = np.empty_like(variables)
    for ray in range(len(along)):
        row = rows[abs(rows - ray).argmin()]
        places = np.append(outward[trusted[row]], 1)
        values = np.column_stack([variables[:, row, trusted[row]], at_shock[:, ray]])
        filled[:, ray] = [np.interp(outward, places, variable) for variable in values]
    return fitted_layer(region, knots, (along, outward), filled, front)
