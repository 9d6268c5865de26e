"""One conforming triangle mesh from cells that lie in pieces, at hanging nodes or on each other."""

import numpy as np
from matplotlib.tri import Triangulation

from passc_core.geometry.grouping import components, first_alike
from passc_core.geometry.interpolation import Interpolant
from passc_core.geometry.mesh import Mesh, anticlockwise
from passc_core.geometry.rim import find_joints, find_rim

_SLIVER = 1e-4
"""Height over length of a triangle between boundary nodes that only rounding took off one line."""
_FITTED_JUMP = 1.1
"""The pressure ratio between two nodes at one place that makes them the two sides of a shock."""


def conforming(mesh: Mesh, states: np.ndarray, keep_jumps: bool) -> tuple[Mesh, np.ndarray]:
    """No node moves, and cells that join already are kept. ``keep_jumps`` spares a fitted shock."""
    mesh, states = _welded(mesh, states, keep_jumps)
    if keep_jumps or len(find_rim(mesh.points, mesh.boundary).faces) == len(mesh.boundary):
        return mesh, states
    return _triangulated_anew(mesh, states)


def without_spare_nodes(mesh: Mesh) -> tuple[Mesh, np.ndarray]:
    """The mesh, and the number that each of its nodes had."""
    nodes, triangles = np.unique(mesh.triangles, return_inverse=True)
    return Mesh(mesh.points[nodes], triangles.reshape(-1, 3)), nodes


def _welded(mesh: Mesh, states: np.ndarray, keep_jumps: bool) -> tuple[Mesh, np.ndarray]:
    """Nodes at one place become one, with the mean of their states."""
    joints, count = find_joints(mesh.points, mesh.triangles), len(mesh.points)
    if keep_jumps:
        pressure = states[:, 0] * states[:, 3]
        least = pressure.copy()
        np.minimum.at(least, joints, pressure)
        joints = first_alike(2 * joints + (pressure > _FITTED_JUMP * least[joints]))
    sums = np.column_stack([np.bincount(joints, values, count) for values in states.T])
    means = sums / np.bincount(joints, minlength=count).clip(min=1)[:, None]
    triangles = joints[mesh.triangles]
    once = np.sort(np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1])
    joined = Mesh(mesh.points, triangles[once])
    joined, nodes = without_spare_nodes(Mesh(mesh.points, joined.triangles[joined.areas != 0]))
    return joined, means[nodes]


def _triangulated_anew(mesh: Mesh, states: np.ndarray) -> tuple[Mesh, np.ndarray]:
    """Delaunay's triangles between the nodes, where the data has gas.

    A body holds no nodes, so the edges along its wall are among them.
    """
    kept = np.flatnonzero(~_under_finer_piece(mesh))
    centred = (mesh.points[kept] - mesh.points.mean(axis=0)) / np.ptp(mesh.points, axis=0).max()
    triangles = kept[Triangulation(*centred.T).triangles]
    anew = Mesh(mesh.points, anticlockwise(mesh.points, triangles))

    rim = find_rim(mesh.points, mesh.boundary)
    may_be_outside = np.isin(anew.triangles, rim.faces).sum(axis=1) > 1
    centres = anew.points[anew.triangles].mean(axis=1)
    outside = np.isnan(Interpolant(mesh, states[:, :1])(centres)[:, 0]) & may_be_outside
    is_flat = anew.areas < _SLIVER * anew.diameters**2 / 2
    outside |= is_flat & np.isin(anew.triangles, rim.faces).all(axis=1)
    anew, nodes = without_spare_nodes(Mesh(anew.points, anew.triangles[~outside]))
    return anew, states[nodes]


def _under_finer_piece(mesh: Mesh) -> np.ndarray:
    """A mask of the nodes that another piece covers with smaller cells, as in an overset grid."""
    pieces, sizes = components(mesh.triangles), mesh.to_nodes(mesh.areas)
    covered = np.zeros(len(mesh.points), bool)
    for piece in np.unique(pieces):
        own, nodes = without_spare_nodes(Mesh(mesh.points, mesh.triangles[pieces == piece]))
        others = np.setdiff1d(np.arange(len(mesh.points)), nodes, assume_unique=True)
        if len(others):
            there = Interpolant(own, sizes[nodes, None])(mesh.points[others])[:, 0]
            covered[others[there < sizes[others]]] = True
    return covered
