"""Pressure, density, velocity and temperature from a dataset's arrays, with no free stream."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from passc_core.errors import InputError
from passc_core.reading.arrays import Names, Values
from passc_core.reading.gamma import Gamma, from_arrays, internal_energy
from passc_core.reading.gas_law import GasLaw, check_gas_law
from passc_core.reading.pieces import Pieces
from passc_core.reading.settings import Settings

_UNDERSHOOTS = 0.05
"""The share of the flow in which a scheme, rather than a gauge, may take the pressure below zero."""
_VACUUM = 1e-9
"""Over the highest pressure. Lower ones are raised to this, so that all have a logarithm."""

Arrays = Callable[[str], np.ndarray]


@dataclass(frozen=True, eq=False)
class Variables:
    """Data that lacks pressure or density gives it only up to a factor, R or γ - 1.

    Ratios do not need that factor, and the shocks themselves will tell it.
    """

    names: Names
    law: GasLaw
    least_pressure: float
    hottest: float
    stated_gammas: list[Gamma]

    @property
    def lacks_factor(self) -> bool:
        return not {"pressure", "density"} <= set(self.names.roles)

    def pressure(self, arrays: Arrays) -> np.ndarray:
        roles = self.names.roles
        if "pressure" in roles:
            pressure = arrays(roles["pressure"][0]) + self.law.operating_pressure
        else:
            pressure = _pressure(self.names.values(arrays), 0.0)
        return np.maximum(pressure, self.least_pressure)

    def values(self, arrays: Arrays) -> Values:
        """The data's own variables, always with pressure, density and temperature among them."""
        values = self.names.values(arrays)
        pressure = np.maximum(_pressure(values, self.law.operating_pressure), self.least_pressure)
        density = values["density"] if "density" in values else pressure / values["temperature"]
        return {
            "temperature": pressure / density,
            **values,
            "pressure": pressure,
            "density": density,
        }


def _pressure(values: Values, operating_pressure: float) -> np.ndarray:
    if "pressure" in values:
        return values["pressure"] + operating_pressure
    heat = values["temperature"] if "temperature" in values else internal_energy(values)
    return values["density"] * heat


def find_variables(pieces: Pieces, settings: Settings) -> Variables:
    samples, names = pieces.samples(), pieces.names
    if "velocity" not in samples:
        raise InputError(
            "The data has no velocity or momentum, without which a shock cannot be told from an "
            "expansion; name that array, as with --array velocity=NAME."
        )
    heat = samples.get("temperature", np.nan)
    order = np.argsort(
        heat if "temperature" in samples else _pressure(samples, 0.0) / samples["density"]
    )
    cool = {role: array[order[len(order) // 20]] for role, array in samples.items()}
    law = check_gas_law(samples, cool, settings.operating_pressure)
    pressure = _pressure(samples, law.operating_pressure)
    settled = settings.operating_pressure is not None or law.holds or law.reacts
    if (pressure <= 0).mean() > _UNDERSHOOTS or (names.pressure_is_gauge and not settled):
        raise InputError(
            f"The array {names.shown('pressure') or names.shown('density')} is not an absolute "
            "value; give --operating-pressure, or name an absolute one with --array."
        )
    if "pressure" in cool:
        cool["pressure"] = cool["pressure"] + law.operating_pressure
    least = _VACUUM * float(pressure.max())
    return Variables(names, law, least, float(np.max(heat)), from_arrays(cool))
