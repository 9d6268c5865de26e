"""The properties that override what a filter detects, shared by all that measure a flow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from passc_core.errors import InputError
from passc_core.inspection.flow import Settings, read_flow
from passc_core.inspection.measurement import OK, Measurement, measure_flow
from passc_core.inspection.profiles import DETECTORS
from passc_core.physics.billig import BODIES
from passc_filters.algorithm import warn
from passc_filters.properties import Property

FLOW_INPUT = "A 2D flow from any solver: plane, or one cell thick, with point or cell data."
_SHOWN = "0 detects it; the table shows what was found."

ARRAYS = [
    Property(
        f"{role}Array",
        "",
        f"The name of the {role.lower()} array{hint}. Leave it empty to detect it.",
        advanced=True,
    )
    for role, hint in (
        ("Density", ""),
        ("Velocity", ", or of its components as x,y"),
        ("Pressure", " (absolute)"),
        ("Temperature", ""),
    )
]
STREAM = [
    Property("Mach", 0.0, f"The free-stream Mach number. {_SHOWN}"),
    Property("Gamma", 0.0, f"The ratio of specific heats. {_SHOWN}"),
    Property("FreeStreamDensity", 0.0, f"In the data's units. {_SHOWN}", advanced=True),
    Property("FreeStreamPressure", 0.0, f"In the data's units. {_SHOWN}", advanced=True),
    Property(
        "FlowDirection", (0.0, 0.0, 0.0), f"A vector along the free stream. {_SHOWN}", advanced=True
    ),
    *ARRAYS,
]
BODY = [
    Property(
        "Body",
        "Cylinder",
        "Cylinder for plane flow; Sphere for a section of axisymmetric flow.",
        [b.title() for b in BODIES],
    ),
    Property("NoseRadius", 0.0, f"The wall's radius of curvature at the nose. {_SHOWN}"),
    Property(
        "OverrideNose",
        False,
        "Use the Nose below, not the most upstream point of the wall.",
        advanced=True,
    ),
    Property(
        "Nose", (0.0, 0.0, 0.0), "The nose's position, if Override Nose is on.", advanced=True
    ),
]
DETECTOR = Property(
    "Detector",
    "Density",
    "The shock is where density or pressure passes halfway through its jump, or where the "
    "density's gradient is steepest.",
    [name.title() for name in DETECTORS],
)


def choice(values: Mapping[str, Any], name: str, options: tuple[str, ...]) -> str:
    chosen = str(values.get(name, options[0])).lower()
    if chosen not in options:
        raise InputError(f"{name} is {values[name]!r}; choose one of {', '.join(options)}.")
    return chosen


def settings(values: Mapping[str, Any]) -> Settings:
    direction = values.get("FlowDirection", ())
    return Settings(
        density_array=values["DensityArray"] or "",
        velocity_array=values["VelocityArray"] or "",
        pressure_array=values["PressureArray"] or "",
        temperature_array=values["TemperatureArray"] or "",
        gamma=values["Gamma"] or None,
        mach=values["Mach"] or None,
        density=values["FreeStreamDensity"] or None,
        pressure=values["FreeStreamPressure"] or None,
        direction=direction if any(direction) else None,
        nose=values["Nose"] if values.get("OverrideNose") else None,
        nose_radius=values.get("NoseRadius") or None,
        body=choice(values, "Body", BODIES),
        detector=choice(values, "Detector", DETECTORS),
    )


def measured(data: Any, values: Mapping[str, Any], insist: bool = True) -> Measurement:
    """With ``insist``, a missing bow shock is worth a warning as well as the table's status."""
    measurement = measure_flow(read_flow(data, settings(values)))
    if insist and measurement.status != OK:
        warn(measurement.status)
    return measurement
