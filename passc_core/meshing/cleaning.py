"""From cells as a file gives them to a checked triangle mesh."""

from dataclasses import dataclass, field

import numpy as np

from passc_core.errors import InputError
from passc_core.geometry.mesh import Mesh, anticlockwise, edge_keys, signed_areas

NODE_LIMIT = 20_000_000
UNTAGGED = "untagged"


@dataclass(frozen=True)
class RawMesh:
    """``cells`` holds blocks of triangle or quad corners; ``tags`` maps names to (k, 2) edges."""

    points: np.ndarray
    cells: list[np.ndarray]
    tags: dict[str, np.ndarray] = field(default_factory=dict)
    has_volumes: bool = False
    is_wedge: bool = False


def welded(blocks: list[RawMesh]) -> RawMesh:
    """One mesh from blocks that meet node to node, to within a hundredth of the shortest edge."""
    from scipy.spatial import KDTree

    points = np.vstack([block.points for block in blocks])
    offsets = np.cumsum([0, *(len(block.points) for block in blocks)])
    cells = [part + offset for block, offset in zip(blocks, offsets) for part in block.cells]
    lengths = np.concatenate(
        [np.linalg.norm(points[c] - points[np.roll(c, 1, axis=1)], axis=2).ravel() for c in cells]
    )
    pairs = KDTree(points).query_pairs(lengths[lengths > 0].min() / 100, output_type="ndarray")
    kept = np.arange(len(points))
    np.minimum.at(kept, pairs[:, 1], pairs[:, 0])
    tags: dict[str, np.ndarray] = {}
    for block, offset in zip(blocks, offsets):
        for name, edges in block.tags.items():
            tags[name] = np.vstack([tags.get(name, edges[:0]), kept[edges + offset]])
    return RawMesh(points, [kept[part] for part in cells], tags)


def clean(raw: RawMesh, origin: str, scale: float = 1.0) -> Mesh:
    """Split quads, orient cells, and drop unused nodes and tags that are not on the boundary."""

    def refuse(problem: str, cure: str) -> InputError:
        return InputError(f"{origin} {problem}; {cure}.")

    if raw.has_volumes:
        raise refuse("is a 3D mesh", "PASSC solves in 2D, so export a mesh of triangles or quads")
    if not sum(map(len, raw.cells)):
        raise refuse(
            "has no triangles or quads",
            "save the surface mesh too (in Gmsh, add a Physical Surface)",
        )
    if len(raw.points) > NODE_LIMIT:
        raise refuse(f"has over {NODE_LIMIT:,} nodes", "use a coarser mesh")
    for block in [*raw.cells, *raw.tags.values()]:
        if block.size and not (block.min() >= 0 and block.max() < len(raw.points)):
            raise refuse("refers to nodes that it does not list", "export it again")
    if not np.isfinite(raw.points).all():
        raise refuse("has coordinates that are not finite", "export it again")

    triangles = np.vstack([_triangulated(raw.points, block) for block in raw.cells])
    # Gmsh 2.2 lists a cell once for each physical group that it is in.
    triangles = triangles[np.sort(np.unique(np.sort(triangles), axis=0, return_index=True)[1])]
    used, triangles = np.unique(triangles, return_inverse=True)
    points = raw.points[used].astype(float) * scale
    if points.shape[1] == 3 and np.ptp(points[:, 2]) > 1e-7 * np.ptp(points, axis=0).max():
        raise refuse("does not lie in a plane of constant z", "export a 2D mesh in the x-y plane")
    mesh = Mesh(points[:, :2].copy(), anticlockwise(points, triangles.reshape(-1, 3)))

    def near(nodes: np.ndarray) -> str:
        return "near ({:g}, {:g})".format(*mesh.points[nodes].mean(axis=0) / scale)

    flat = mesh.areas <= 1e-10 * mesh.diameters**2
    if flat.any():
        raise refuse(
            f"has a cell of zero area {near(mesh.triangles[flat.argmax()])}", "remesh there"
        )
    sides = mesh.sides.reshape(-1, 2)
    codes, first, counts = np.unique(sides @ (len(used), 1), return_index=True, return_counts=True)
    if len(codes) < len(sides):
        raise refuse(
            f"has cells that overlap {near(sides[first[counts.argmax()]])}", "remesh there"
        )

    renumbered = np.full(len(raw.points), -1)
    renumbered[used] = np.arange(len(used))
    keys, free = edge_keys(mesh.boundary), np.ones(len(mesh.boundary), bool)
    tags = {}
    # Where tags overlap, the smaller and so more specific one keeps the edge.
    for name, edges in sorted(raw.tags.items(), key=lambda item: len(item[1])):
        mine = free & np.isin(keys, edge_keys(renumbered[edges]))
        if mine.any():
            tags[name] = mesh.boundary[mine]
            free &= ~mine
    if tags and free.any():
        tags[UNTAGGED] = np.vstack([mesh.boundary[free], tags.get(UNTAGGED, mesh.boundary[:0])])
    return Mesh(mesh.points, mesh.triangles, dict(sorted(tags.items())))


def _triangulated(points: np.ndarray, block: np.ndarray) -> np.ndarray:
    """Split quads along the diagonal that gives the fatter triangles, which suits darts too."""
    block = block.astype(np.int64)
    if block.shape[1] == 3:
        return block

    def fatness(quads: np.ndarray) -> np.ndarray:
        return signed_areas(points, quads[:, :3]) * signed_areas(points, quads[:, [0, 2, 3]])

    turned = np.roll(block, 1, axis=1)
    block = np.where((fatness(turned) > 1.001 * fatness(block))[:, None], turned, block)
    return block[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
