"""The front halves of the bodies that get structured meshes, each with a fan of rays off its wall.

A *station* runs from 0 at the nose to ±π/2 at the widest points; on a circle it is the angle.
Lengths are in nose radii, from the nose's centre, with x along the stream.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

CAPSULE_HALF_ANGLE = np.radians(70)
CAPSULE_BASE_RADIUS, CAPSULE_SHOULDER_RADIUS = 2.0, 0.2

_SAMPLES = 2001
_EVEN_AT = 0.4  # the distance from the capsule's wall at which stations are evenly spaced
_SMOOTHING = 0.04  # of the whole contour, so that cells change size gradually where its arcs meet


@dataclass(frozen=True)
class Nose:
    """``rays`` maps stations to (n, 2) wall points and the (n, 2) unit vectors that leave them.

    ``bluntness`` bounds the stand-off over that of a unit circle, ``nose_spacing`` is the rays'
    spacing at the nose over the mean, and ``shock_degree`` is the degree, in the station squared,
    of a polynomial that can follow the shock.
    """

    rays: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    bluntness: float
    nose_spacing: float
    shock_degree: int


def _normals(angles: np.ndarray) -> np.ndarray:
    return np.column_stack([-np.cos(angles), np.sin(angles)])


def _capsule_rays(stations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A spherical nose, a cone, and a rounded shoulder, each tangent to the next."""
    turn, shoulder = np.pi / 2 - CAPSULE_HALF_ANGLE, CAPSULE_SHOULDER_RADIUS
    cone = (CAPSULE_BASE_RADIUS - shoulder - (1 - shoulder) * np.sin(turn)) / np.cos(turn)
    arcs = np.cumsum([0, turn, cone, shoulder * CAPSULE_HALF_ANGLE])
    angles = np.array([0, turn, turn, np.pi / 2])
    joints = arcs + _EVEN_AT * angles
    even = np.linspace(0, np.pi / 2, _SAMPLES)
    arc, ray_angle = (
        np.interp(
            abs(stations), even, _smoothed(np.interp(even, joints / joints[-1] * even[-1], v))
        )
        for v in (arcs, angles)
    )
    normal = _normals(np.interp(arc, arcs, angles))
    along_cone = (arc - turn).clip(0, cone)[:, None] * (np.sin(turn), np.cos(turn))
    round_shoulder = (arc > arcs[2])[:, None] * (normal - _normals(np.array([turn])))
    wall = normal + along_cone - (1 - shoulder) * round_shoulder
    side = np.column_stack([np.ones(len(stations)), np.sign(stations)])
    return wall * side, _normals(ray_angle) * side


def _smoothed(values: np.ndarray) -> np.ndarray:
    """A Gaussian mean that keeps both end values."""
    weights = np.exp(-(np.linspace(-4, 4, 2 * round(4 * _SMOOTHING * _SAMPLES) + 1) ** 2) / 2)
    padded = np.pad(values, len(weights) // 2, mode="reflect", reflect_type="odd")
    return np.convolve(padded, weights / weights.sum(), mode="valid")


NOSES = {
    "forebody": Nose(lambda angles: (_normals(angles), _normals(angles)), 1.0, 0.4, 3),
    "capsule": Nose(_capsule_rays, 3.2, 0.8, 7),
}
"""By ``mesh.shape``."""
