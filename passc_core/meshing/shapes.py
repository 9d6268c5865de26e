"""Gmsh meshes of the built-in bodies in the paper's 2 m by 1 m domain."""

import math

import gmsh
import numpy as np

from passc_core.cases.schema import CENTRE, RADIUS, MeshSettings
from passc_core.geometry.mesh import Mesh
from passc_core.meshing.cleaning import RawMesh, clean
from passc_core.meshing.session import current_mesh, gmsh_session

LENGTH, HEIGHT = 2.0, 1.0

# At refinement 1 these give the paper's node count and its smallest cell diameter, 1.636 mm.
_WALL_SPACING, _LAYER_THICKNESS, _LAYERS = 1.7e-3, 1.4e-3, 5
_NEAR_SIZE, _GROWTH, _FAR_SIZE = 1.68e-3, 0.06, 11e-3

type Curves = list[int]


def generate(settings: MeshSettings) -> Mesh:
    """A mesh with the tags inlet, outlet, top, bottom and wall."""
    fineness = settings.refinement
    with gmsh_session():
        if settings.shape == "ramp":
            outline, tags = _ramp(settings.wedge_angle)
            gmsh.model.geo.addPlaneSurface([gmsh.model.geo.addCurveLoop(outline)])
        else:
            outline = _polygon([(0, 0), (LENGTH, 0), (LENGTH, HEIGHT), (0, HEIGHT)])
            tags = {name: [line] for name, line in zip(("bottom", "outlet", "top", "inlet"), outline)}
            tags["wall"] = _body(settings)
            gmsh.model.geo.addPlaneSurface(
                [gmsh.model.geo.addCurveLoop(loop) for loop in (outline, tags["wall"])]
            )
        gmsh.model.geo.synchronize()
        for name, curves in tags.items():
            gmsh.model.addPhysicalGroup(1, curves, name=name)
        if settings.shape == "ramp":
            gmsh.option.setNumber("Mesh.MeshSizeMax", _FAR_SIZE / fineness)
        else:
            _grade_from(tags["wall"], fineness)
        gmsh.model.mesh.generate(2)
        return clean(_in_order(current_mesh()), f"The generated {settings.shape} mesh")


def _in_order(raw: RawMesh) -> RawMesh:
    """Number nodes and cells by position. Gmsh's numbering of the layers varies from run to run."""
    order = np.lexsort(raw.points.round(9).T)
    number = np.argsort(order)
    triangles = np.unique(np.sort(number[np.vstack(raw.cells)]), axis=0)
    tags = {name: number[edges] for name, edges in raw.tags.items()}
    return RawMesh(raw.points[order], [triangles], tags)


def _point(x: float, y: float) -> int:
    return int(gmsh.model.geo.addPoint(x, y, 0))


def _polygon(corners: list[tuple[float, float]]) -> Curves:
    points = [_point(*corner) for corner in corners]
    return [gmsh.model.geo.addLine(a, b) for a, b in zip(points, points[1:] + points[:1])]


def _ramp(degrees: float) -> tuple[Curves, dict[str, Curves]]:
    run = min(LENGTH - CENTRE[0], 0.4 * HEIGHT / math.tan(math.radians(degrees)))
    end, rise = CENTRE[0] + run, run * math.tan(math.radians(degrees))
    lines = _polygon([(0, 0), (CENTRE[0], 0), (end, rise), (end, HEIGHT), (0, HEIGHT)])
    return lines, {"wall": lines[:2], "outlet": [lines[2]], "top": [lines[3]], "inlet": [lines[4]]}


def _body(settings: MeshSettings) -> Curves:
    geo, (x, y) = gmsh.model.geo, CENTRE
    centre = _point(x, y)
    if settings.shape == "blunted-wedge":
        # The base is rounded too, so that the wall layers can follow the whole outline.
        angle, length = math.radians(settings.wedge_angle), 4 * RADIUS
        base, base_radius = x + length, RADIUS + length * math.sin(angle)
        sin, cos = math.sin(angle), math.cos(angle)
        nose, tail, rear = _point(x - RADIUS, y), _point(base + base_radius, y), _point(base, y)
        curves = []
        for side in (1, -1):
            shoulder = _point(x - RADIUS * sin, y + side * RADIUS * cos)
            hip = _point(base - base_radius * sin, y + side * base_radius * cos)
            curves += [geo.addCircleArc(nose, centre, shoulder), geo.addLine(shoulder, hip)]
            curves.append(geo.addCircleArc(hip, rear, tail))
        return curves
    half_length = RADIUS * (settings.aspect if settings.shape == "ellipse" else 1)
    ends = [(x + half_length, y), (x, y + RADIUS), (x - half_length, y), (x, y - RADIUS)]
    points = [_point(*end) for end in ends]
    major = points[0 if half_length >= RADIUS else 1]
    return [geo.addEllipseArc(a, centre, major, b) for a, b in zip(points, points[1:] + points[:1])]


def _grade_from(wall: Curves, fineness: float) -> None:
    """Layers of constant thickness on the wall, then cells that grow with the distance from it."""
    fields = gmsh.model.mesh.field
    gmsh.option.setNumber("Mesh.MeshSizeMax", _WALL_SPACING / fineness / 20)
    gmsh.model.mesh.generate(1)  # a fine polygon of each curve gives its length
    for curve in wall:
        _, half_lengths, _ = gmsh.model.mesh.getJacobians(1, [0, 0, 0], curve)
        edges = math.ceil(2 * sum(half_lengths) * fineness / _WALL_SPACING)
        gmsh.model.mesh.setTransfiniteCurve(curve, max(edges, 3) + 1)
    gmsh.model.mesh.clear()
    gmsh.option.setNumber("Mesh.MeshSizeMax", _FAR_SIZE / fineness)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)

    distance = fields.add("Distance")
    fields.setNumbers(distance, "CurvesList", wall)
    fields.setNumber(distance, "Sampling", 200)
    size = fields.add("MathEval")
    fields.setString(size, "F", f"({_NEAR_SIZE} + {_GROWTH} * F{distance}) / {fineness}")
    fields.setAsBackgroundMesh(size)

    layers, thickness = fields.add("BoundaryLayer"), _LAYER_THICKNESS / fineness
    fields.setNumbers(layers, "CurvesList", wall)
    fields.setNumber(layers, "Size", thickness)
    fields.setNumber(layers, "Ratio", 1)
    fields.setNumber(layers, "Thickness", (max(2, round(_LAYERS * fineness)) + 0.5) * thickness)
    fields.setAsBoundaryLayer(layers)
