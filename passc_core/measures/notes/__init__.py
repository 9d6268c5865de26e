"""When not to trust a measurement. Each check gives one sentence, or nothing."""

from __future__ import annotations

from passc_core.features.detection import Detection
from passc_core.measures.notes import resolution, situation, solution

_CHECKS_OF_A_BOW_SHOCK = (
    situation.other_bodies,
    situation.gas,
    solution.pitot_pressure,
    solution.carbuncle,
    solution.axis_spike,
    resolution.cells_in_layer,
    resolution.cells_at_wall,
    solution.shock_at_edge,
    situation.nose_fit,
)


def find_notes(detection: Detection) -> list[str]:
    result, shock = detection.result, detection.shock
    notes = str(result.stored.get("passc_notes", "")).splitlines()
    if result.closure.has_free_stream:
        notes += [*result.closure.notes, situation.geometry(detection)]
    if shock is not None:
        notes += [check(detection, shock) for check in _CHECKS_OF_A_BOW_SHOCK]
    return list(dict.fromkeys(filter(None, notes)))
