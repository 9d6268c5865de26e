"""The part of a FEM solution that the network takes over: from wall to shock, round the nose."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebval

from passc_core.correction.method import Unsuitable
from passc_core.errors import FeatureNotFound
from passc_core.features.bodies import Body
from passc_core.features.detection import bow_shock_of
from passc_core.features.front import Front, find_front
from passc_core.reading.flow import Flow

SHOCK_DEGREE = 14
_SPAN, _BLEND, _LEAST_SPAN = np.radians([95.0, 12.0, 60.0])
_STEEP = 0.35  # the sine of a wall's angle to the stream
_GOOD_MISFIT, _LARGEST_MISFIT = 2e-3, 1e-2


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
        shock = bow_shock_of(flow)
        body, front = shock.body, find_front(flow, shock)
    except FeatureNotFound as error:
        raise Unsuitable("there is no detached bow shock") from error
    if np.isnan(body.radius):
        raise Unsuitable("the nose is sharp or flat")
    is_island = flow.mesh.is_hole(body.wall) and body.wall[0, 0] == body.wall[-1, 1]
    if sum(map(flow.mesh.is_hole, flow.mesh.loops())) > is_island:
        raise Unsuitable("there is more than one body")

    for unit in _pole_distances(flow, body):
        region, misfit = _about_pole(flow, body, front, unit)
        if misfit < _GOOD_MISFIT:
            break
    if misfit > _LARGEST_MISFIT:
        raise Unsuitable("the wall is not smooth round the nose")

    x, y = ((flow.aligned - region.pole) / region.unit).T
    covered = (y > region.front[0, 0]) & (y < region.front[0, -1])
    ahead = covered & (region.widths_behind_shock(x, y) < -3)
    if abs(flow.states[ahead, 0] - 1).max(initial=0) > 0.25:
        raise Unsuitable("the flow ahead of the bow shock is disturbed")
    return region


def _pole_distances(flow: Flow, body: Body) -> list[float]:
    """From the nose, best first.

    The pole should lie behind the steep part of the wall, so that the flow leaves the region faster
    than sound. But it must be inside the body, and from too far back a small nose looks like a corner.
    """
    facing = flow.mesh.unit_normals(body.wall) @ flow.stream.direction
    depths = flow.aligned[body.wall, 0] - body.nose[0]
    middle = depths.max() / 2 if (facing < -_STEEP).any() else np.inf
    nearest = min(body.radius, middle)
    furthest = np.clip(depths[facing > _STEEP].max(), nearest, min(3 * body.radius, middle))
    return np.geomspace(furthest, nearest, 4).tolist()


def _about_pole(flow: Flow, body: Body, front: Front, unit: float) -> tuple[Region, float]:
    """The region, and the largest error in the log radius of its wall."""
    pole = body.nose + np.array([unit, 0])
    outline = ((flow.aligned[np.unique(body.wall)] - pole) / unit).T[::-1]
    y, x = (front.points[:, 1] - pole[1]) / unit, (front.smooth - pole[0]) / unit
    table = np.array([y, x, front.normals[:, 0], front.widths / unit])
    if body.side:
        outline, table = _mirrored(outline), _mirrored(table)

    wall_reach, shock_reach = (min(-a.min(), a.max()) for a in map(_angles, (outline, table)))
    span = float(min(_SPAN, wall_reach, shock_reach + 2 * _BLEND))
    if span < _LEAST_SPAN:
        raise Unsuitable("the shock or the wall ends too close to the nose")
    reach, blend = (span + 2e-2, 1e-2) if span == wall_reach else (span, float(_BLEND))
    (wall, misfit), (shock, _) = _series(outline, span, 14), _series(table, span, 6)
    shock = np.pad(shock, (0, SHOCK_DEGREE + 1 - len(shock)))
    return Region(flow, body.side, pole, unit, span, reach, blend, wall, shock, table), misfit


def _mirrored(curve: np.ndarray) -> np.ndarray:
    """Both halves, by rising y. Here and below, a curve's first rows are y and x."""
    both = np.hstack([curve, np.vstack([-curve[:1], curve[1:]])])
    return both[:, np.argsort(both[0])]


def _angles(curve: np.ndarray) -> np.ndarray:
    return np.arctan2(curve[0], -curve[1])


def _series(curve: np.ndarray, span: float, degree: int) -> tuple[np.ndarray, float]:
    """A Chebyshev fit of log radius, and its largest error."""
    across, log_radius = _angles(curve) / span, np.log(np.hypot(*curve[:2]))
    near = abs(across) <= 1.02
    series = chebfit(across[near], log_radius[near], min(degree, int(near.sum()) // 3))
    return series, float(abs(chebval(across, series) - log_radius)[abs(across) <= 1].max())
