"""A reader of 2D CGNS meshes in HDF5 files, structured or not, with their boundaries' names."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from passc_core.errors import InputError
from passc_core.meshing.cleaning import RawMesh, welded

_MIXED = 20
# Each element type's corners and nodes: bars, triangles and quads, of first and second order.
_ELEMENTS = {3: (2, 2), 4: (2, 3), 5: (3, 3), 6: (3, 6), 7: (4, 4), 8: (4, 8), 9: (4, 9)}


def read_cgns(path: Path) -> RawMesh:
    with path.open("rb") as stream:
        if b"ADF Database" in stream.read(32):
            raise InputError(f"{path} is CGNS in the older ADF form; convert it with adf2hdf.")
    with h5py.File(path) as file:
        base = next(_children(file, "CGNSBase_t"))
        if _data(base)[0] != 2:
            return RawMesh(np.empty((0, 3)), [], has_volumes=True)
        zones = [_zone(zone, path) for zone in _children(base, "Zone_t")]
        structured = any(
            _text(zone, "ZoneType", "") == "Structured" for zone in _children(base, "Zone_t")
        )
    # One structured block may meet itself, as an O-grid does.
    return welded(zones) if structured or len(zones) > 1 else zones[0]


def _children(node: Any, label: str) -> Iterator[Any]:
    return (child for child in node.values() if child.attrs.get("label") == label.encode())


def _data(node: Any) -> np.ndarray:
    return np.array(node[" data"])


def _text(node: Any, name: str, default: str) -> str:
    return _data(node[name]).tobytes().decode().strip("\0 ") if name in node else default


def _name(node: Any) -> str:
    """A boundary's family, where it has one: that joins the pieces of several blocks."""
    own, family = str(node.name.rpartition("/")[2]), _text(node, "FamilyName", "Unspecified")
    return own if family == "Unspecified" else family


def _zone(zone: Any, path: Path) -> RawMesh:
    grid = zone["GridCoordinates"]
    axes = [_data(grid[f"Coordinate{axis}"]) for axis in "XYZ" if f"Coordinate{axis}" in grid]
    points = np.column_stack([axis.ravel() for axis in axes])
    conditions = [bc for group in _children(zone, "ZoneBC_t") for bc in _children(group, "BC_t")]
    if _text(zone, "ZoneType", "") == "Structured":
        cells, named = _structured(np.arange(len(points)).reshape(axes[0].shape), conditions)
    else:
        cells, named = _unstructured(zone, conditions, path)
    tags: dict[str, np.ndarray] = {}
    for name, edges in named:
        tags[name] = np.vstack([tags.get(name, edges[:0]), edges])
    return RawMesh(points, cells, tags)


type _Parts = tuple[list[np.ndarray], list[tuple[str, np.ndarray]]]


def _structured(nodes: np.ndarray, conditions: list[Any]) -> _Parts:
    quads = np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=-1)
    named = []
    for condition in conditions:
        (i0, j0), (i1, j1) = np.sort(_data(condition["PointRange"]), axis=0)
        line = nodes[j0 - 1 : j1, i0 - 1 : i1].ravel()
        named.append((_name(condition), np.column_stack([line[:-1], line[1:]])))
    return [quads.reshape(-1, 4)], named


def _unstructured(zone: Any, conditions: list[Any], path: Path) -> _Parts:
    """Boundaries are the zone's conditions; without any, its sections of edges."""
    cells, sections, numbers = [], [], []
    for section in _children(zone, "Elements_t"):
        for block, block_numbers in _blocks(section, path):
            if block.shape[1] == 2:
                sections.append((_name(section), block))
                numbers.append(block_numbers)
            else:
                cells.append(block)
    if not conditions:
        return cells, sections
    bars = np.vstack([np.empty((0, 2), np.int64), *(block for _, block in sections)])
    sides = np.vstack([np.stack([c, np.roll(c, -1, axis=1)], -1).reshape(-1, 2) for c in cells])
    named = []
    for condition in conditions:
        key = next(k for k in condition if k.startswith(("Point", "Element")))
        members = _data(condition[key]).ravel()
        members = np.arange(members[0], members[1] + 1) if key.endswith("Range") else members
        if key.startswith("Point") and _text(condition, "GridLocation", "Vertex") == "Vertex":
            edges = sides[np.isin(sides, members - 1).all(axis=1)]
        else:
            edges = bars[np.isin(np.concatenate(numbers), members)]
        named.append((_name(condition), edges))
    return cells, named


def _blocks(section: Any, path: Path) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each type of element in a section: the corners, and the elements' numbers."""
    kind, (first, last) = int(_data(section)[0]), _data(section["ElementRange"]).ravel()
    nodes, numbers = _data(section["ElementConnectivity"]).ravel(), np.arange(first, last + 1)

    def layout(kind: int) -> tuple[int, int]:
        if kind not in _ELEMENTS:
            raise InputError(
                f"{path} has elements of CGNS type {kind}; export triangles or quads instead."
            )
        return _ELEMENTS[kind]

    if kind != _MIXED:
        corners, size = layout(kind)
        yield nodes.reshape(len(numbers), size)[:, :corners].astype(np.int64) - 1, numbers
        return
    starts = np.zeros(len(numbers), np.int64)
    for index in range(1, len(starts)):
        starts[index] = starts[index - 1] + 1 + layout(nodes[starts[index - 1]])[1]
    for kind in np.unique(nodes[starts]):
        mine = nodes[starts] == kind
        places = starts[mine, None] + 1 + np.arange(layout(kind)[0])
        yield nodes[places].astype(np.int64) - 1, numbers[mine]
