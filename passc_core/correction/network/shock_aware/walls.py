"""Where the gas must slip along the boundary, and the corners and noses that shape the flow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from passc_core.correction.network.shock_aware.captured import CapturedFlow
from passc_core.correction.wall_curve import smooth_wall
from passc_core.geometry.mesh import edge_keys

_MOST_POLES = 12
"""Each adds three inputs. A wall with more corners than this is a polygon that stands for a curve."""
_SQUARE = np.radians(10)
"""A wall that meets an axis within this of a right angle is a blunt nose, and has no corner there."""
_STAGNANT = np.radians(60)
"""No shock stays attached to a concave corner as sharp as this, and the gas in it is at rest."""
_CORNER_CORE = 0.5
"""Cells. Within this of a corner the direction from it fades, as it has no value at the corner."""


@dataclass(frozen=True, eq=False)
class Walls:
    """Dense ``points`` and ``normals`` of the smooth walls and lines of symmetry, as many on each edge.

    ``corners`` holds the places where a shock may be attached; for ``poles``, see `Encoding`.
    """

    points: np.ndarray
    normals: np.ndarray
    corners: np.ndarray
    poles: np.ndarray


def find_walls(flow: CapturedFlow) -> Walls:
    mesh = flow.mesh
    mirrors = mesh.edges_of(flow.boundaries, "symmetry")
    shares = np.linspace(0, 1, 32, endpoint=False)[:, None, None]
    points = [(mesh.points[mirrors[:, 0]] * (1 - shares) + mesh.points[mirrors[:, 1]] * shares)]
    normals = [np.broadcast_to(mesh.unit_normals(mirrors), points[0].shape)]
    ends, corners, noses = [np.empty((0, 2))], [np.empty((0, 3))], [np.empty((0, 5))]
    for nodes in _wall_chains(flow):
        outline = mesh.points[nodes]
        wall = smooth_wall(np.linspace(outline[0], outline[1], 3) if len(nodes) == 2 else outline)
        smooth = wall[~wall.is_corner]
        points.append(smooth.points)
        normals.append(smooth.normals)
        first, last = (np.flatnonzero(np.diff(wall.is_corner.astype(int)) == n) for n in (1, -1))
        turns = wall.angles[last + 1] - wall.angles[first]
        corners.append(np.column_stack([wall.points[last], abs(turns)])[turns > -_STAGNANT])
        if nodes[0] == nodes[-1]:
            turn = np.arccos((wall.normals[0] @ wall.normals[-1]).clip(-1, 1))
            corners += [np.array([[*outline[0], turn]])] * int(turn > _SQUARE)
        else:
            for end in (0, -1):
                if nodes[end] not in mirrors:
                    ends.append(outline[[end]])
                elif abs(wall.normals[end, 1]) > np.sin(_SQUARE):
                    corners.append(np.array([[*outline[end], np.pi]]))
        noses.append(_centres_of_curvature(flow, smooth.points, smooth.normals))
    sharp = np.vstack(corners)
    sharp = sharp[np.argsort(-sharp[:, 2])[:_MOST_POLES], :2]
    return Walls(
        np.vstack([own.reshape(-1, 2) for own in points]),
        np.vstack([own.reshape(-1, 2) for own in normals]),
        np.vstack([sharp, *ends]),
        _poles(flow, sharp, np.vstack(noses)),
    )


def _wall_chains(flow: CapturedFlow) -> Iterator[np.ndarray]:
    """The nodes of each stretch of wall. A closed one starts and ends at its sharpest turn."""
    mesh = flow.mesh
    keys = edge_keys(mesh.edges_of(flow.boundaries, "wall"))
    for loop in mesh.loops():
        is_wall = np.isin(edge_keys(loop), keys)
        normals = mesh.unit_normals(loop)
        straightness = (normals * np.roll(normals, 1, axis=0)).sum(axis=1)
        start = straightness.argmin() if is_wall.all() else is_wall.argmin()
        loop, is_wall = np.roll(loop, -start, axis=0), np.roll(is_wall, -start)
        for edges in np.split(np.arange(len(loop)), np.flatnonzero(np.diff(is_wall)) + 1):
            if is_wall[edges[0]]:
                yield np.append(loop[edges, 0], loop[edges[-1], 1])


def _centres_of_curvature(
    flow: CapturedFlow, points: np.ndarray, normals: np.ndarray
) -> np.ndarray:
    """Of the convex wall, where they lie inside the body: rows of centre, radius and wall point."""
    steps, turns = np.diff(points, axis=0)[8::32], np.diff(normals, axis=0)[8::32]
    curvatures = (steps * turns).sum(axis=1) / (steps * steps).sum(axis=1)
    is_round = curvatures * flow.size > 1
    points, normals = points[8:-1:32][is_round], normals[8:-1:32][is_round]
    radii = 1 / curvatures[is_round, None]
    rows = np.hstack([points - radii * normals, radii, points])
    return rows[~flow.contains(rows[:, :2])] if len(rows) else rows


def _poles(flow: CapturedFlow, corners: np.ndarray, noses: np.ndarray) -> np.ndarray:
    """Every corner, and then the tightest noses that have no pole within twice their radius."""
    cells = flow.cell_sizes[KDTree(flow.mesh.points).query(corners)[1]]
    poles = np.column_stack([corners, _CORNER_CORE * cells])
    for x, y, radius, *point in noses[np.argsort(noses[:, 2])]:
        nearest = np.linalg.norm(poles[:, :2] - point, axis=1).min(initial=np.inf)
        if len(poles) < _MOST_POLES and nearest > 2 * radius:
            poles = np.vstack([poles, [x, y, radius / 2]])
    return poles
