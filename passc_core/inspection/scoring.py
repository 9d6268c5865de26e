"""The scorecard of ``passc measure``: each field's measurements, and what the correction made worse."""

from __future__ import annotations

import contextlib
import math
from typing import Any

import numpy as np

from passc_core.errors import FeatureNotFound, InputError
from passc_core.inspection import exact
from passc_core.inspection.flow import Flow, Settings, read_flow
from passc_core.inspection.front import Front, find_front
from passc_core.inspection.measurement import Measurement, measure_flow
from passc_core.inspection.quantities import drag_coefficients, enthalpy_error
from passc_core.inspection.residuals import box_residuals, held_out_boxes
from passc_core.networks.fields import AnchorField, NetworkField, stored_grid
from passc_core.runs.folder import Run

SMALLER_IS_BETTER = {
    "standoff_error": "stand-off error",
    "pitot_error": "pitot error",
    "forebody_drag_error": "forebody drag error",
    "shock_layer_error_density": "shock-layer error, density",
    "shock_layer_error_pressure": "shock-layer error, pressure",
    "shock_layer_error_temperature": "shock-layer error, temperature",
    "shock_width_over_radius": "shock width / R",
    "conservation_residual": "conservation residual",
    "entropy_violation": "entropy violation",
    "total_enthalpy_error": "total-enthalpy error",
    "freestream_noise": "free-stream noise",
    "front_roughness": "front roughness",
}


def _front_or_none(flow: Flow) -> Front | None:
    with contextlib.suppress(FeatureNotFound):
        return find_front(flow)
    return None


def references(measurement: Measurement) -> dict[str, float]:
    stream, known = measurement.flow.stream, measurement.has_exact_solution
    return {
        **measurement.references(),
        "exact_standoff_over_radius": exact.layer_for(stream).standoff if known else math.nan,
        "exact_forebody_drag_coefficient": exact.exact_forebody_drag(stream) if known else math.nan,
    }


def score(measurement: Measurement, band: Front | None = None) -> dict[str, Any]:
    """Free-stream noise is taken well ahead of ``band``; by default, of the field's own front."""
    flow, shock, row = measurement.flow, measurement.shock, measurement.row()
    reference, front = references(measurement), _front_or_none(flow)
    if shock is not None:
        row.update(drag_coefficients(flow, shock.body))
        row["pitot_error"] = (
            row["stagnation_pressure_ratio"] / reference["rayleigh_pitot_ratio"] - 1
        )
        if measurement.has_exact_solution:
            row.update(exact.layer_errors(flow, shock.body))
            row["standoff_error"] = (
                row["standoff_over_radius"] / reference["exact_standoff_over_radius"] - 1
            )
            row["forebody_drag_error"] = (
                row["forebody_drag_coefficient"] / reference["exact_forebody_drag_coefficient"] - 1
            )
    weights, band = flow.mesh.node_areas, band or front
    used = weights > 0
    row["total_enthalpy_error"] = np.average(
        abs(enthalpy_error(flow.states[used], flow.stream)), weights=weights[used]
    )
    row["least_density_ratio"], row["least_temperature_ratio"] = flow.states[used, ::3].min(axis=0)
    if front is not None:
        row["front_roughness"] = front.roughness
    if band is not None:
        edge = band.smooth - 2 * band.widths / band.normals[:, 0]
        ahead = used & (flow.aligned[:, 0] < np.interp(flow.aligned[:, 1], band.points[:, 1], edge))
        if ahead.any():
            row["freestream_noise"] = np.sqrt(
                np.average((flow.states[ahead, 0] - 1) ** 2, weights=weights[ahead])
            )
    return row


def score_dataset(data: Any, settings: Settings) -> dict[str, Any]:
    measurement = measure_flow(read_flow(data, settings))
    return without_nan({"field": score(measurement), "reference": references(measurement)})


def score_run(run: Run, settings: Settings) -> dict[str, Any]:
    fem = measure_flow(read_flow(stored_grid(run, "fem"), settings))
    anchors, band = run.anchors(), _front_or_none(fem.flow)
    boxes = held_out_boxes(anchors, run.stream)
    card: dict[str, Any] = {"fem": score(fem, band), "reference": references(fem)}
    card["fem"].update(box_residuals(AnchorField(anchors).states, boxes, run.stream))
    notes = list(run.solve.notes)
    if run.solve.status in ("running", "interrupted"):
        notes.append(
            f"The solve has not finished; these values are at t = {run.frame_at().time:g} s."
        )
    try:
        correction = run.correction()
    except InputError as reason:
        notes += [str(reason)] if run.trained else []
    else:
        card["passc"] = score(measure_flow(read_flow(stored_grid(run, "passc"), settings)), band)
        card["passc"].update(
            box_residuals(NetworkField(run).states, boxes, run.stream), preset=correction.preset
        )
        notes += correction.notes + _verdict(card["fem"], card["passc"])
    for name in ("fem", "passc"):
        if name in card:
            card[name]["notes"] = notes
    return without_nan(card)


def _verdict(fem: dict[str, Any], passc: dict[str, Any]) -> list[str]:
    passc["worse_than_fem"] = worse = [
        key
        for key in SMALLER_IS_BETTER
        if abs(passc.get(key, math.nan)) > 1.02 * abs(fem.get(key, math.nan)) + 1e-9
    ]
    notes = (
        [f"The correction made these worse: {'; '.join(SMALLER_IS_BETTER[key] for key in worse)}."]
        if worse
        else []
    )
    if min(passc["least_density_ratio"], passc["least_temperature_ratio"]) <= 0:
        notes.append(
            "The corrected density or temperature is not positive everywhere; train for longer."
        )
    return notes


def without_nan(value: Any) -> Any:
    """Plain Python values for JSON, with None for what was not found."""
    if isinstance(value, dict):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, (float, np.floating)):
        return float(value) if math.isfinite(value) else None
    return value
