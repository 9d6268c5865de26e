"""The nodes on the boundary of a solid mesh, found without listing its faces."""

from __future__ import annotations

import numpy as np
from vtkmodules.vtkCommonDataModel import VTK_HEXAHEDRON, VTK_PYRAMID, VTK_TETRA, VTK_WEDGE

from passc_core.geometry.corners import Corners, add_to_nodes

CELL_TYPES = {VTK_TETRA, VTK_PYRAMID, VTK_WEDGE, VTK_HEXAHEDRON}
_FACES = {
    4: ((0, 1, 3), (1, 2, 3), (2, 0, 3), (0, 2, 1)),
    5: ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)),
    6: ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)),
    8: ((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)),
}
"""Of those types, by their number of corners. All of a cell's faces turn the same way."""


def border_nodes(mesh: Corners) -> np.ndarray:
    """A mask that has all boundary nodes, and any inner ones beside cells that are inside out.

    Each face at an inner node is met twice, in opposite senses, so the cross products of its
    neighbours' random labels cancel. The labels are whole and small enough to add up exactly.
    """
    labels = np.random.default_rng(0).integers(2**20, size=(2, mesh.node_count), dtype=np.int32)
    balance = np.zeros(mesh.node_count)
    for _, nodes in mesh.blocks():
        nodes = np.ascontiguousarray(nodes)
        x, y = (each.take(nodes).astype(float) for each in labels)
        crosses = np.zeros(nodes.shape)
        for face in _FACES[len(nodes)]:
            for before, corner, after in zip(np.roll(face, 1), face, np.roll(face, -1)):
                crosses[corner] += x[before] * y[after] - x[after] * y[before]
        add_to_nodes(balance, nodes, crosses.ravel())
    return balance != 0
