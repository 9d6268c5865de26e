"""Where a run's plane coordinates lie among the coordinates of the file that it came from."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from passc_core.geometry.plane import Plane

_PARALLEL = 1 - 1e-10
"""The cosine between two directions that only rounding sets apart."""
_WEDGE_SIDE = np.cos(np.radians(20))
"""A wedge's side is turned by less than this from the plane of coordinates that it stands for."""


@dataclass(frozen=True, eq=False)
class Placement:
    """The mesh lies on ``plane``. A solved run's is the x-y plane.

    A wedge is read on one side, where each node has its true radius. ``wedge_axis`` then holds a
    point on the axis and its direction, in space.
    """

    plane: Plane = field(default_factory=Plane)
    wedge_axis: np.ndarray | None = None

    @property
    def coordinates(self) -> str:
        """The names of the coordinates that fix a point: two, unless the plane lies askew."""
        normal = abs(self.plane.normal)
        spare = int(normal.argmax())
        if self.wedge_axis is None:
            is_square = normal[spare] > _PARALLEL
        else:
            is_square = normal[spare] > _WEDGE_SIDE and self.wedge_axis[1, spare] ** 2 < 1e-10
        return "xyz".replace("xyz"[spare], "") if is_square else "xyz"

    @property
    def sheet(self) -> Plane:
        """The plane on which two `coordinates` lie; or the mesh's own, if it takes three."""
        if len(self.coordinates) == 3:
            return self.plane
        axes = np.eye(3)[["xyz".index(name) for name in self.coordinates]]
        point = self.plane.origin if self.wedge_axis is None else self.wedge_axis[0]
        return Plane(point - (axes @ point) @ axes, axes)

    def locate(self, points: np.ndarray) -> np.ndarray:
        """(n, 3) points in the mesh's coordinates: projected, or turned about a wedge's axis."""
        if self.wedge_axis is None:
            return self.plane.flatten(points)
        radii, outward = self._spokes(points)
        return self.plane.flatten(points + radii[:, None] * (self._lateral - outward))

    def turned(self, vectors: np.ndarray, points: np.ndarray) -> np.ndarray:
        """(n, 3) vectors on the mesh's plane, as they lie at the points that were located there."""
        if self.wedge_axis is None:
            return vectors
        outward = self._spokes(points)[1]
        return vectors + (vectors @ self._lateral)[:, None] * (outward - self._lateral)

    @property
    def _lateral(self) -> np.ndarray:
        assert self.wedge_axis is not None
        return np.cross(self.plane.normal, self.wedge_axis[1])

    def _spokes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Signed distances from a wedge's axis, and the unit vectors along which they count."""
        assert self.wedge_axis is not None
        origin, along = self.wedge_axis
        spokes = points - origin - ((points - origin) @ along)[:, None] * along
        radii = np.copysign(np.linalg.norm(spokes, axis=1), spokes @ self._lateral)
        outward = np.tile(self._lateral, (len(points), 1))
        return radii, np.divide(spokes, radii[:, None], out=outward, where=radii[:, None] != 0)
