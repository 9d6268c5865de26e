"""The settings of a further correction of a run: what was asked now, over what the run remembers."""

from collections.abc import Mapping
from typing import Any

from passc_core.cases.loading import build_case
from passc_core.cases.schema import TrainingSettings
from passc_core.runs.folder import Run
from passc_core.runs.methods import method_of


def training_settings(run: Run, overrides: Mapping[str, Any], resume: bool) -> TrainingSettings:
    """``overrides`` are laid over the keys that the run used last, or else over its case's.

    But one preset's epochs or minutes mean nothing to another. So once those keys have made a
    correction, naming a preset starts from that preset's defaults, on the same device.
    """

    def over(keys: Mapping[str, Any]) -> TrainingSettings:
        return build_case({"training": dict(keys)}, overrides, str(run.path)).training

    stored = run.case.get("training", {})
    is_named = "training.preset" in overrides
    candidates = run.corrections
    if is_named:
        method = method_of(over(stored).preset)
        candidates = [c for c in run.corrections if c.method == method]
    if resume and candidates and not candidates[-1].finished:
        return over(candidates[-1].settings)
    if is_named and any(correction.settings == stored for correction in run.corrections):
        return over({"device": stored.get("device", "auto")})
    return over(stored)
