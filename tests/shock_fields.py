"""Flows drawn on a grid of unit cells, and the shocks that are found in a dataset."""

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkImageData

from passc_core.features.shocks import find_shocks
from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.measures.shock_list import shock_rows
from passc_core.reading.settings import Settings


def listed(data, **settings):
    return shock_rows(find_shocks(data, Settings(**settings)))


def image(flow, shape=(90, 60), on_cells=False, extent=None):
    """``flow`` gives density, the velocity's components and pressure from x, y and z in cells."""
    extent = extent or [end for size in (*shape, 0)[:3] for end in (0, size)]
    axes = [
        np.arange(first, max(last, first + 1)) + 0.5 if on_cells else np.arange(first, last + 1.0)
        for first, last in zip(extent[::2], extent[1::2])
    ]
    x, y, z = (axis.ravel("F") for axis in np.meshgrid(*axes, indexing="ij"))
    density, u, v, pressure = (value + 0 * x for value in flow(x, y, z))
    grid = vtkImageData()
    grid.SetExtent(*extent)
    arrays = {"rho": density, "U": np.column_stack([u, v, 0 * x]), "p": pressure}
    add_arrays(grid.GetCellData() if on_cells else grid.GetPointData(), arrays)
    return grid


def step(distance, width=1.0):
    return (1 + np.tanh(distance / width)) / 2


def through(state, ratio, share):
    """Part of the way through a shock that faces -x. Mass and momentum hold all the way."""
    density, u, v, pressure = state
    flux = np.sqrt(density * pressure * (1.2 * ratio + 0.2))
    rise = share * (ratio - 1) * pressure
    return 1 / (1 / density - rise / flux**2), u - rise / flux, v, pressure + rise


def standing(ratio, share, v=0.0, pressure=1.0):
    return through((1.4 * pressure, np.sqrt((6 * ratio + 1) / 7), v, pressure), ratio, share)


def in_a_row(x, places, ratios, width):
    state = 1.4, 2.0, 0.0, 1.0
    for place, ratio in zip(places, ratios):
        state = through(state, ratio, step(x - place, width))
    return state
