"""Reading users' mesh files."""

import contextlib
import io
import shutil
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import gmsh
import h5py
import meshio
import numpy as np

from passc_core.errors import InputError
from passc_core.files import check_readable, read_text
from passc_core.geometry.mesh import Mesh
from passc_core.meshing.cleaning import RawMesh, clean
from passc_core.meshing.session import current_mesh, gmsh_session
from passc_core.meshing.su2 import parse_su2

SIZE_LIMIT = 4 * 2**30


def import_mesh(path: Path, scale: float = 1.0) -> Mesh:
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(
            f"{path} is not a mesh format that PASSC reads; use {', '.join(_READERS)}."
        )
    check_readable(path, SIZE_LIMIT)
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stderr(io.StringIO()):
            raw = reader(path)
    except InputError:
        raise
    except Exception as error:  # Gmsh raises Exception itself, and meshio whatever it meets
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(
            f"{path} is damaged or cut short ({detail}); copy or export it again."
        ) from error
    return clean(raw, str(path), scale)


def _read_gmsh(path: Path) -> RawMesh:
    # Gmsh runs any file without this header as a script, and a .opt file beside it too.
    with path.open("rb") as stream:
        start = stream.read(11)
        stream.seek(max(path.stat().st_size - 200, 0))
        ending = stream.read().split()
    if start != b"$MeshFormat":
        raise InputError(
            f"{path} is not a Gmsh mesh (Fluent's format has the same ending); export it as "
            "Gmsh 2.2 or 4.1, or as SU2."
        )
    if not (ending and ending[-1].startswith(b"$End")):
        raise ValueError("its last section does not end")
    with tempfile.TemporaryDirectory() as folder, gmsh_session():
        gmsh.merge(str(shutil.copyfile(path, Path(folder, "mesh.msh"))))
        return current_mesh()


def _from_meshio(mesh: meshio.Mesh) -> RawMesh:
    """Lines with an integer cell array are tags, named by their number."""
    labels = next((v for v in mesh.cell_data.values() if v[0].dtype.kind in "iu"), None)
    cells: list[np.ndarray] = []
    tags: dict[str, np.ndarray] = {}
    for index, block in enumerate(mesh.cells):
        kind = block.type.lower()
        if "triangle" in kind or "quad" in kind:
            cells.append(block.data[:, : 3 if "triangle" in kind else 4])
        elif kind.startswith("line") and labels is not None:
            _add_tags(tags, block.data, labels[index])
        elif block.dim == 2:
            raise ValueError(f"it has {block.type} cells, where triangles or quads are needed")
    return RawMesh(mesh.points, cells, tags, any(block.dim == 3 for block in mesh.cells))


def _add_tags(tags: dict[str, np.ndarray], lines: np.ndarray, labels: np.ndarray) -> None:
    for label in np.unique(labels):
        edges = lines[labels.ravel() == label, :2].astype(np.int64)
        tags[str(int(label))] = np.vstack([tags.get(str(int(label)), edges[:0]), edges])


def _read_xdmf(path: Path) -> RawMesh:
    grids = ElementTree.parse(path).findall("Domain/Grid")
    if len(grids) == 1:
        return _from_meshio(meshio.xdmf.read(path))

    # DOLFINx writes its facet tags as further grids, which meshio does not read.
    def data(grid: ElementTree.Element, name: str) -> np.ndarray:
        item = grid.findall(f"{name}/DataItem")[0]
        text = (item.text or "").strip()
        if item.get("Format") == "HDF":
            file, _, dataset = text.rpartition(":")
            with h5py.File(path.parent / file) as container:
                return np.array(container[dataset])
        return np.array(text.split(), float).reshape(int(item.attrib["Dimensions"].split()[0]), -1)

    def kind(grid: ElementTree.Element) -> str:
        return next((t.get("TopologyType", "") for t in grid.findall("Topology")), "").lower()

    corners = {"tri": 3, "qua": 4}.get(kind(grids[0])[:3])
    tags: dict[str, np.ndarray] = {}
    for grid in grids[1:]:
        if kind(grid).startswith(("polyline", "edge")):
            _add_tags(tags, data(grid, "Topology"), data(grid, "Attribute"))
    cells = data(grids[0], "Topology")[:, :corners].astype(np.int64)
    return RawMesh(data(grids[0], "Geometry"), [cells], tags, has_volumes=corners is None)


_READERS: dict[str, Callable[[Path], RawMesh]] = {
    ".msh": _read_gmsh,
    ".su2": lambda path: parse_su2(read_text(path, SIZE_LIMIT), path),
    ".xdmf": _read_xdmf,
    ".vtu": lambda path: _from_meshio(meshio.vtu.read(path)),
    ".xml": lambda path: _from_meshio(meshio.dolfin.read(path)),
}
