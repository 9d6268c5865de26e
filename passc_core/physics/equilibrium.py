"""A gas in chemical equilibrium, as smooth functions of density and p/ρ read from a table.

With p/ρ as the second variable, pressure stays the product of two unknowns, as for a perfect gas.
All quantities are in SI units.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

# Rows: the coefficients of 1, t, t² and t³ in the weights of a Catmull-Rom spline's four knots.
_CATMULL_ROM = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2
_BISECTIONS = 52  # to the last bit


class Properties(NamedTuple):
    """``gruneisen`` is ∂p/∂(ρe) at constant density, and ``isentropic_exponent`` is ρc²/p.

    For a perfect gas they are γ - 1 and γ.
    """

    internal_energy: np.ndarray
    gruneisen: np.ndarray
    isentropic_exponent: np.ndarray


@dataclass(frozen=True, eq=False)
class EquilibriumTable:
    """``energy`` holds ρe/p and ``gas_constant`` p/(ρT), over two evenly spaced axes.

    The first columns hold the cold gas, which is calorically perfect and so goes on unchanged below
    them. Beyond the other edges the values are held too, so that Newton's iterates can pass
    there; `outside` tells such states, and they must not be kept.
    """

    log_density: np.ndarray
    log_p_over_rho: np.ndarray
    energy: np.ndarray
    gas_constant: np.ndarray
    highest_temperature: float

    def properties(self, density: np.ndarray, p_over_rho: np.ndarray) -> Properties:
        ratio, by_log_density, by_log_p_over_rho = self._spline(self._energy, density, p_over_rho)
        gruneisen = 1 / (ratio + by_log_p_over_rho)
        return Properties(ratio * p_over_rho, gruneisen, 1 + gruneisen * (1 - by_log_density))

    def temperature(self, density: np.ndarray, p_over_rho: np.ndarray) -> np.ndarray:
        return p_over_rho / self._spline(self._gas_constant, density, p_over_rho)[0]

    def p_over_rho(self, density: np.ndarray, temperature: np.ndarray) -> np.ndarray:
        """The inverse of `temperature`."""
        low, high = temperature * self.gas_constant.min() / 2, temperature * self.gas_constant.max()
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            hot = self.temperature(density, middle) > temperature
            low, high = np.where(hot, low, middle), np.where(hot, middle, high)
        return (low + high) / 2

    def outside(self, density: np.ndarray, p_over_rho: np.ndarray) -> np.ndarray:
        least, most = np.exp(self.log_density[[0, -1]])
        too_hot = self.temperature(density, p_over_rho) > self.highest_temperature
        return too_hot | (density < least) | (density > most)

    @property
    def extent(self) -> str:
        least, most = np.exp(self.log_density[[0, -1]])
        return f"up to {self.highest_temperature:,.0f} K, and {least:.0e} to {most:,.0f} kg/m³"

    @cached_property
    def _energy(self) -> np.ndarray:
        return _bicubics(self.energy)

    @cached_property
    def _gas_constant(self) -> np.ndarray:
        return _bicubics(self.gas_constant)

    def _spline(
        self, bicubics: np.ndarray, density: np.ndarray, p_over_rho: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The value, and its slopes along both axes."""
        row, s, row_slope = _place(self.log_density, np.log(density))
        column, t, column_slope = _place(self.log_p_over_rho, np.log(p_over_rho))
        patches = bicubics.take(row * (len(self.log_p_over_rho) - 1) + column, axis=-1)
        along_t, slope_t = _cubic(patches, t)
        value, slope_s = _cubic(along_t, s)
        return value, slope_s * row_slope, _cubic(slope_t, s)[0] * column_slope


def _bicubics(values: np.ndarray) -> np.ndarray:
    """(4, 4, cells): each cell's coefficients, by power along the columns and then the rows."""
    knots = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, mode="edge"), (4, 4))
    return np.ascontiguousarray((_CATMULL_ROM @ knots @ _CATMULL_ROM.T).reshape(-1, 4, 4).T)


def _place(axis: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cell, the fraction of it, and that fraction's derivative."""
    spacing = axis[1] - axis[0]
    steps = (values - axis[0]) / spacing
    held = np.clip(steps, 0, len(axis) - 1 - 1e-9)
    cell = np.nan_to_num(held).astype(int)
    return cell, held - cell, (held == steps) / spacing


def _cubic(c: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return c[0] + t * (c[1] + t * (c[2] + t * c[3])), c[1] + t * (2 * c[2] + 3 * t * c[3])
