"""Any VTK dataset of a 2D flow, reduced to a triangle mesh in its own plane with nodal arrays."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import VTK_TRIANGLE, vtkPlane
from vtkmodules.vtkFiltersCore import (
    vtkAppendPolyData,
    vtkCellDataToPointData,
    vtkCutter,
    vtkStaticCleanPolyData,
    vtkTriangleFilter,
)
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from passc_core.errors import InputError
from passc_core.geometry.mesh import Mesh, signed_areas
from passc_core.geometry.vtk_arrays import in_3d
from passc_core.reading.datasets import leaves, metadata_of, named_arrays


@dataclass(frozen=True, eq=False)
class Plane:
    """Where the 2D coordinates lie in space. ``axes`` holds the two in-plane unit vectors as rows."""

    origin: np.ndarray = field(default_factory=lambda: np.zeros(3))
    axes: np.ndarray = field(default_factory=lambda: np.eye(3)[:2])

    @property
    def normal(self) -> np.ndarray:
        return np.cross(*self.axes)

    def flatten(self, vectors: np.ndarray) -> np.ndarray:
        """Points or vectors in 2D. The origin lies along the normal, so both project alike."""
        return in_3d(vectors) @ self.axes.T

    def place(self, points: np.ndarray) -> np.ndarray:
        return self.origin + points @ self.axes


@dataclass(frozen=True, eq=False)
class Surface:
    mesh: Mesh
    plane: Plane
    arrays: dict[str, np.ndarray]
    metadata: dict[str, Any]


def to_surface(data: Any) -> Surface:
    blocks = [(block, _dimension(block)) for block in leaves(data) if block.GetNumberOfCells()]
    if not blocks:
        raise InputError("The data is empty; choose a dataset or a time that has cells.")
    dimension = max(size for _, size in blocks)
    if dimension < 2:
        raise InputError("The data has only points or lines; use the 2D flow field itself.")
    parts = [block for block, size in blocks if size == dimension]  # boundary patches drop out
    lift = 0.0
    if dimension == 3:
        parts, lift = _middle_slices(parts)
    whole = parts[0] if len(parts) == 1 else _run(vtkAppendPolyData(), *map(_polygons, parts))
    surface = _triangulated(whole, lift)
    tolerance = _seam_tolerance(surface.mesh)
    if tolerance:
        welder = vtkStaticCleanPolyData()
        welder.ToleranceIsAbsoluteOn()
        welder.SetAbsoluteTolerance(tolerance)
        surface = _triangulated(_run(welder, _polygons(whole)), lift)
    surface.metadata.update(metadata_of(data))
    return surface


def _run(algorithm: Any, *inputs: Any) -> Any:
    for data in inputs:
        algorithm.AddInputDataObject(data)
    algorithm.Update()
    return algorithm.GetOutput()


def _dimension(block: Any) -> int:
    cells = np.linspace(0, block.GetNumberOfCells() - 1, 33).astype(int)
    return max(block.GetCell(int(cell)).GetCellDimension() for cell in cells)


def _polygons(block: Any) -> Any:
    return block if block.IsA("vtkPolyData") else _run(vtkDataSetSurfaceFilter(), block)


def _middle_slices(blocks: list[Any]) -> tuple[list[Any], float]:
    """Slices of a slab that is one cell thick, and how far its front face lies from them."""
    hulls = [_polygons(block) for block in blocks]
    points = np.vstack([vtk_to_numpy(hull.GetPoints().GetData()) for hull in hulls]).astype(float)
    options = []
    for cell in np.linspace(0, hulls[0].GetNumberOfCells() - 1, 40).astype(int):
        corners = vtk_to_numpy(hulls[0].GetCell(int(cell)).GetPoints().GetData())
        normal = np.cross(corners[1] - corners[0], corners[2] - corners[0])
        height = points @ normal
        offsets = abs(height - (height.min() + height.max()) / 2)
        if offsets.min() > 0.8 * offsets.max():
            options.append(normal / np.linalg.norm(normal))
    if not options:
        raise InputError(
            "The data is 3D and more than one cell thick; apply a Slice through the stagnation "
            "line first."
        )
    normal = min(options, key=lambda option: np.ptp(points @ option))
    height = points @ normal
    plane = vtkPlane()
    plane.SetNormal(*normal)
    plane.SetOrigin(*(normal * (height.min() + height.max()) / 2))
    slices = []
    for block in blocks:
        cutter = vtkCutter()
        cutter.SetCutFunction(plane)
        cutter.GenerateTrianglesOff()
        slices.append(_run(cutter, block))
    return slices, float(np.ptp(height) / 2)


def _triangulated(data: Any, lift: float) -> Surface:
    if set(named_arrays(data.GetCellData())) - set(named_arrays(data.GetPointData())):
        nodal, data = data.GetPointData(), _run(vtkCellDataToPointData(), data)
        for name in named_arrays(nodal):  # where a solver gives both, its nodal values are better
            data.GetPointData().AddArray(nodal.GetArray(name))
    if (
        data.IsA("vtkUnstructuredGrid")
        and data.IsHomogeneous()
        and data.GetCellType(0) == VTK_TRIANGLE
    ):
        cells = data.GetCells()
    else:
        data = _run(vtkTriangleFilter(), _polygons(data))
        cells = data.GetPolys()
    triangles = vtk_to_numpy(cells.GetConnectivityArray()).reshape(-1, 3).astype(np.int64)
    points = vtk_to_numpy(data.GetPoints().GetData()).astype(float)
    if not np.isfinite(points).all() or not len(triangles) or triangles.max() >= len(points):
        raise InputError("The data's points or cells are damaged; export it again.")
    plane = _plane_of(points, lift)
    flat = plane.flatten(points)
    areas = signed_areas(flat, triangles)
    triangles[areas < 0] = triangles[areas < 0, ::-1]
    if not areas.any():
        raise InputError("The data's cells have no area; use the 2D flow field itself.")
    arrays = {name: np.array(values) for name, values in named_arrays(data.GetPointData()).items()}
    return Surface(
        Mesh(flat, triangles if areas.all() else triangles[areas != 0]), plane, arrays, {}
    )


def _plane_of(points: np.ndarray, lift: float) -> Plane:
    centre = points.mean(axis=0)
    spreads, directions = np.linalg.eigh((points - centre).T @ (points - centre))
    if spreads[0] > 1e-6 * spreads[2]:
        raise InputError(
            "The data is not flat; use a plane slice of the flow, not a surface in it."
        )
    normal = directions[:, 0] * np.sign(directions[abs(directions[:, 0]).argmax(), 0])
    first = np.eye(3)[1 if abs(normal[0]) > 0.9 else 0]
    first = first - (first @ normal) * normal
    first /= np.linalg.norm(first)
    return Plane((centre @ normal + lift) * normal, np.array([first, np.cross(normal, first)]))


def _seam_tolerance(mesh: Mesh) -> float:
    """A merging distance if boundary nodes coincide, as between blocks or round an O-grid; else 0."""
    tolerance = 0.02 * mesh.lengths(mesh.boundary).min()
    nodes = mesh.points[np.unique(mesh.boundary)]
    for shift in (0.0, 0.37):
        if len(np.unique(np.floor(nodes / tolerance + shift) @ (1, 1j))) < len(nodes):
            return float(min(tolerance, 0.1 * mesh.lengths(mesh.sides).min()))
    return 0.0
