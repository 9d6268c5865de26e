"""The free stream and the gas, from whichever variables a dataset has."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from passc_core.errors import InputError
from passc_core.physics.gas import FreeStream, Gas
from passc_core.reading import gamma as evidence
from passc_core.reading.arrays import Names, Values
from passc_core.reading.gamma import Gamma, internal_energy, kinetic_energy
from passc_core.reading.gas_law import COLD_GASES, GasLaw, check_gas_law, cold_gas
from passc_core.reading.inflow import Inflow
from passc_core.reading.settings import Settings

_STORED_AGREES = 0.1
"""A free stream that the file states is used if the detected one is this close to it."""
_MACH_AGREES = 0.03
_BEGINS_AT_SHOCK = (
    "The domain begins at a fitted shock, so the free stream is not in the data; give --mach."
)
_NO_FREE_STREAM = (
    "The gas that enters the domain is not uniform, as when the shock lies on the domain's edge, so "
    "the free stream is not in the data; use a domain that reaches ahead of the shock."
)


@dataclass(frozen=True)
class _Thermodynamics:
    """Completes density and p/ρ from the two variables that the data has."""

    gamma: float
    gas_constant: float
    operating_pressure: float

    def __call__(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        pressure = values["pressure"] + self.operating_pressure if "pressure" in values else None
        if pressure is not None and "density" in values:
            return values["density"], pressure / values["density"]
        if "temperature" not in values:
            return values["density"], (self.gamma - 1) * internal_energy(values)
        p_over_rho = self.gas_constant * values["temperature"]
        return values["density"] if pressure is None else pressure / p_over_rho, p_over_rho


@dataclass(frozen=True, eq=False)
class Closure:
    """``doubt`` says why the free stream cannot be relied on, and ``notes`` what else to know."""

    stream: FreeStream
    gamma_source: str
    is_hot: bool
    has_free_stream: bool
    begins_at_shock: bool
    doubt: str
    notes: list[str]
    speed: float
    thermodynamics: _Thermodynamics

    def scaled(self, values: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Density, velocity in space and p/ρ, over the free stream's. Velocity may be NaN."""
        with np.errstate(divide="ignore", invalid="ignore"):
            density, p_over_rho = self.thermodynamics(values)
        velocity = (
            values["velocity"] if "velocity" in values else np.full((len(density), 3), np.nan)
        )
        far = self.stream
        return (
            density / far.density,
            velocity / self.speed,
            p_over_rho * (far.density / far.pressure),
        )


def close(
    samples: Values,
    peak: Values,
    inflow: Inflow,
    names: Names,
    settings: Settings,
    stored: Mapping[str, Any],
) -> Closure:
    """``samples`` come from all over the flow, and ``peak`` from the boundary's highest pressure."""
    law = check_gas_law(samples, inflow.values, settings.operating_pressure)
    _require_absolute_pressure(inflow.values, law, names, settings)
    samples, peak, far = (_absolute(values, law) for values in (samples, peak, inflow.values))
    mach = settings.mach or (float(far["mach"]) if far.get("mach", 0) > 0 else None)
    speed = math.sqrt(2 * kinetic_energy(far)) if "velocity" in far else math.nan
    if mach is None and math.isnan(speed):
        raise InputError(
            "The data has no velocity, momentum or Mach number; name the velocity array, or give "
            "the Mach number."
        )
    gamma = _gamma(samples, peak, far, mach, law, settings, stored)
    gas_constant = _gas_constant(samples, peak, far, mach, gamma)
    thermodynamics = _Thermodynamics(gamma.value, gas_constant, law.operating_pressure)
    density, p_over_rho = map(float, thermodynamics(inflow.values))
    if not (density > 0 and p_over_rho > 0):
        raise InputError(
            "The free stream's density or temperature is not positive; choose arrays of absolute "
            "values with --array."
        )
    from_speed = speed / math.sqrt(gamma.value * p_over_rho)
    detected = {
        "density": density,
        "pressure": density * p_over_rho,
        "mach": mach if mach and math.isnan(speed) else from_speed,
    }
    scales = {
        name: getattr(settings, name) or _stated(stored, name, v, inflow.is_uniform)
        for name, v in detected.items()
    }
    temperature = scales["pressure"] / (scales["density"] * gas_constant)
    stream = FreeStream(
        Gas(gamma.value, gas_constant), scales["mach"], scales["density"], temperature
    )
    is_given = is_from_passc(stored) or bool(settings.density and settings.pressure)
    has_free_stream = inflow.is_uniform or is_given
    missing = _BEGINS_AT_SHOCK if inflow.is_shock else _NO_FREE_STREAM
    return Closure(
        stream,
        gamma.source,
        gamma.is_hot or law.reacts or stored.get("gas_model", "perfect") != "perfect",
        has_free_stream,
        inflow.is_shock,
        gamma.doubt * (not settings.mach) if has_free_stream else missing,
        _notes(far, law, gamma, from_speed, settings),
        speed if settings.mach else stream.speed,
        thermodynamics,
    )


