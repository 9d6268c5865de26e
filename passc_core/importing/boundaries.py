"""The conditions on a mesh's boundary, from the walls that were detected and what the gas does."""

import numpy as np

from passc_core.features.walls import find_walls
from passc_core.geometry.mesh import Mesh
from passc_core.physics.gas import FreeStream
from passc_core.reading.flow import PARALLEL, Flow

_UNDISTURBED = 0.02
"""How far the scaled state may be from the free stream's where that enters."""
_CROSSING = 0.05
"""The speed through a line of symmetry, over the free stream's, that cell values may leave there."""
_ONE_LINE = 1e-3
"""How far apart, over the domain's width, the faces of one straight side may lie."""


def tagged(mesh: Mesh, states: np.ndarray, stream: FreeStream) -> Mesh:
    """The tags are named for their conditions. On an ``outflow`` nothing is imposed."""
    flow = Flow(mesh, states, stream)
    boundary, rim = flow.boundary, flow.boundary.rim
    kinds = np.full(len(rim.faces), "outflow", object)
    departure = np.nan_to_num(abs(states - stream.scaled_state)).max(axis=1)
    is_undisturbed = (departure[rim.faces] < _UNDISTURBED).all(axis=1)
    kinds[is_undisturbed & (boundary.facing < -PARALLEL)] = "inflow"
    kinds[_mirrors(flow)] = "symmetry"
    for faces in find_walls(boundary):
        kinds[faces] = "wall"
    tags = {kind: rim.faces[kinds == kind] for kind in sorted(set(kinds))}
    return Mesh(mesh.points, mesh.triangles, tags)


def _mirrors(flow: Flow) -> np.ndarray:
    """A mask of the sides along the stream that no gas crosses: an axis, a floor or a roof."""
    boundary, rim = flow.boundary, flow.boundary.rim
    through = np.nan_to_num(abs((rim.mean(boundary.velocity) * rim.unit_normals).sum(axis=1)))
    lateral = rim.mean(flow.aligned[:, 1])
    mirrors = np.zeros(len(lateral), bool)
    for edge in (lateral.min(), lateral.max()):
        side = boundary.lengthwise & (abs(lateral - edge) < _ONE_LINE * np.ptp(lateral))
        if side.any() and np.quantile(through[side], 0.9) < _CROSSING:
            mirrors |= side
    return mirrors
