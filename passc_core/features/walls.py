"""Which faces of a 2D or 3D boundary are walls, from what the gas does there.

The rim of the data holds inflows, outflows, planes of symmetry and bodies, with nothing to label
them. A body is a connected part of it that faces the stream and lets no gas through.
"""

from __future__ import annotations

import numpy as np

from passc_core.geometry.grouping import components
from passc_core.reading.flow import PARALLEL, Boundary

_UNDISTURBED = 0.02
"""How far pressure and velocity may be from the free stream's in gas that has met nothing."""
_LEAKING = 0.25
"""The speed through a face, over the free stream's, that no slip condition or cell offset explains."""
_STOPPED = 0.4
"""A wall lets through less than this share of the free stream's speed through it."""
_SEEPING = 0.02
"""The mean speed through a slender body's wall that a weakly imposed slip condition may leave."""
_LEAST_COMPRESSION = 1.02
_EVEN_PRESSURE = 0.85
"""Round any closed body the pressure falls below this share of its highest."""
_HEAD_ON = 0.999
_GAP_POINTS = 400


def find_walls(boundary: Boundary) -> list[np.ndarray]:
    """The numbers of each body's faces."""
    rim, facing = boundary.rim, boundary.facing
    velocity, pressure = rim.mean(boundary.velocity), rim.mean(boundary.pressure)
    through = np.einsum("ij,ij->i", velocity, rim.unit_normals)
    speed = np.linalg.norm(velocity, axis=1)
    undisturbed = (abs(pressure - 1) < _UNDISTURBED) & (abs(speed - 1) < _UNDISTURBED)
    inflow = undisturbed & (facing < -PARALLEL) & (through < facing / 2)
    # The far side of a domain is a wall only if it turns the gas, as a ramp does.
    ramp = (
        rim.outermost
        & (facing > PARALLEL)
        & (abs(through) < _STOPPED * facing * speed)
        & ~undisturbed
    )
    if ramp.any():  # and so is the rest of its plane, where a smeared shock has not turned it yet
        planes = np.round(rim.unit_normals * 300) @ 1000.0 ** np.arange(rim.faces.shape[1])
        ramp |= rim.outermost & np.isin(planes, planes[ramp]) & (facing < _HEAD_ON)
    is_candidate = ~inflow & (ramp | ~rim.outermost) & ~boundary.lengthwise

    outflux = np.nan_to_num(through) * rim.areas * (facing > -PARALLEL)
    allowed = (_STOPPED * facing.clip(min=0) + _SEEPING) * rim.areas

    def stops_gas(faces: np.ndarray) -> bool:
        """By the net flux on the windward side, as gas does cross the single steps of a staircase."""
        return bool(abs(outflux[faces].sum()) < allowed[faces].sum())

    slow_exit = (through > 0.7 * speed) & (speed > _UNDISTURBED) & (pressure < pressure.max() / 2)
    leaking = (abs(through) > _LEAKING) | slow_exit
    on_open_boundary = np.zeros(len(rim.points), bool)
    on_open_boundary[rim.joints[~is_candidate & ~boundary.lengthwise]] = True
    walls = []
    for faces in _connected(boundary, np.flatnonzero(is_candidate)):
        is_island = not on_open_boundary[rim.joints[faces]].any()
        is_tight = is_island or (stops_gas(faces) and not _holds_an_exit(boundary, faces, through))
        walls += [faces] if is_tight else _connected(boundary, faces[~leaking[faces]])

    def is_a_void(faces: np.ndarray) -> bool:
        """Gas flows through missing cells, with no more change in pressure than beside them."""
        areas, own = rim.areas[faces], pressure[faces]
        crossing = abs(through[faces]) @ areas > _LEAKING * (speed[faces] @ areas)
        is_closed = (facing[faces] < -PARALLEL).any() and not on_open_boundary[
            rim.joints[faces]
        ].any()
        return bool(is_closed and own.min() > (0.5 if crossing else _EVEN_PRESSURE) * own.max())

    turning = (facing > PARALLEL) & (pressure > _LEAST_COMPRESSION)
    bodies = [
        faces
        for faces in _bridged(boundary, walls)
        if stops_gas(faces) and len(faces) > 2 and turning[faces].any() and not is_a_void(faces)
    ]
    return sorted(bodies, key=lambda faces: (rim.centres[faces] @ boundary.direction).min())


def _holds_an_exit(boundary: Boundary, faces: np.ndarray, through: np.ndarray) -> bool:
    """Whether fast gas leaves through these faces, and does not come back as it does at a step."""
    flux = through[faces] * boundary.rim.areas[faces]
    fast = flux[abs(through[faces]) > _LEAKING]
    frontal = boundary.facing[faces].clip(min=0) @ boundary.rim.areas[faces]
    return bool(abs(fast.sum()) > max(0.9 * abs(fast).sum(), 0.15 * frontal))


def _connected(boundary: Boundary, faces: np.ndarray) -> list[np.ndarray]:
    if not len(faces):
        return []
    labels = components(boundary.rim.joints[faces])
    order = np.argsort(labels, kind="stable")
    return np.split(faces[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _bridged(boundary: Boundary, walls: list[np.ndarray]) -> list[np.ndarray]:
    """Join parts of one wall that share no nodes, as on blocks that do not match."""
    if len(walls) < 2:
        return walls
    rim = boundary.rim
    corners = [rim.points[np.unique(rim.faces[faces])] for faces in walls]
    reach = np.array([0.75 * np.quantile(rim.sizes[faces], 0.9) for faces in walls])
    low, high = (np.array([end(own, axis=0) for own in corners]) for end in (np.min, np.max))
    low, high = low - reach[:, None], high + reach[:, None]
    links = [(index, index) for index in range(len(walls))]
    for one in range(len(walls)):
        for other in np.flatnonzero(((low[one] < high[:one]) & (low[:one] < high[one])).all(1)):
            first = _within(corners[one], low[other], high[other])
            second = _within(corners[other], low[one], high[one])
            gaps = np.linalg.norm(first[:, None] - second, axis=2)
            if gaps.min(initial=np.inf) < max(reach[one], reach[other]):
                links.append((one, int(other)))
    labels = components(np.array(links))[: len(walls)]
    return [
        np.concatenate([walls[index] for index in np.flatnonzero(labels == label)])
        for label in np.unique(labels)
    ]


def _within(points: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    inside = points[((low < points) & (points < high)).all(axis=1)]
    return inside[:: len(inside) // _GAP_POINTS + 1]