def is_from_passc(stored: Mapping[str, Any]) -> bool:
    """Whether the field data is that of a run, which states its free stream, gas and geometry."""
    return "freestream_temperature" in stored


def _stated(stored: Mapping[str, Any], name: str, detected: float, is_reliable: bool) -> float:
    value = stored.get(f"freestream_{name}")
    if not (isinstance(value, float) and value > 0):
        return detected
    return detected if is_reliable and abs(value / detected - 1) > _STORED_AGREES else value


def _absolute(values: Values, law: GasLaw) -> Values:
    if "pressure" not in values:
        return values
    return {**values, "pressure": values["pressure"] + law.operating_pressure}


def _require_absolute_pressure(far: Values, law: GasLaw, names: Names, settings: Settings) -> None:
    settled = settings.operating_pressure is not None or law.holds or law.reacts
    if "pressure" in far and (
        not far["pressure"] + law.operating_pressure > 0
        or (names.pressure_is_gauge and not settled)
    ):
        raise InputError(
            f"The array {names.shown('pressure')} is a gauge pressure, {far['pressure']:.4g} in the "
            "free stream; give --operating-pressure, or name an absolute one with --array."
        )


def _gamma(
    samples: Values,
    peak: Values,
    far: Values,
    mach: float | None,
    law: GasLaw,
    settings: Settings,
    stored: Mapping[str, Any],
) -> Gamma:
    if settings.gamma:
        return Gamma(settings.gamma, "given")
    if isinstance(stored.get("gamma"), float) and stored["gamma"] > 1:
        return Gamma(stored["gamma"], "stored with the data")
    hottest = float(np.nanmax(samples["temperature"])) if "temperature" in samples else math.nan
    estimate = evidence.from_enthalpy(samples, far, mach, peak)
    return evidence.reconcile(evidence.from_arrays(far), estimate, law, hottest)


def _gas_constant(
    samples: Values, peak: Values, far: Values, mach: float | None, gamma: Gamma
) -> float:
    """1 where the data has no temperature, or no speed to give it a scale."""
    if not far.get("temperature", 0) > 0:
        return 1.0
    temperature = float(far["temperature"])
    if "density" in far and "pressure" in far:
        return float(far["pressure"] / far["density"]) / temperature
    if "velocity" not in far:
        return 1.0
    if mach is not None:
        return float(2 * kinetic_energy(far)) / (gamma.value * mach**2 * temperature)
    cp, _ = evidence.enthalpy_slope(samples["temperature"], temperature, samples, far)
    if math.isnan(cp):
        raise InputError(
            "The gas constant cannot be inferred from data with no steady shock, and without both "
            "density and pressure; give the Mach number."
        )
    # In a hot gas c_p is not the free stream's, but the pitot pressure still gives its density.
    from_pitot = evidence.from_enthalpy(samples, far, None, peak)
    if from_pitot.value < gamma.value - 2 * from_pitot.margin:
        name = cold_gas(from_pitot.gas_constant, 0.03)
        return COLD_GASES[name].gas_constant if name else from_pitot.gas_constant
    return cp * (gamma.value - 1) / gamma.value


def gas_law_notes(law: GasLaw, settings: Settings) -> list[str]:
    notes = []
    if law.operating_pressure and settings.operating_pressure is None:
        notes.append(
            f"The pressure is gauge: by the gas law it counts from {law.operating_pressure:.5g}, "
            "which was added."
        )
    if law.is_broken:
        notes.append(
            "Density, pressure and temperature disagree with any one gas law, so density and "
            "pressure were used; check the arrays, or give --operating-pressure."
        )
    return notes


def _notes(far: Values, law: GasLaw, gamma: Gamma, mach: float, settings: Settings) -> list[str]:
    notes = gas_law_notes(law, settings)
    if gamma.is_rough:
        notes.append(f"The data does not fix γ well, and {gamma.value:g} was taken; give --gamma.")
    if "mach" in far and abs(far["mach"] / mach - 1) > _MACH_AGREES:
        notes.append(
            f"The arrays disagree: the Mach number array has {far['mach']:.4g} in the free stream, "
            f"but the speed gives {mach:.4g}."
        )
    return notes
