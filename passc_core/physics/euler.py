"""The 2D Euler equations, written once for NumPy arrays, PyTorch tensors and UFL expressions.

A ``state`` is any sequence of the four components (density, u, v, temperature), so only
arithmetic is used, and vectors come back as lists of components.
"""

from __future__ import annotations

from typing import Any

from passc_core.physics.gas import Gas


def pressure(state: Any, gas: Gas) -> Any:
    return state[0] * gas.gas_constant * state[3]


def sound_speed(state: Any, gas: Gas) -> Any:
    return (gas.gamma * gas.gas_constant * state[3]) ** 0.5


def mach(state: Any, gas: Gas) -> Any:
    return (state[1] ** 2 + state[2] ** 2) ** 0.5 / sound_speed(state, gas)


def total_enthalpy(state: Any, gas: Gas) -> Any:
    _, u, v, temperature = state
    return gas.gamma / (gas.gamma - 1) * gas.gas_constant * temperature + (u * u + v * v) / 2


def entropy(state: Any, gas: Gas, library: Any) -> Any:
    """Specific entropy over c_v, zero at unit density and temperature. ``library`` has the log."""
    log_density, log_temperature = (library.log(state[i].clip(min=1e-6)) for i in (0, 3))
    return log_temperature - (gas.gamma - 1) * log_density


def conserved(state: Any, gas: Gas) -> list[Any]:
    """Mass, momentum and total energy per unit volume."""
    density, u, v, temperature = state
    energy = gas.gas_constant / (gas.gamma - 1) * temperature + (u * u + v * v) / 2
    return [density, density * u, density * v, density * energy]


def flux(state: Any, normal: Any, gas: Gas) -> list[Any]:
    """The flux through a face with the given normal, which need not be a unit vector."""
    density, u, v, _ = state
    mass = density * (u * normal[0] + v * normal[1])
    p = pressure(state, gas)
    enthalpy = total_enthalpy(state, gas)
    return [mass, mass * u + p * normal[0], mass * v + p * normal[1], mass * enthalpy]


def flux_jacobian(state: Any, normal: Any, gas: Gas) -> list[list[Any]]:
    """The derivative of `flux` with respect to `conserved`, as four rows."""
    _, u, v, _ = state
    x, y = normal[0], normal[1]
    g = gas.gamma - 1
    w = u * x + v * y
    k = g * (u * u + v * v) / 2
    h = total_enthalpy(state, gas)
    return [
        [0, x, y, 0],
        [k * x - u * w, w + (1 - g) * u * x, u * y - g * v * x, g * x],
        [k * y - v * w, v * x - g * u * y, w + (1 - g) * v * y, g * y],
        [(k - h) * w, h * x - g * u * w, h * y - g * v * w, gas.gamma * w],
    ]
