"""A Tecplot zone as a VTK dataset."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonDataModel import (
    VTK_HEXAHEDRON,
    VTK_LINE,
    VTK_PYRAMID,
    VTK_QUAD,
    VTK_TETRA,
    VTK_TRIANGLE,
    VTK_WEDGE,
    vtkCellArray,
    vtkUnstructuredGrid,
)

from passc_core.geometry.vtk_arrays import add_arrays, make_points
from passc_core.reading.formats.blocks import structured_grid
from passc_core.reading.formats.tecplot.records import Malformed
from passc_core.reading.formats.tecplot.zones import Zone

_CELL_TYPES = {
    "LINESEG": VTK_LINE,
    "TRIANGLE": VTK_TRIANGLE,
    "QUADRILATERAL": VTK_QUAD,
    "TETRAHEDRON": VTK_TETRA,
    "BRICK": VTK_HEXAHEDRON,
}
_COLLAPSED = {(3,): VTK_TRIANGLE, (3, 1): VTK_TETRA, (4, 1): VTK_PYRAMID, (3, 3): VTK_WEDGE}
"""A zone has one kind of element, so others repeat corners: here, how many each face keeps."""
_AXES = ("x y z", "x0 x1 x2", "x1 x2 x3", "x y", "x r", "x0 x1", "x1 x2", "x z", "y z", "y x")
_DECORATION = re.compile(r"[\[(</,].*|coord(inate)?s?|pos(ition)?|points?|grid|[\W_]")


def coordinate_columns(zone: Zone) -> dict[int, int]:
    """The variable for each axis: neighbours with the names of axes, or else the first ones."""
    names = [_DECORATION.sub("", name.lower()) for name in zone.variables]
    for axes in map(str.split, _AXES):
        for start in range(len(names)):
            if names[start : start + len(axes)] == axes and len(axes) >= zone.dimension:
                lettered = set(axes) <= set("xyz")
                return {
                    "xyz".index(axis) if lettered else offset: start + offset
                    for offset, axis in enumerate(axes)
                }
    return {axis: axis for axis in range(max(zone.dimension, min(len(names), 2)))}


def zone_points(zone: Zone) -> np.ndarray:
    columns = coordinate_columns(zone)
    if any(index in zone.cell_centred for index in columns.values()):
        raise Malformed("its coordinates are not given at the nodes")
    if sum(index in zone.values for index in columns.values()) < max(zone.dimension, 1):
        raise Malformed("it lacks coordinates")
    points = np.zeros((np.prod(zone.shape), 3))
    for axis, index in columns.items():
        points[:, axis] = zone.values.get(index, 0.0)
    return points


def zone_grid(zone: Zone) -> Any:
    points = zone_points(zone)
    grid = _element_grid(zone, points) if zone.element else structured_grid(zone.shape, points)
    for index in sorted(zone.values.keys() - coordinate_columns(zone).values()):
        attributes = grid.GetCellData() if index in zone.cell_centred else grid.GetPointData()
        name = zone.variables[index]
        if not name or name in zone.variables[:index]:
            name = f"{name} {index + 1}".strip()
        add_arrays(attributes, {name: zone.values[index]})
    return grid


def _element_grid(zone: Zone, points: np.ndarray) -> vtkUnstructuredGrid:
    assert zone.element and zone.connectivity is not None
    corners = zone.connectivity
    types = np.full(len(corners), _CELL_TYPES[zone.element], np.uint8)
    kept = np.ones(corners.shape, bool)
    if zone.element in ("QUADRILATERAL", "BRICK"):
        faces = corners.reshape(len(corners), -1, 4)
        distinct = faces != np.roll(faces, -1, axis=2)
        distinct[..., 0] |= ~distinct.any(axis=2)
        for counts, cell_type in _COLLAPSED.items():
            if len(counts) == faces.shape[1]:
                matches = (distinct.sum(axis=2) == counts).all(axis=1)
                types[matches] = cell_type
                kept[matches] = distinct.reshape(corners.shape)[matches]
    offsets = np.concatenate([[0], np.cumsum(kept.sum(axis=1))]).astype(np.int64)
    cells = vtkCellArray()
    cells.SetData(*(numpy_to_vtkIdTypeArray(part, deep=True) for part in (offsets, corners[kept])))
    grid = vtkUnstructuredGrid()
    grid.SetPoints(make_points(points))
    grid.SetCells(numpy_to_vtk(types, deep=True), cells)
    return grid
