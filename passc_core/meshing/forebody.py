"""Structured meshes of the flow ahead of the cylinder, with one grid line along the shock."""

import numpy as np
from numpy.polynomial import Chebyshev

from passc_core.cases.schema import CENTRE, RADIUS
from passc_core.errors import ComputationError
from passc_core.geometry.interpolation import Interpolant
from passc_core.geometry.mesh import Mesh, anticlockwise, grid_triangles
from passc_core.physics import shocks
from passc_core.physics.gas import FreeStream

_RAYS, _LAYER_CELLS, _CELLS_AHEAD = 60, 30, 6  # rays on each side, at fineness 1
# Relative to even spacing in angle and log radius.
# Cells on the shock must stay near square, or it grows a sawtooth.
_NOSE_SPACING, _SHOCK_SPACING, _WALL_SPACING = 0.4, 0.28, 1.2
_THIN_LAYER = 0.3  # a thinner layer, in log radius, gets more rays in proportion


def search_mesh(stream: FreeStream, fineness: float) -> Mesh:
    """An even mesh that reaches well beyond any shock: the layer thins as the gas is compressed."""
    thinning = 1 / shocks.density_ratio(stream.mach, stream.gas.gamma)
    angles = _angles(fineness)
    nose = 1 + 4 * thinning / (1 - thinning) ** 1.5
    outer = nose / (1 - (0.5 + 0.35 * thinning) * (1 - np.cos(angles)))
    steps = np.linspace(0, 1, round(1.5 * _LAYER_CELLS * fineness) + 4)
    return _mesh(stream, angles, outer[:, None] ** steps)


def fitted_mesh(stream: FreeStream, shock: Chebyshev, fineness: float, margin: float) -> Mesh:
    """A mesh that ends ``margin`` layer thicknesses ahead of the shock, and is finest on it."""
    angles = _angles(fineness * np.clip(_THIN_LAYER / shock(0), 1, 5))
    cells = 2 * max(round(_LAYER_CELLS * fineness / 2), 3)
    s = np.linspace(0, 1, cells + 1)
    layer = s + s * (1 - s) * ((_WALL_SPACING - 1) * (1 - s) + (1 - _SHOCK_SPACING) * s)
    ahead, step = [1.0], layer[-1] - layer[-2]
    while ahead[-1] < 1 + margin or len(ahead) <= _CELLS_AHEAD:
        ahead.append(ahead[-1] + step)
        step *= 1.15
    return _mesh(stream, angles, np.exp(np.outer(shock(angles**2), [*layer, *ahead[1:]])))


def find_shock(mesh: Mesh, density: np.ndarray, stream: FreeStream) -> Chebyshev:
    """The log of the shock's radius in body radii, as a smooth function of the angle squared."""
    angles = np.linspace(-1, 1, 81) * np.pi / 2
    reach = np.linalg.norm(mesh.points - CENTRE, axis=1).max() / RADIUS
    radii = np.geomspace(reach, 1, 1500)
    points = _points(stream, angles, np.tile(radii, (len(angles), 1)))
    profiles = Interpolant(mesh, density[:, None])(points).reshape(len(angles), -1)
    ceiling = shocks.density_ratio(stream.mach, stream.gas.gamma)
    found = []
    for profile in profiles:
        inside = np.isfinite(profile)
        profile, radius = profile[inside], radii[inside]
        level = (1 + min(profile.max(), ceiling)) / 2
        first = int(np.argmax(profile > level))
        if first == 0:
            raise ComputationError(
                "No bow shock formed inside the forebody mesh; at this Mach number use a larger "
                'domain, such as mesh.shape = "cylinder" or a mesh of your own.'
            )
        found.append(
            np.interp(level, profile[first - 1 : first + 1], radius[first - 1 : first + 1])
        )
    return Chebyshev.fit(angles**2, np.log(found), 3)


def _angles(fineness: float) -> np.ndarray:
    even = np.linspace(-1, 1, 4 * max(round(_RAYS * fineness / 2), 3) + 1)
    return (_NOSE_SPACING * even + (1 - _NOSE_SPACING) * even**3) * np.pi / 2


def _points(stream: FreeStream, angles: np.ndarray, radii: np.ndarray) -> np.ndarray:
    rays = np.column_stack([-np.cos(angles), np.sin(angles)]) @ stream.axes
    return (CENTRE + RADIUS * radii[..., None] * rays[:, None]).reshape(-1, 2)


def _mesh(stream: FreeStream, angles: np.ndarray, radii: np.ndarray) -> Mesh:
    points = _points(stream, angles, radii)
    mesh = Mesh(points, anticlockwise(points, grid_triangles(*radii.shape)))
    column = mesh.boundary % radii.shape[1]
    wall, inlet = (column == 0).all(axis=1), (column == radii.shape[1] - 1).all(axis=1)
    masks = {"inlet": inlet, "outlet": ~(wall | inlet), "wall": wall}
    return Mesh(points, mesh.triangles, {name: mesh.boundary[mask] for name, mask in masks.items()})
