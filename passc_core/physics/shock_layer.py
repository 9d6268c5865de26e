"""The steady inviscid flow ahead of a circular cylinder, by spectral collocation.

The cylinder has radius 1 and sits at the origin, and the stream runs along +x. The layer between
the wall and a fitted shock is mapped to a square and sampled at Chebyshev points. The unknowns are
log pressure, the polar velocity components and the shock's radius; temperature follows from
constant total enthalpy. Newton's method solves for all of them together.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from passc_core.errors import ComputationError, InputError
from passc_core.physics import shocks
from passc_core.physics.gas import Gas

MACH_RANGE = (1.7, 100.0)
GAMMA_RANGE = (1.1, 1.7)
SPAN = np.pi / 2
"""The solution covers this angle on each side of the stagnation line."""


def _nodes(count: int) -> np.ndarray:
    return -np.cos(np.pi * np.arange(count) / (count - 1))


def _interpolation(count: int, targets: np.ndarray) -> np.ndarray:
    """The matrix from values at Chebyshev nodes to values at targets in [-1, 1]."""
    to_series = np.linalg.inv(chebyshev.chebvander(_nodes(count), count - 1))
    return chebyshev.chebvander(targets, count - 1) @ to_series


def _differentiation(count: int) -> np.ndarray:
    series = np.linalg.inv(chebyshev.chebvander(_nodes(count), count - 1))
    return chebyshev.chebvander(_nodes(count), count - 2) @ chebyshev.chebder(series)


def _temperature(
    radial: np.ndarray, tangential: np.ndarray, mach: float, gamma: float
) -> np.ndarray:
    return 1 + (gamma - 1) / 2 * mach**2 * (1 - radial**2 - tangential**2)


@dataclass(frozen=True)
class ShockLayer:
    """A solution on rays from the stagnation line to `SPAN`.

    ``fields`` is (3, rays, points from wall to shock): log of the pressure ratio, then the radial
    and tangential velocity over the free-stream speed. ``radii`` is the shock's radius on each ray.
    """

    mach: float
    gamma: float
    fields: np.ndarray
    radii: np.ndarray

    @property
    def standoff(self) -> float:
        return float(self.radii[0] - 1)

    def _across_rays(self, angles: np.ndarray) -> np.ndarray:
        return _interpolation(len(self.radii), 2 * np.abs(angles) / SPAN - 1)

    def shock_radius(self, angles: np.ndarray) -> np.ndarray:
        return self._across_rays(angles) @ self.radii

    def states(self, points: np.ndarray) -> np.ndarray:
        """Scaled states at (n, 2) points; NaN inside the body and beyond `SPAN`."""
        radius = np.hypot(points[:, 0], points[:, 1])
        angle = np.arctan2(points[:, 1], -points[:, 0])
        states = np.full((len(points), 4), np.nan)
        covered = np.flatnonzero((np.abs(angle) <= SPAN + 1e-5) & (radius >= 1 - 1e-9))
        states[covered] = (1.0, 1.0, 0.0, 1.0)
        depth = (radius[covered] - 1) / (self.shock_radius(angle[covered]) - 1)
        inside, depth = covered[depth <= 1], depth[depth <= 1]
        angle = angle[inside]
        along_ray = _interpolation(self.fields.shape[2], 2 * depth - 1)
        log_pressure, radial, tangential = (self._across_rays(angle) @ self.fields * along_ray).sum(
            2
        )
        temperature = _temperature(radial, tangential, self.mach, self.gamma)
        tangential = tangential * np.sign(angle)
        u = tangential * np.sin(angle) - radial * np.cos(angle)
        v = tangential * np.cos(angle) + radial * np.sin(angle)
        states[inside] = np.column_stack([np.exp(log_pressure) / temperature, u, v, temperature])
        return states


class _Collocation:
    """The discrete equations on one grid. They take a batch of unknown vectors, real or complex."""

    def __init__(self, mach: float, gamma: float, rays: int, points: int) -> None:
        self.mach, self.gamma = mach, gamma
        self.gas = Gas(gamma, 1 / (gamma * mach**2))
        self.shape = (3, rays, points)
        self.angles = (_nodes(rays) + 1) * SPAN / 2
        self.depth = (_nodes(points) + 1) / 2
        self.by_angle = _differentiation(rays) * 2 / SPAN
        self.by_depth = _differentiation(points).T * 2

    def behind_shock(self, radii: np.ndarray) -> np.ndarray:
        """The three fields just behind a shock with these radii, shaped (batch, 3, rays)."""
        tilt = radii @ self.by_angle.T / radii
        cos, sin, norm = np.cos(self.angles), np.sin(self.angles), np.sqrt(1 + tilt**2)
        normal = ((cos + tilt * sin) / norm, (tilt * cos - sin) / norm)
        density, u, v, temperature = shocks.state_behind(normal, self.gas)
        return np.stack([np.log(density * temperature), v * sin - u * cos, u * sin + v * cos], 1)

    def residual(self, unknowns: np.ndarray) -> np.ndarray:
        rays = self.shape[1]
        fields, radii = unknowns[:, :-rays].reshape(-1, *self.shape), unknowns[:, -rays:]
        slope = radii @ self.by_angle.T
        thickness = radii[:, :, None] - 1
        r = 1 + self.depth * thickness
        outward = fields @ self.by_depth / thickness[:, None]
        around = self.by_angle @ fields - outward * (self.depth * slope[:, :, None])[:, None]
        _, u, v = fields.swapaxes(0, 1)
        p_r, u_r, v_r = outward.swapaxes(0, 1)
        p_t, u_t, v_t = around.swapaxes(0, 1) / r
        heat = self.gas.gas_constant * _temperature(u, v, self.mach, self.gamma)
        mass = (u * p_r + v * p_t) / self.gamma + u_r + u / r + v_t
        radial = u * u_r + v * u_t - v * v / r + heat * p_r
        tangential = u * v_r + v * v_t + u * v / r + heat * p_t
        equations = np.stack([mass, radial, tangential], 1)

        # A boundary condition replaces the equation of each wave that enters the layer there.
        # The acoustic wave that runs into the wall keeps its equation; the one that runs into the
        # shock positions the shock.
        sound = np.sqrt(self.gamma * heat)
        tilt = slope / radii
        across = (radial[..., -1] - tilt * tangential[..., -1]) / np.sqrt(1 + tilt**2)
        position = sound[..., -1] * mass[..., -1] + across
        equations[:, 0, :, 0] = (sound * mass - radial)[..., 0]
        equations[:, 1, :, 0] = u[..., 0]
        equations[..., -1] = fields[..., -1] - self.behind_shock(radii)
        equations[:, 2, 0, :] = v[:, 0]
        # At the stagnation point the equations degenerate; entropy comes from the normal shock.
        equations[:, 0, 0, 0] = fields[:, 0, 0, 0] - np.log(
            shocks.pitot_ratio(self.mach, self.gamma)
        )
        position[:, 0] = slope[:, 0]
        return np.concatenate([equations.reshape(len(unknowns), -1), position], 1)

    def first_guess(self) -> tuple[np.ndarray, np.ndarray]:
        """A conic shock, Newtonian pressure on the wall, and straight lines between the two."""
        compression = 1 / shocks.density_ratio(self.mach, self.gamma)
        nose = 1 + 2 * compression / (1 - 1.1 * compression)
        radii = nose / (1 - (1 + compression) / 2 * (1 - np.cos(self.angles)))
        pressure = (
            1 + (shocks.pitot_ratio(self.mach, self.gamma) - 1) * np.cos(0.8 * self.angles) ** 2
        )
        cooling = (pressure / pressure[0]) ** (1 - 1 / self.gamma)
        speed = np.sqrt((1 - cooling) * (1 + 2 / ((self.gamma - 1) * self.mach**2)))
        wall = np.stack([np.log(pressure), 0 * speed, speed])[..., None]
        shock = self.behind_shock(radii[None])[0, ..., None]
        return wall + (shock - wall) * self.depth, radii

    def solve(self, start: ShockLayer | None) -> ShockLayer:
        _, rays, points = self.shape
        if start is None:
            fields, radii = self.first_guess()
        else:
            around = _interpolation(start.fields.shape[1], _nodes(rays))
            outward = _interpolation(start.fields.shape[2], _nodes(points))
            fields, radii = around @ start.fields @ outward.T, around @ start.radii
        unknowns = np.concatenate([fields.ravel(), radii])
        for _ in range(25):
            # A complex step gives the Jacobian to rounding error.
            with np.errstate(all="ignore"):
                probed = self.residual(unknowns + 1e-30j * np.eye(len(unknowns)))
            change = np.linalg.solve(probed.imag.T * 1e30, probed[0].real)
            size = np.abs(change).max()
            unknowns = unknowns - change * 0.3 / max(size, 0.3)
            if size < 1e-5:
                fields, radii = np.split(unknowns, [-rays])
                return ShockLayer(self.mach, self.gamma, fields.reshape(self.shape), radii)
        raise ComputationError(
            f"The exact shock layer did not converge at Mach {self.mach:g} and gamma "
            f"{self.gamma:g}; try a higher Mach number."
        )


def covers(mach: float, gamma: float) -> bool:
    return MACH_RANGE[0] <= mach <= MACH_RANGE[1] and GAMMA_RANGE[0] <= gamma <= GAMMA_RANGE[1]


@functools.lru_cache(maxsize=32)
def exact_shock_layer(mach: float, gamma: float = 1.4) -> ShockLayer:
    if not covers(mach, gamma):
        raise InputError(
            f"There is no exact shock layer for Mach {mach:g} and gamma {gamma:g}; choose Mach "
            f"{MACH_RANGE[0]:g} to {MACH_RANGE[1]:g} and gamma {GAMMA_RANGE[0]} to "
            f"{GAMMA_RANGE[1]}."
        )
    if mach >= 3:
        return _Collocation(mach, gamma, 15, 15).solve(_Collocation(mach, gamma, 9, 7).solve(None))
    # A weak shock stands far off: the first guess is poor, and the layer needs more points across.
    layer = None
    for step in 1 + np.geomspace(2, mach - 1, 6):
        layer = _Collocation(step, gamma, 11, 11).solve(layer)
    return _Collocation(mach, gamma, 15, 23).solve(layer)
