"""The part of a FEM solution that the network takes over: from wall to shock, round the nose."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebval

from passc_core.correction.method import Unsuitable
from passc_core.errors import FeatureNotFound
from passc_core.inspection.flow import Flow
from passc_core.inspection.front import find_front
from passc_core.inspection.standoff import find_bow_shock

SHOCK_DEGREE = 14
_SPAN, _BLEND, _LEAST_SPAN = np.radians([95.0, 12.0, 60.0])


@dataclass(frozen=True, eq=False)
class Region:
    """Coordinates and series are those of `FittedShockField`. Half a domain is mirrored whole.

    ``front`` has the rows y, x, the normal's x component and the width, of the FEM's shock.
    The network fades out over the last ``blend`` radians before ``reach``.
    """

    flow: Flow
    side: int
    pole: np.ndarray
    unit: float
    span: float
    reach: float
    blend: float
    wall: np.ndarray
    shock: np.ndarray
    front: np.ndarray

    def fem(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The FEM's scaled states, with velocities along the stream and to its left."""
        sign = np.where(y * self.side < 0, -1, 1)
        axes = self.flow.stream.axes
        states = self.flow.at((self.pole + self.unit * np.column_stack([x, sign * y])) @ axes)
        states[:, 1:3] = states[:, 1:3] @ axes.T
        states[:, 2] *= sign
        return states

    def position(
        self, across: np.ndarray, outward: np.ndarray | float, shock: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        inner, outer = np.exp(chebval(across, self.wall)), np.exp(chebval(across, shock))
        radius = inner + outward * (outer - inner)
        return -radius * np.cos(across * self.span), radius * np.sin(across * self.span)

    def widths_behind_shock(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Distance behind the FEM's front, in units of its local width."""
        position, normal, width = (np.interp(y, self.front[0], row) for row in self.front[1:])
        return (x - position) * normal / width


def find_region(flow: Flow) -> Region:
    try:
        body, front = find_bow_shock(flow).body, find_front(flow)
    except FeatureNotFound as error:
        raise Unsuitable("there is no detached bow shock") from error
    if np.isnan(body.radius):
        raise Unsuitable("the nose is sharp or flat")
    if sum(map(flow.mesh.is_hole, flow.mesh.loops())) > flow.mesh.is_hole(body.wall) * (
        body.wall[0, 0] == body.wall[-1, 1]
    ):
        raise Unsuitable("there is more than one body")

    # The pole lies far enough back that the flow leaves the region faster than sound.
    steep = flow.mesh.unit_normals(body.wall) @ flow.stream.direction > 0.35
    unit = float(
        np.clip(
            flow.aligned[body.wall[steep], 0].max() - body.nose[0], body.radius, 3 * body.radius
        )
    )
    pole = body.nose + np.array([unit, 0])
    outline = ((flow.aligned[np.unique(body.wall)] - pole) / unit).T[::-1]
    table = np.array(
        [
            (front.points[:, 1] - pole[1]) / unit,
            (front.smooth - pole[0]) / unit,
            front.normals[:, 0],
            front.widths / unit,
        ]
    )
    if body.side:
        outline, table = (
            np.hstack([rows, rows * np.append(-1, np.ones(len(rows) - 1))[:, None]])
            for rows in (outline, table)
        )
        table = table[:, np.argsort(table[0])]

    wall_angles, shock_angles = (np.arctan2(rows[0], -rows[1]) for rows in (outline, table))
    wall_reach, shock_reach = (
        min(-angles.min(), angles.max()) for angles in (wall_angles, shock_angles)
    )
    span = float(min(_SPAN, wall_reach, shock_reach + 2 * _BLEND))
    if span < _LEAST_SPAN:
        raise Unsuitable("the shock or the wall ends too close to the nose")

    def series(rows: np.ndarray, angles: np.ndarray, degree: int) -> np.ndarray:
        near = abs(angles) <= 1.02 * span
        return chebfit(
            angles[near] / span,
            np.log(np.hypot(*rows[:2, near])),
            min(degree, int(near.sum()) // 3),
        )

    wall, shock = series(outline, wall_angles, 14), series(table, shock_angles, 6)
    near = abs(wall_angles) <= span
    if (
        abs(chebval(wall_angles[near] / span, wall) - np.log(np.hypot(*outline[:, near]))).max()
        > 0.01
    ):
        raise Unsuitable("the wall is not smooth round the nose")
    reach, blend = (span + 2e-2, 1e-2) if span == wall_reach else (span, float(_BLEND))
    region = Region(
        flow,
        body.side,
        pole,
        unit,
        span,
        reach,
        blend,
        wall,
        np.pad(shock, (0, SHOCK_DEGREE + 1 - len(shock))),
        table,
    )
    x, y = ((flow.aligned - pole) / unit).T
    ahead = (region.widths_behind_shock(x, y) < -3) & (y > table[0, 0]) & (y < table[0, -1])
    if abs(flow.states[ahead, 0] - 1).max(initial=0) > 0.25:
        raise Unsuitable("the flow ahead of the bow shock is disturbed")
    return region
