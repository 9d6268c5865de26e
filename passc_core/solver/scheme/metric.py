"""The size of cells in every direction, for the scheme that suits stretched cells and the axis.

The paper measures a cell along the density gradient alone. On a stretched cell that length jumps by
the aspect ratio as the gradient turns, and along a shock it gives too little dissipation to hold
off a carbuncle. A *metric* is a symmetric tensor whose eigenvalues are the squares of the cell's
length and width. It depends on the mesh alone.
"""

import numpy as np

from passc_core.geometry.mesh import Mesh

STRETCHED = 20.0
"""The aspect ratio from which the paper's scheme is unsafe. From 30 on it fails."""

_ANISOTROPY = 0.75
"""The power of the aspect ratio that is kept. At 1 a shock is smeared along itself enough to move
it; at 0.5 the thin layers of dissociating air grow a carbuncle."""

_AXIS_STRETCH, _AXIS_CELLS = 4.0, 8.0
"""The least radial stretch near the axis, and how many cells that reaches. The streamline on the
axis carries no mass, so without this mixing the least error in the shock brings it to rest."""


def has_stretched_cells(mesh: Mesh) -> bool:
    return bool((mesh.diameters**2 / (2 * mesh.areas)).max() > STRETCHED)


def node_metrics(mesh: Mesh) -> np.ndarray:
    """(nodes, 2, 2): the mean of side ⊗ side over the cells round each node.

    One triangle's own metric leans along its diagonal, which would print a spike on the axis.
    """
    sides = np.diff(mesh.points[mesh.sides], axis=2)[:, :, 0]
    total = np.zeros((len(mesh.points), 2, 2))
    np.add.at(total, mesh.triangles, (sides.swapaxes(1, 2) @ sides / 3)[:, None])
    return total / np.bincount(mesh.triangles.ravel())[:, None, None]


def cell_metrics(at_corners: np.ndarray, radii: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's width, and its (2, 2) *stretch*: the metric over the width squared.

    ``radii`` are the corners' distances from the axis, or None in plane flow.
    """
    squares, axes = np.linalg.eigh(at_corners.mean(axis=1))
    ratios = (squares / squares[:, :1]) ** _ANISOTROPY
    widths, stretches = np.sqrt(squares[:, 0]), (axes * ratios[:, None]) @ axes.swapaxes(1, 2)
    if radii is not None:
        nearness = np.exp(-((radii.mean(axis=1) / (_AXIS_CELLS * widths)) ** 2))
        stretches[:, 1, 1] += nearness * (_AXIS_STRETCH - stretches[:, 1, 1]).clip(min=0)
    return widths, stretches
