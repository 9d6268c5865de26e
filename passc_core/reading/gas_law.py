"""Density, pressure and temperature against p = ρRT: gauge pressure, and gas that reacts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from passc_core.physics.gases import AT_ROOM_TEMPERATURE
from passc_core.reading.arrays import Values

COLD_GASES = {name: gas for name, gas in AT_ROOM_TEMPERATURE.items() if name != "carbon-dioxide"}
"""Carbon dioxide is left out, as its γ varies even when it is cold."""

_ONE_CONSTANT = 0.01
"""The scatter of R over the flow, and the offset of the pressure, that rounding may explain."""
_REACTING = 0.02
"""The rise of R in the hottest gas that means dissociation."""


@dataclass(frozen=True)
class GasLaw:
    """``operating_pressure`` makes the pressure absolute. All flags are False with no evidence."""

    operating_pressure: float = 0.0
    holds: bool = False
    reacts: bool = False
    is_broken: bool = False


def cold_gas(gas_constant: float, tolerance: float = 0.01) -> str | None:
    """The name of the gas that has this constant."""
    misfits = {name: abs(gas_constant / gas.gas_constant - 1) for name, gas in COLD_GASES.items()}
    return min(
        (name for name in misfits if misfits[name] < tolerance),
        key=misfits.__getitem__,
        default=None,
    )


def check_gas_law(samples: Values, far: Values, given: float | None) -> GasLaw:
    """Pressure rises with ρT at the rate R whatever its zero, so R gives the absolute pressure."""
    if not {"density", "pressure", "temperature"} <= set(samples):
        return GasLaw(given or 0.0)
    product, far_product = (v["density"] * v["temperature"] for v in (samples, far))
    rise = product - far_product
    compressed = rise > max(0.05 * np.nanmax(rise), 0.05 * far_product)
    if compressed.sum() < 5 or not far_product > 0:
        return GasLaw(given or 0.0)
    slopes = (samples["pressure"][compressed] - far["pressure"]) / rise[compressed]
    low, middle, high = np.percentile(slopes, (25, 50, 75))
    offset = float(middle * far_product - far["pressure"])
    as_stored = float(far["pressure"] + (given or 0.0)) / far_product
    one_constant = high - low < _ONE_CONSTANT * middle
    if one_constant and abs(as_stored / middle - 1) < _ONE_CONSTANT:
        return GasLaw(given or 0.0, holds=True)
    if given is None and one_constant and (cold_gas(middle) or not cold_gas(as_stored)):
        return GasLaw(offset, holds=True)

    temperature = samples["temperature"][compressed]
    if given is None and not cold_gas(as_stored):
        # The least heated gas has not reacted yet, and still has the free stream's constant.
        coolest = float(np.median(slopes[temperature <= np.quantile(temperature, 0.05)]))
        if (name := cold_gas(coolest, 0.02)) is not None:
            as_stored = COLD_GASES[name].gas_constant
            given = float(as_stored * far_product - far["pressure"])
    hottest = np.median(slopes[temperature >= np.quantile(temperature, 0.8)])
    lightening = hottest / as_stored if as_stored > 0 else math.nan
    # Dissociation and ionisation at most quadruple the number of particles.
    holds, reacts = bool(abs(lightening - 1) <= _REACTING), bool(1 + _REACTING < lightening < 4)
    return GasLaw(given or 0.0, holds, reacts, is_broken=not (holds or reacts))
