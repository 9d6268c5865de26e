"""A reader of Fluent's 2D meshes, text or binary. They list faces, from which cells are rebuilt."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from passc_core.errors import InputError
from passc_core.meshing.cleaning import RawMesh

_DIMENSIONS, _NODES, _FACES = 2, 10, 13
_INTERIOR = 2  # a face zone's type
_MIXED, _POLYGONAL = 0, 5  # face types whose rows start with their number of nodes
_SECTION = re.compile(rb"\(\s*([23]0)?(10|13)\s*\(([0-9a-fA-F\s]+)\)\s*(\()?")
_NAME = re.compile(rb"\(\s*(?:39|45)\s*\(\s*(\d+)\s+[\w-]+\s+([^\s()]+)")
_COMMENT = re.compile(rb'\(\s*0\s*"[^"]*"\s*\)')
_BINARY_END = re.compile(rb"\)\s*End of Binary Section")


def parse_fluent(content: bytes, path: Path) -> RawMesh:
    declared = re.search(rb"\(\s*2\s+([23])\s*\)", content)
    if declared and int(declared[1]) != _DIMENSIONS:
        return RawMesh(np.empty((0, 3)), [], has_volumes=True)
    names = {int(zone): name.decode(errors="replace") for zone, name in _NAME.findall(content)}
    nodes, faces, tags, face_count = {}, [], {}, 0
    for kind, (zone, first, last, condition, *shape), numbers in _sections(content):
        if numbers is None:
            face_count = last if kind == _FACES and zone == 0 else face_count
        elif kind == _NODES:
            nodes[first] = numbers.reshape(last - first + 1, -1)
        else:
            rows = numbers.reshape(last - first + 1, 5 if shape[0] in (_MIXED, _POLYGONAL) else 4)
            faces.append(rows[:, -4:] - 1)
            if condition != _INTERIOR:
                tags[names.get(zone, str(zone))] = faces[-1][:, :2]
    if not faces or sum(map(len, faces)) < face_count:
        raise ValueError("faces are missing")
    points = np.vstack([nodes[first] for first in sorted(nodes)]).astype(float)
    return RawMesh(points, _cells(np.vstack(faces), path), tags)


def _sections(content: bytes) -> Iterator[tuple[int, list[int], np.ndarray | None]]:
    """The kind, header and numbers of each section of nodes or faces; None for a mere count."""
    content = _COMMENT.sub(lambda match: b" " * len(match[0]), content)
    position = 0
    while match := _SECTION.search(content, position):
        precision, kind, position = match[1], int(match[2]), match.end()
        header = [int(word, 16) for word in match[3].split()]
        if not match[4] or header[0] == 0:
            yield kind, header, None
            continue
        if precision:
            closing = _BINARY_END.search(content, position)
            if closing is None:
                raise ValueError("a binary section does not end")
            end = closing.start()
            width = "<i4" if kind == _FACES else "<f4" if precision == b"20" else "<f8"
            numbers = np.frombuffer(content[position:end], width)
        else:
            end = content.index(b")", position)
            words = content[position:end].split()
            numbers = np.array([int(w, 16) if kind == _FACES else float(w) for w in words])
        position = end
        yield kind, header, numbers


def _cells(faces: np.ndarray, path: Path) -> list[np.ndarray]:
    """Triangles and quads from rows of two nodes and the cells on both sides (-1 for none)."""
    ends, owners = np.vstack([faces[:, :2]] * 2), np.concatenate([faces[:, 2], faces[:, 3]])
    ends, owners = ends[owners >= 0], owners[owners >= 0]
    ends, counts = ends[np.argsort(owners, kind="stable")], np.unique_counts(owners).counts
    if not np.isin(counts, (3, 4)).all():
        raise InputError(
            f"{path} has polygons or hanging nodes; export a conforming mesh of triangles or quads."
        )
    blocks = []
    for size in (3, 4):
        sides = ends[np.repeat(counts == size, counts)].reshape(-1, size, 2)
        corners = [sides[:, 0, 0], sides[:, 0, 1]]
        while len(corners) < size:  # the last corner's two neighbours, less the one we came from
            touching = (sides == corners[-1][:, None, None]).any(axis=2)
            total = (sides.sum(axis=2) * touching).sum(axis=1)
            corners.append(total - 2 * corners[-1] - corners[-2])
        blocks.append(np.column_stack(corners).astype(np.int64))
    return blocks
