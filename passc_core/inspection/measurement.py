"""The rows of numbers that both ``passc measure`` and the ParaView filters report. NaN is "not found"."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from passc_core.errors import FeatureNotFound
from passc_core.inspection import exact
from passc_core.inspection.flow import Flow
from passc_core.inspection.standoff import BowShock, find_bow_shock, stagnation_line
from passc_core.physics import billig, shock_layer, shocks

OK = "ok"
CORE_COLUMNS = (
    "standoff", "nose_radius", "standoff_over_radius", "shock_width_over_radius",
    "stagnation_pressure_ratio", "mach",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Measurement:
    """``status`` is `OK`, or the sentence that says why a number is missing."""

    flow: Flow
    shock: BowShock | None
    status: str

    def row(self) -> dict[str, Any]:
        """The core columns, then everything that was detected on the way."""
        flow, stream, shock = self.flow, self.flow.stream, self.shock
        row: dict[str, Any] = dict.fromkeys(CORE_COLUMNS, math.nan)
        row["mach"] = stream.mach
        nose = np.full(3, np.nan)
        if shock is not None:
            radius = float(shock.body.radius)
            row.update(
                standoff=shock.standoff,
                nose_radius=radius,
                standoff_over_radius=shock.standoff / radius,
                shock_width_over_radius=shock.width / radius,
                stagnation_pressure_ratio=float(flow.pressure[shock.stagnation_node]),
            )
            nose = flow.plane.place(shock.body.nose @ stream.axes)
        row.update(
            status=self.status,
            gamma=stream.gas.gamma,
            freestream_density=stream.density,
            freestream_pressure=stream.pressure,
        )
        for name, vector in (("direction", stream.direction @ flow.plane.axes), ("nose", nose)):
            row.update({f"{name}_{axis}": float(value) for axis, value in zip("xyz", vector)})
        return {**row, **flow.origins}

    @property
    def has_exact_solution(self) -> bool:
        stream = self.flow.stream
        return (
            self.shock is not None
            and shock_layer.covers(stream.mach, stream.gas.gamma)
            and exact.is_cylinder(self.flow, self.shock.body)
        )

    def references(self) -> dict[str, float]:
        """Billig's and Rayleigh's values, which need no solving."""
        mach, gamma = self.flow.stream.mach, self.flow.stream.gas.gamma
        return {
            "billig_standoff_over_radius": billig.standoff(mach, self.flow.settings.body)
            if mach > 1
            else math.nan,
            "rayleigh_pitot_ratio": shocks.pitot_ratio(mach, gamma) if mach > 1 else math.nan,
        }

    def jump_ratios(self) -> dict[str, float]:
        """Measured and theoretical ratios behind the shock and at the stagnation point."""
        flow, shock = self.flow, self.shock
        if shock is None:
            return {}
        mach, gamma = flow.stream.mach, flow.stream.gas.gamma
        position = shock.vertex[0] + min(shock.width, shock.standoff / 2)
        profiles = [stagnation_line(flow, shock.body, values) for values in flow.states.T[::3]]
        behind = [np.interp(position, p.positions, p.values) if p else math.nan for p in profiles]
        pitot, heating = (
            shocks.pitot_ratio(mach, gamma),
            shocks.stagnation_temperature_ratio(mach, gamma),
        )
        theory = {
            "normal_shock": (
                shocks.density_ratio(mach, gamma),
                shocks.temperature_ratio(mach, gamma),
            ),
            "stagnation": (pitot / heating, heating),
        }
        measured = {
            "normal_shock": np.array(behind),
            "stagnation": flow.states[shock.stagnation_node, ::3],
        }
        row = {"pitot_error": float(flow.pressure[shock.stagnation_node] / pitot - 1)}
        for place in theory:
            for suffix, (density, temperature) in (
                ("", measured[place]),
                ("_theory", theory[place]),
            ):
                ratios = {
                    "density": density,
                    "pressure": density * temperature,
                    "temperature": temperature,
                }
                row.update(
                    {
                        f"{place}_{name}_ratio{suffix}": float(value)
                        for name, value in ratios.items()
                    }
                )
        return row


def measure_flow(flow: Flow) -> Measurement:
    try:
        shock = find_bow_shock(flow)
    except FeatureNotFound as reason:
        return Measurement(flow, None, str(reason))
    if math.isnan(shock.body.radius):
        return Measurement(
            flow,
            shock,
            "The nose is sharp or flat, so it has no radius; give one to get the ratios.",
        )
    return Measurement(flow, shock, OK)
