"""The elements of a Tecplot finite-element zone, as an (elements, corners) array and as VTK cells.

A zone has one kind of element, so one with fewer corners repeats some.
"""

from __future__ import annotations

import numpy as np
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray

from passc_core.geometry.vtk_arrays import make_points
from passc_core.reading.formats.tecplot.records import Malformed

CORNERS = {"LINESEG": 2, "TRIANGLE": 3, "QUADRILATERAL": 4, "TETRAHEDRON": 4, "BRICK": 8}
POLYGON = "POLYGON"
EDGE_LIMIT = 64
"""Of one polygon, as all are padded to the length of the longest."""
_CELL_TYPES = {
    "LINESEG": model.VTK_LINE,
    "TRIANGLE": model.VTK_TRIANGLE,
    "QUADRILATERAL": model.VTK_QUAD,
    "TETRAHEDRON": model.VTK_TETRA,
    "BRICK": model.VTK_HEXAHEDRON,
    POLYGON: model.VTK_POLYGON,
}
_COLLAPSED = {
    (3,): model.VTK_TRIANGLE,
    (4,): model.VTK_QUAD,
    (3, 1): model.VTK_TETRA,
    (4, 1): model.VTK_PYRAMID,
    (3, 3): model.VTK_WEDGE,
}
"""By the number of distinct corners: of a plane element, or of a brick's bottom and top."""


def read_elements(element: str, numbers: np.ndarray, count: int) -> np.ndarray:
    """Each element's nodes, counted from 0."""
    if not ((np.abs(numbers) < 2**53) & (numbers == np.floor(numbers))).all():
        raise Malformed("its elements' node numbers are not whole")
    indices = numbers.astype(np.int64) - 1
    if element != POLYGON:
        return indices.reshape(count, -1)
    edges, neighbours = np.split(indices, 2)
    return _polygons(np.tile(edges.reshape(-1, 2), (2, 1)), neighbours, count)


def check_elements(element: str, corners: np.ndarray, count: int, nodes: int) -> None:
    if corners.shape != (count, CORNERS.get(element, corners.shape[1])):
        raise Malformed("it shares its elements with a zone of another size")
    if corners.min() < 0 or corners.max() >= nodes:
        raise Malformed(f"its elements name nodes other than 1 to {nodes:,}")


def _polygons(edges: np.ndarray, owners: np.ndarray, count: int) -> np.ndarray:
    """Walk round every polygon at once. Writers disagree on left and right, so those are ignored."""
    order = np.argsort(owners)[np.count_nonzero(owners < 0) :]
    edges, owners = edges[order], owners[order]
    fits = count <= len(owners) and owners[-1] == count - 1
    sizes = np.bincount(owners) if fits else np.zeros(1, int)
    if sizes.min() < 3 or sizes.max() > EDGE_LIMIT:
        raise Malformed(f"its polygons do not each have from 3 to {EDGE_LIMIT} edges")
    unused = np.full((count, sizes.max(), 2), -1)
    unused[owners, np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]] = edges
    rows, walk = np.arange(count), [unused[:, 0, 0].copy()]
    for _ in range(sizes.max()):
        touches = (unused == walk[-1][:, None, None]).any(axis=2)
        edge = touches.argmax(axis=1)
        other_end = unused[rows, edge].sum(axis=1) - walk[-1]
        walk.append(np.where(touches[rows, edge], other_end, walk[-1]))
        unused[rows, edge] = -1
    if (unused >= 0).any() or (walk[-1] != walk[0]).any():
        raise Malformed("the edges of its polygons do not join up")
    return np.column_stack(walk[:-1])


def element_grid(
    element: str, corners: np.ndarray, points: np.ndarray
) -> model.vtkUnstructuredGrid:
    types = np.full(len(corners), _CELL_TYPES[element], np.uint8)
    kept = np.ones(corners.shape, bool)
    if element in ("QUADRILATERAL", "BRICK", POLYGON):
        faces = corners.reshape(len(corners), 2 if element == "BRICK" else 1, -1)
        distinct = faces != np.roll(faces, -1, axis=2)
        distinct[..., 0] |= ~distinct.any(axis=2)
        reduced = np.full(len(corners), element == POLYGON)
        for counts, cell_type in _COLLAPSED.items():
            if len(counts) == faces.shape[1]:
                matches = (distinct.sum(axis=2) == counts).all(axis=1)
                types[matches] = cell_type
                reduced |= matches
        kept[reduced] = distinct.reshape(corners.shape)[reduced]
    offsets = np.concatenate([[0], np.cumsum(kept.sum(axis=1))]).astype(np.int64)
    cells = model.vtkCellArray()
    cells.SetData(*(numpy_to_vtkIdTypeArray(part, deep=True) for part in (offsets, corners[kept])))
    grid = model.vtkUnstructuredGrid()
    grid.SetPoints(make_points(points))
    grid.SetCells(numpy_to_vtk(types, deep=True), cells)
    return grid
