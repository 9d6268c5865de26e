"""The field of the preset ``sharp``: a fitted shock, with exact free stream ahead of it.

Behind the shock, a small network gives the layer round the nose. Further downstream the field is
the FEM's, except in the band where that smeared the shock: there it starts from the jump
conditions. Coordinates are aligned with the stream, from a pole inside the nose, in units of the
pole's distance from the nose.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Callable

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebval

from passc_core.physics import shocks
from passc_core.physics.gas import FreeStream


def smoothstep(x: np.ndarray) -> np.ndarray:
    x = x.clip(0, 1)
    return x * x * (3 - 2 * x)


def temperature_at(mach_squared: Any, stream: FreeStream) -> Any:
    """The scaled temperature of gas that has the free stream's total enthalpy."""
    gamma = stream.gas.gamma
    return shocks.stagnation_temperature_ratio(stream.mach, gamma) / (
        1 + (gamma - 1) / 2 * mach_squared
    )


class FittedShockField:
    """``wall`` and ``shock`` are Chebyshev series of log radius in the angle over ``span``.

    ``curve`` tabulates the whole shock by lateral position: y, x, the depth of the smeared band,
    the state just behind the shock (4) and the FEM's state at the end of the band (4).
    """

    def __init__(
        self,
        arrays: Mapping[str, np.ndarray],
        stream: FreeStream,
        fem: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._arrays, self._stream, self._fem = dict(arrays), stream, fem
        self._layers = sum(name.startswith("weight") for name in arrays)

    def _local(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, y = ((points @ self._stream.axes.T - self._arrays["pole"]) / self._arrays["unit"]).T
        return x, y

    def depth(self, points: np.ndarray) -> np.ndarray:
        """How far downstream of the shock the points lie, in metres; negative ahead of it."""
        x, y = self._local(points)
        return (x - np.interp(y, *self._arrays["curve"][:2])) * self._arrays["unit"]

    def network(self, across: np.ndarray, outward: np.ndarray) -> np.ndarray:
        """Log pressure and the radial and tangential Mach numbers, on [-1, 1] by [0, 1]."""
        hidden = np.column_stack([across, 2 * outward - 1])
        for layer in range(self._layers):
            hidden = (np.tanh(hidden) if layer else hidden) @ self._arrays[f"weight{layer}"].T
            hidden += self._arrays[f"bias{layer}"]
        wall_slope = chebval(across, chebder(self._arrays["wall"])) / self._arrays["span"]
        hidden[:, 1] = outward * hidden[:, 1] + wall_slope * hidden[:, 2]  # slip, by construction
        return hidden

    def _nose(self, x: np.ndarray, y: np.ndarray, angle: np.ndarray) -> np.ndarray:
        across = angle / self._arrays["span"]
        wall, shock = (np.exp(chebval(across, self._arrays[name])) for name in ("wall", "shock"))
        log_pressure, radial, tangential = self.network(
            across, (np.hypot(x, y) - wall) / (shock - wall)
        ).T
        temperature = temperature_at(radial**2 + tangential**2, self._stream)
        sound, cos, sin = np.sqrt(temperature) / self._stream.mach, np.cos(angle), np.sin(angle)
        u, v = sound * (tangential * sin - radial * cos), sound * (tangential * cos + radial * sin)
        return np.column_stack([np.exp(log_pressure) / temperature, u, v, temperature])

    def _to_mesh_axes(self, states: np.ndarray) -> np.ndarray:
        states[:, 1:3] = states[:, 1:3] @ self._stream.axes
        return states

    def states(self, points: np.ndarray, times: np.ndarray | float) -> np.ndarray:
        """The field is steady, so ``times`` is not used."""
        curve, states = self._arrays["curve"], self._fem(points)
        x, y = self._local(points)
        depth = (x - np.interp(y, *curve[:2])) / np.interp(y, curve[0], curve[2])
        covered = (y >= curve[0, 0]) & (y <= curve[0, -1]) & np.isfinite(states[:, 0])
        states[covered & (depth < 0)] = self._stream.scaled_state

        band = covered & (depth >= 0) & (depth < 1)
        ends = np.array([np.interp(y[band], curve[0], row) for row in curve[3:]]).T
        restored = self._to_mesh_axes(ends[:, :4] + depth[band, None] * (ends[:, 4:] - ends[:, :4]))
        states[band] += smoothstep(3 * (1 - depth[band, None])) * (restored - states[band])

        angle = np.arctan2(y, -x)
        share = smoothstep((self._arrays["reach"] - abs(angle)) / self._arrays["blend"])
        nose = covered & (depth >= 0) & (share > 0)
        layer = self._to_mesh_axes(self._nose(x[nose], y[nose], angle[nose]))
        states[nose] += share[nose, None] * (layer - states[nose])
        return states
