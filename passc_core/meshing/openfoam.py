"""The 2D mesh of an OpenFOAM case that is one cell thick: between empty patches, or a wedge.

The polyMesh is read directly, as VTK's reader rounds points to single precision, which is too
coarse for thin wall cells.
"""

import gzip
import re
from pathlib import Path

import numpy as np

from passc_core.errors import InputError
from passc_core.meshing.cleaning import RawMesh

_COMMENT = re.compile(rb"/\*.*?\*/|//[^\n]*", re.DOTALL)
_PATCH = re.compile(r'([^\s{}();"]+)"?\s*\{([^{}]*)\}')
_LIST = re.compile(rb"^\s*(\d+)\s*\(", re.MULTILINE)
_BRACKETS = bytes.maketrans(b"()", b"  ")
_FLAT = 1e-6  # of the mesh's size: the rounding of points written as text


def poly_mesh_folder(path: Path) -> Path | None:
    """Given a case, its .foam marker or the polyMesh itself."""
    case = path.parent if path.suffix.lower() in (".foam", ".openfoam") else path
    folders = (case / "constant" / "polyMesh", case)
    return next((f for f in folders if f.is_dir() and any(f.glob("boundary*"))), None)


def read_poly_mesh(folder: Path) -> RawMesh:
    points, (starts, nodes) = _points(folder), _faces(folder)
    patches = {name: (kind, faces) for name, kind, faces in _patches(folder) if len(faces)}
    kinds = {kind for kind, _ in patches.values()}
    flat = "wedge" if "wedge" in kinds else "empty"
    if flat not in kinds:
        return RawMesh(points, [], has_volumes=True)

    def polygons(faces: np.ndarray) -> list[np.ndarray]:
        sizes = starts[faces + 1] - starts[faces]
        if sizes.max() > 4:
            raise InputError(f"{folder} has polygons; PASSC needs a mesh of triangles or quads.")
        return [nodes[starts[faces[sizes == n], None] + np.arange(n)] for n in (3, 4)]

    both_sides = polygons(np.concatenate([f for kind, f in patches.values() if kind == flat]))
    normals = [_normals(points, block) for block in both_sides]
    largest = max(np.vstack(normals), key=lambda normal: normal @ normal)
    cells = [block[normal @ largest > 0] for block, normal in zip(both_sides, normals)]
    tags = {
        name: np.vstack([_sides(block) for block in polygons(faces)])
        for name, (kind, faces) in patches.items()
        if kind not in (flat, "empty")
    }
    if flat == "empty":
        return RawMesh(np.delete(points, abs(largest).argmax(), axis=1), cells, tags)
    return RawMesh(_meridian(points, largest, folder), cells, tags, is_wedge=True)


def _meridian(points: np.ndarray, side_normal: np.ndarray, folder: Path) -> np.ndarray:
    """Distance along a wedge's axis, and from it. The axis lies in the plane of either side."""
    axis = abs(side_normal).argmin()
    rounding = _FLAT * np.ptp(points, axis=0).max()
    if abs(points @ side_normal).min() > rounding * np.linalg.norm(side_normal):
        raise InputError(
            f"{folder} is a wedge whose axis misses the origin; move it with transformPoints."
        )
    radius = np.linalg.norm(np.delete(points, axis, axis=1), axis=1)
    return np.column_stack([points[:, axis], np.where(radius < 1e-3 * rounding, 0, radius)])


def _normals(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    corners = points[faces]
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1])


def _sides(faces: np.ndarray) -> np.ndarray:
    return np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2)


def _file(folder: Path, name: str) -> tuple[bytes, bytes]:
    """The header, and what follows it."""
    plain, packed = folder / name, folder / f"{name}.gz"
    content = plain.read_bytes() if plain.exists() else gzip.decompress(packed.read_bytes())
    header, _, body = content.partition(b"FoamFile")[2].partition(b"}")
    return header, body


def _lists(header: bytes, body: bytes, kind: str, width: int = 1) -> list[np.ndarray]:
    """A file's binary lists of labels or scalars."""
    bits = re.search(kind.encode() + rb"=(\d+)", header)
    code, size = ("i", 32) if kind == "label" else ("f", 64)
    dtype, found, position = np.dtype(f"<{code}{int(bits[1] if bits else size) // 8}"), [], 0
    while match := _LIST.search(body, position):
        found.append(np.frombuffer(body, dtype, int(match[1]) * width, match.end()))
        position = match.end() + found[-1].nbytes
    return found


def _numbers(body: bytes, dtype: type) -> np.ndarray:
    return np.array(_COMMENT.sub(b"", body).translate(_BRACKETS).split(), dtype)


def _is_binary(header: bytes) -> bool:
    return re.search(rb"format\s+binary", header) is not None


def _points(folder: Path) -> np.ndarray:
    header, body = _file(folder, "points")
    if _is_binary(header):
        return _lists(header, body, "scalar", 3)[0].reshape(-1, 3).astype(float)
    numbers = _numbers(body, float)
    return numbers[1:].reshape(int(numbers[0]), 3)


def _faces(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """Where each face starts in the list of nodes, with one more for the end; and that list."""
    header, body = _file(folder, "faces")
    if _is_binary(header):
        starts, nodes = _lists(header, body, "label")
        return starts.astype(np.int64), nodes.astype(np.int64)
    numbers = _numbers(body, np.int64)
    if b"faceCompactList" in header:
        return numbers[1 : numbers[0] + 1], numbers[numbers[0] + 2 :]
    places = [1]  # of each face's size, which its nodes follow
    for _ in range(numbers[0]):
        places.append(places[-1] + 1 + numbers[places[-1]])
    return np.array(places) - 1 - np.arange(len(places)), np.delete(numbers, [0, *places[:-1]])


def _patches(folder: Path) -> list[tuple[str, str, np.ndarray]]:
    """Each patch's name, type and faces."""
    text, patches = _COMMENT.sub(b"", _file(folder, "boundary")[1]).decode(errors="replace"), []
    for name, entries in _PATCH.findall(text):
        keys = dict(re.findall(r"(\w+)\s+([^;]+);", entries))
        faces = int(keys["startFace"]) + np.arange(int(keys["nFaces"]))
        patches.append((name, keys["type"].strip(), faces))
    return patches
