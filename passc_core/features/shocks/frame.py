"""The coordinates in which shocks are sought: of order one, and with z = 0 for plane data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from passc_core.geometry.corners import Corners
from passc_core.geometry.plane import Plane
from passc_core.geometry.vtk_arrays import make_points
from passc_core.reading import ranks
from passc_core.reading.datasets import coordinates, extract_cells, passed_through
from passc_core.reading.layout import find_layout
from passc_core.reading.pieces import Pieces

_SAMPLE = 400
"""Cells from all over the band are enough to tell whether it is one cell thick."""
_ON_SIDE = 2e-5
"""How far a slab's points may lie from its side, over the size, if stored to six digits."""


@dataclass(frozen=True, eq=False)
class Frame:
    """``plane`` is that of 2D data, or the side of a slab or wedge; None for 3D data."""

    centre: np.ndarray
    size: float
    plane: Plane | None = None

    @property
    def axes(self) -> np.ndarray:
        """As rows. On a plane the third is zero."""
        return np.eye(3) if self.plane is None else np.vstack([self.plane.axes, np.zeros(3)])

    def local(self, points: np.ndarray) -> np.ndarray:
        return (points - self.centre) @ (self.axes.T / self.size)

    def place(self, points: np.ndarray) -> np.ndarray:
        return self.centre + points @ (self.axes * self.size)


def frame_around(pieces: Pieces) -> Frame:
    bounds = np.array(ranks.gather_lists([dataset.GetBounds() for dataset in pieces.datasets]))
    low, high = bounds[:, ::2].min(axis=0), bounds[:, 1::2].max(axis=0)
    return Frame((low + high) / 2, float((high - low).max()))


def with_plane(frame: Frame, grid: Any, pieces: Pieces) -> Frame:
    """``grid`` is this rank's part of the band, or None."""
    samples = []
    if grid is not None:
        cells = np.random.default_rng(0).integers(grid.GetNumberOfCells(), size=_SAMPLE)
        samples.append(extract_cells(grid, np.unique(cells)))
    plane = find_layout(replace(pieces, datasets=samples)).plane
    if plane is None:
        return frame
    return Frame(frame.centre - plane.heights(frame.centre) * plane.normal, frame.size, plane)


def in_frame(grid: Any, frame: Frame, dimension: int) -> Any:
    """Of a slab or a wedge, only the faces on its side are kept."""
    if frame.plane is not None and dimension == 3:
        faces = passed_through(vtkAppendFilter(), passed_through(vtkDataSetSurfaceFilter(), grid))
        heights = abs(frame.plane.heights(coordinates(faces)))
        tolerance = _ON_SIDE * (frame.size + 0.1 * abs(frame.centre).max())
        on_side = Corners(faces).over_cells(np.maximum, heights) < min(tolerance, heights.max() / 2)
        grid = extract_cells(faces, np.flatnonzero(on_side))
    grid.SetPoints(make_points(frame.local(coordinates(grid))))
    return grid
