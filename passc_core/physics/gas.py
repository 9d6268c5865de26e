"""The perfect gas, and the free stream that sets the scales of every flow."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from passc_core.physics.equilibrium import EquilibriumTable


@dataclass(frozen=True)
class Gas:
    """A calorically perfect gas, in any consistent units: p = density * gas_constant * T."""

    gamma: float
    gas_constant: float


@dataclass(frozen=True)
class FreeStream:
    """The undisturbed flow. ``angle`` is in degrees, anticlockwise from the x axis.

    A *state* is (density, velocity x, velocity y, temperature) along an array's last axis.
    A *scaled* state is divided by the free stream's density, speed, speed and temperature.

    With an ``equilibrium`` table, ``gas`` describes the free stream alone, and a state ends with
    p / (density * gas.gas_constant), which is the temperature only until the gas dissociates.
    """

    gas: Gas
    mach: float
    density: float
    temperature: float
    angle: float = 0.0
    equilibrium: EquilibriumTable | None = field(default=None, compare=False, repr=False)

    @property
    def pressure(self) -> float:
        return self.density * self.gas.gas_constant * self.temperature

    @property
    def speed(self) -> float:
        return self.mach * math.sqrt(self.gas.gamma * self.gas.gas_constant * self.temperature)

    @property
    def dynamic_pressure(self) -> float:
        return 0.5 * self.density * self.speed**2

    @property
    def direction(self) -> np.ndarray:
        angle = math.radians(self.angle)
        return np.array([math.cos(angle), math.sin(angle)])

    @property
    def axes(self) -> np.ndarray:
        """Rows: unit vectors along the stream and to its left."""
        x, y = self.direction
        return np.array([[x, y], [-y, x]])

    @property
    def scales(self) -> np.ndarray:
        return np.array([self.density, self.speed, self.speed, self.temperature])

    @property
    def scaled_state(self) -> np.ndarray:
        return np.array([1.0, *self.direction, 1.0])

    @property
    def scaled_gas(self) -> Gas:
        """The gas in which scaled states obey the Euler equations."""
        return Gas(self.gas.gamma, 1.0 / (self.gas.gamma * self.mach**2))
