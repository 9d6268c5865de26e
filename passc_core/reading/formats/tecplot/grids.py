"""A Tecplot zone as a VTK dataset."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.reading.formats.blocks import structured_grid
from passc_core.reading.formats.tecplot.elements import element_grid
from passc_core.reading.formats.tecplot.records import Malformed
from passc_core.reading.formats.tecplot.zones import Zone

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
    if zone.element and zone.connectivity is not None:
        grid = element_grid(zone.element, zone.connectivity, points)
    else:
        grid = structured_grid(zone.shape, points)
    for index in sorted(zone.values.keys() - coordinate_columns(zone).values()):
        attributes = grid.GetCellData() if index in zone.cell_centred else grid.GetPointData()
        name = zone.variables[index]
        if not name or name in zone.variables[:index]:
            name = f"{name} {index + 1}".strip()
        add_arrays(attributes, {name: zone.values[index]})
    return grid
