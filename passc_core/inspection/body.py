"""Finding the blunt body in a flow that carries no boundary tags: its wall, nose and nose radius."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from passc_core.errors import FeatureNotFound
from passc_core.geometry.mesh import cross
from passc_core.inspection.flow import Flow

_FIT_REACH = math.cos(math.radians(40))
_CORNER = math.radians(35)


@dataclass(frozen=True, eq=False)
class Body:
    """``nose`` is the wall's most upstream point, in the flow's `aligned` coordinates.

    ``radius`` is NaN for a sharp or flat nose. ``wall`` holds consecutive edges. ``side`` is 1 or
    -1 if the data covers only the half to the left or right of the stagnation line, else 0.
    """

    nose: np.ndarray
    radius: float
    wall: np.ndarray
    side: int

    @property
    def centre(self) -> np.ndarray:
        return self.nose + np.array([self.radius, 0.0])


def find_body(flow: Flow) -> Body:
    mesh, settings = flow.mesh, flow.settings
    given = None
    if settings.nose is not None:
        given = flow.plane.flatten(np.array([settings.nose]))[0] @ flow.stream.axes.T
        seed = np.linalg.norm(flow.aligned[mesh.boundary].mean(axis=1) - given, axis=1)
        seed = np.where(
            mesh.unit_normals(mesh.boundary) @ flow.stream.direction > 0.1, seed, np.inf
        ).argmin()
    else:
        facing = mesh.unit_normals(mesh.boundary) @ flow.stream.direction > 0.6
        blocking = facing & ~(_leak(flow, mesh.boundary) > 0.25)
        if not blocking.any():
            raise FeatureNotFound(
                "There is no detached shock, as no blunt body stops the stream; if one does, "
                "choose a later time or give the nose's position."
            )
        seed = np.where(blocking, flow.pressure[mesh.boundary].sum(axis=1), -np.inf).argmax()
    wall, seed = _wall_through(flow, mesh.boundary[seed])
    nose, radius, side = _fit_nose(flow, wall, seed)
    return Body(nose if given is None else given, settings.nose_radius or radius, wall, side)


def _leak(flow: Flow, edges: np.ndarray) -> np.ndarray:
    """The speed through each edge, over the free stream's."""
    return abs((flow.states[edges, 1:3].mean(axis=1) * flow.mesh.unit_normals(edges)).sum(axis=1))


def _turns(normals: np.ndarray) -> np.ndarray:
    """The angle from each edge to the next; positive at a corner that encloses the fluid."""
    return np.arctan2(cross(normals[:-1], normals[1:]), (normals[:-1] * normals[1:]).sum(axis=1))


def _run_around(index: int, joined: np.ndarray) -> slice:
    """The edges connected to one, where ``joined[i]`` links edge i to edge i + 1."""
    breaks = np.flatnonzero(~joined)
    return slice(
        max(breaks[breaks < index], default=-1) + 1,
        min(breaks[breaks >= index], default=len(joined)) + 1,
    )


def _wall_through(flow: Flow, edge: np.ndarray) -> tuple[np.ndarray, int]:
    """The wall that an edge belongs to, and the edge's place in it."""
    loop = next(loop for loop in flow.mesh.loops() if (loop == edge).all(axis=1).any())
    middle = len(loop) // 2
    loop = np.roll(loop, middle - (loop == edge).all(axis=1).argmax(), axis=0)
    if flow.mesh.is_hole(loop):
        return loop, middle
    solid = ~(_leak(flow, loop) > 0.35)
    smooth = _turns(flow.mesh.unit_normals(loop)) < math.radians(60)
    run = _run_around(middle, solid[:-1] & solid[1:] & smooth)
    return loop[run], middle - run.start


def _fit_nose(flow: Flow, wall: np.ndarray, seed: int) -> tuple[np.ndarray, float, int]:
    normals = flow.mesh.unit_normals(wall) @ flow.stream.axes.T
    frontal = normals[:, 0] > min(_FIT_REACH, normals[seed, 0] - 1e-3)
    run = _run_around(seed, frontal[:-1] & frontal[1:])
    points = flow.aligned[np.append(wall[run, 0], wall[run][-1, 1])]
    normals, tip = normals[run], points[points[:, 0].argmin()]
    sharp = (abs(_turns(normals)) > _CORNER).any()

    # A wall that begins where it faces the stream is half of a symmetric body.
    side = 0
    if not flow.mesh.is_hole(wall) or wall[0, 0] != wall[-1, 1]:
        for end, at_end, fluid in ((0, run.start == 0, 1), (-1, run.stop == len(wall), -1)):
            if at_end and points[end, 0] <= tip[0] + 1e-4 * np.ptp(points[:, 1]):
                side, tip = fluid, points[end]
                sharp |= normals[end, 0] < math.cos(_CORNER / 2)
                break
    if side:
        points = np.vstack([points, (points - tip) * (1, -1) + tip])
    size = np.ptp(points[:, 1])
    if sharp or len(points) < 3:
        return tip, math.nan, side
    if np.ptp(points[:, 0]) < 2e-3 * size:
        return np.array([tip[0], (points[:, 1].min() + points[:, 1].max()) / 2]), math.nan, side
    vertex, radius = _vertex((points - tip) / size)
    return tip + vertex * size * (1, not side), radius * size, side


def _vertex(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The vertex and its radius of curvature, from a circle, or a conic if that fits much better.

    Both are y² + b x² + c x y + d x + e y + f = 0; a circle has b = 1 and c = 0.
    """
    x, y = points.T
    basis = np.column_stack([x * x, x * y, x, y, np.ones_like(x)])
    circle = np.append([1, 0], np.linalg.lstsq(basis[:, 2:], -x * x - y * y, rcond=None)[0])
    conic = np.linalg.lstsq(basis, -y * y, rcond=None)[0]
    circle_error, conic_error = (np.std(basis @ fit + y * y) for fit in (circle, conic))
    b, c, d, e, f = conic if len(x) > 6 and circle_error > max(4 * conic_error, 1e-4) else circle
    x = 0.0
    for _ in range(6):
        y = -(c * x + e) / 2
        slope = 2 * b * x + c * y + d
        x -= (y * y + b * x * x + c * x * y + d * x + e * y + f) / slope
    return np.array([x, y]), abs(slope) / 2
