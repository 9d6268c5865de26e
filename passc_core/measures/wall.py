"""The pressure along each body's wall."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from passc_core.errors import FeatureNotFound
from passc_core.features.bodies import Body
from passc_core.features.detection import Detection
from passc_core.measures.quantities import pressure_coefficient
from passc_core.physics.gas import FreeStream
from passc_core.reading.flow import Flow


@dataclass(frozen=True, eq=False)
class Wall:
    """``points`` are in space. ``cells`` is one row of them all in order, or triangles in 3D."""

    points: np.ndarray
    cells: np.ndarray
    arrays: dict[str, np.ndarray]


def _pressures(ratio: np.ndarray, stream: FreeStream) -> dict[str, np.ndarray]:
    return {
        "pressure": ratio * stream.pressure,
        "pressure_coefficient": pressure_coefficient(ratio, stream),
        "pressure_ratio": ratio,
    }


def wall_curve(flow: Flow, body: Body) -> Wall:
    """Arc length counts from the nose, and is positive to the left of the stream."""
    nodes = np.append(body.wall[:, 0], body.wall[-1, 1])
    points = flow.aligned[nodes]
    arc = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    arc -= arc[np.hypot(*(points - body.nose).T).argmin()]
    arrays = {**_pressures(flow.pressure[nodes], flow.stream), "arc_length": arc}
    return Wall(flow.place(points), np.arange(len(nodes))[None], arrays)


def find_wall_pressures(detection: Detection) -> list[Wall]:
    """One for each body, in the order of the forces."""
    flow, hull = detection.flow, detection.hull
    if detection.result.closure.doubt:
        raise FeatureNotFound(detection.result.closure.doubt)
    walls = [] if hull else [wall_curve(flow, body) for body in detection.bodies]
    for solid in detection.solids if hull else ():
        assert hull is not None
        nodes, triangles = np.unique(hull.rim.joints[solid.faces], return_inverse=True)
        arrays = _pressures(hull.pressure[nodes], flow.stream)
        walls.append(Wall(hull.rim.points[nodes], triangles.reshape(-1, 3)[:, ::-1], arrays))
    if not walls:
        raise FeatureNotFound(
            "No body stops the stream, so there is no wall; choose a later time, or check the "
            "detected free stream."
        )
    return walls
