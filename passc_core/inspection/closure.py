"""Working out the free stream and the gas from whichever variables a dataset has."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from passc_core.errors import InputError
from passc_core.geometry.mesh import Mesh
from passc_core.physics.gas import FreeStream, Gas

_COMMON_GAMMAS = (1.1, 1.2, 1.3, 1.4, 5 / 3)
_AIR = 1.4
_FAR = -1
"""The free stream is appended to the nodal values as one more row."""


def find_inflow(
    mesh: Mesh, values: Mapping[str, np.ndarray], direction: np.ndarray | None
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The free stream's values and direction: the mean of what enters the domain, less outliers."""
    nodes, normals = mesh.boundary.ravel(), np.repeat(mesh.normals(mesh.boundary), 2, axis=0)
    along_x = np.array([1.0, 0.0]) if direction is None else direction
    velocity = (
        values["velocity"][nodes] if "velocity" in values else np.tile(along_x, (len(nodes), 1))
    )
    influx = -(velocity * normals).sum(axis=1).clip(max=0)
    if not influx.any():
        raise InputError(
            "No gas flows into the domain, so there is no free stream; choose another time or "
            "dataset."
        )

    def median(samples: np.ndarray) -> float:
        order = np.argsort(samples)
        return samples[order[np.searchsorted(np.cumsum(influx[order]), influx.sum() / 2)]]

    level = values["density" if "density" in values else "temperature"][nodes]
    deviation = abs(level - median(level))
    kept = (deviation <= 10 * median(deviation)) & (influx > 0)
    weights = influx[kept] / influx[kept].sum()
    direction = weights @ velocity[kept] if direction is None else direction
    far = {role: weights @ array[nodes[kept]] for role, array in values.items()}
    return far, direction / np.linalg.norm(direction)


def close(
    values: Mapping[str, np.ndarray],
    far: Mapping[str, np.ndarray],
    direction: np.ndarray,
    given: Mapping[str, float | None],
    metadata: Mapping[str, Any],
) -> tuple[np.ndarray, FreeStream, str]:
    """Scaled states, the free stream, and where gamma came from.

    ``given`` holds the user's gamma, mach, density and pressure, each None to detect it.
    """
    values = {role: np.concatenate([array, [far[role]]]) for role, array in values.items()}
    density, pressure, temperature = (
        values.get(role) for role in ("density", "pressure", "temperature")
    )
    velocity = values.get("velocity", np.full((len(next(iter(values.values()))), 2), np.nan))
    kinetic = (velocity**2).sum(axis=1) / 2
    speed = math.sqrt(2 * kinetic[_FAR])
    mach = given["mach"] or (float(values["mach"][_FAR]) if "mach" in values else None)
    if mach is None and math.isnan(speed):
        raise InputError(
            "The data has no velocity, momentum or Mach number; name the velocity array, or give "
            "the Mach number."
        )
    gamma, source = (
        (given["gamma"], "given")
        if given["gamma"]
        else (metadata.get("gamma"), "stored with the data")
    )

    internal = (
        values["energy"] / density - kinetic if "energy" in values and density is not None else None
    )
    if density is not None and pressure is not None:
        heat = pressure / density
        if gamma is None:
            gamma, source = _gamma_from_pressure(heat, internal, kinetic, values.get("mach"))
    elif temperature is not None and (density is not None or pressure is not None):
        if gamma is None:
            gamma, source = _AIR, "assumed"
        heat = temperature * _gas_constant(temperature, kinetic, gamma, mach)
    elif internal is not None and not math.isnan(speed):
        if gamma is None:
            gamma, source = _estimated(_enthalpy_slope(internal, kinetic))
        heat = (gamma - 1) * internal
    else:
        raise InputError(
            "The data needs two of density, pressure and temperature; name those arrays."
        )
    if density is None:
        density = pressure / heat
    if not (density[_FAR] > 0 and heat[_FAR] > 0):
        raise InputError(
            "The free stream's density, pressure or temperature is not positive; choose arrays of "
            "absolute values, not gauge ones."
        )

    gas_constant = (
        heat[_FAR] / temperature[_FAR] if temperature is not None and temperature[_FAR] > 0 else 1.0
    )
    scales = {
        "density": density[_FAR],
        "pressure": density[_FAR] * heat[_FAR],
        "mach": mach if math.isnan(speed) else speed / math.sqrt(gamma * heat[_FAR]),
    }
    for name, detected in scales.items():
        stored = metadata.get(f"freestream_{name}", math.inf)
        scales[name] = given[name] or (stored if abs(stored / detected - 1) < 0.1 else detected)
    far_heat = scales["pressure"] / scales["density"]
    angle = math.degrees(math.atan2(direction[1], direction[0]))
    stream = FreeStream(
        Gas(float(gamma), float(gas_constant)), float(scales["mach"]), float(scales["density"]),
        float(far_heat / gas_constant), angle,
    )  # fmt: skip
    states = np.column_stack(
        [
            density / stream.density,
            velocity / (speed if given["mach"] else stream.speed),
            heat / far_heat,
        ]
    )
    return states[:_FAR], stream, source


def _enthalpy_slope(heat: np.ndarray, kinetic: np.ndarray) -> float:
    """k such that k heat + kinetic is constant, as total enthalpy is in steady flow; else NaN."""
    rise = heat - heat[_FAR]
    hot = rise > max(0.5 * np.nanmax(rise), 0.05 * abs(heat[_FAR]))
    if hot.sum() < 5:
        return math.nan
    low, middle, high = np.percentile((kinetic[_FAR] - kinetic[hot]) / rise[hot], (25, 50, 75))
    return float(middle) if high - low < 0.1 * middle else math.nan


def _estimated(gamma: float) -> tuple[float, str]:
    if not 1.02 < gamma < 2:
        return _AIR, "assumed"
    nearest = min(_COMMON_GAMMAS, key=lambda common: abs(common - gamma))
    return nearest if abs(nearest - gamma) < 0.012 else round(
        gamma, 3
    ), "estimated from total enthalpy"


def _gamma_from_pressure(
    heat: np.ndarray, internal: np.ndarray | None, kinetic: np.ndarray, mach: np.ndarray | None
) -> tuple[float, str]:
    exact = {}
    if mach is not None and mach[_FAR] > 0:
        exact["from the Mach number"] = 2 * kinetic[_FAR] / (mach[_FAR] ** 2 * heat[_FAR])
    if internal is not None:
        exact["from the energy"] = 1 + heat[_FAR] / internal[_FAR]
    for source, gamma in exact.items():
        if 1.02 < gamma < 2:
            return round(float(gamma), 4), source
    slope = _enthalpy_slope(heat, kinetic)
    return _estimated(slope / (slope - 1) if slope > 1 else math.nan)


def _gas_constant(
    temperature: np.ndarray, kinetic: np.ndarray, gamma: float, mach: float | None
) -> float:
    if mach is not None:
        return float(
            np.nan_to_num(2 * kinetic[_FAR] / (gamma * mach**2 * temperature[_FAR]), nan=1)
        )
    heat_capacity = _enthalpy_slope(temperature, kinetic)
    if math.isnan(heat_capacity):
        raise InputError(
            "The gas constant cannot be inferred from data with no steady shock, and without both "
            "density and pressure; give the Mach number."
        )
    return heat_capacity * (gamma - 1) / gamma
