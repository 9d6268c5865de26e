"""What ``sharp`` does with a run, by the shocks that its flow has."""

from dataclasses import replace

from passc_core.cases.schema import TrainingSettings
from passc_core.correction.method import Outcome, Trainer, Unsuitable
from passc_core.correction.shock_fit.attached.offering import attached_outcome
from passc_core.correction.shock_fit.bow.offering import bow_outcome
from passc_core.errors import FeatureNotFound
from passc_core.runs.anchors import Anchors
from passc_core.runs.folder import Run


def correct(run: Run, anchors: Anchors, settings: TrainingSettings, train: Trainer) -> Outcome:
    """Where no gain can be shown, the outcome is the FEM's own field, with the reason."""
    if run.beyond_euler:
        return _uncorrected(run.beyond_euler)
    try:
        return bow_outcome(run, anchors, settings.physics, train)
    except FeatureNotFound:
        bow_refusal = None
    except Unsuitable as refusal:
        bow_refusal = str(refusal)
    if not settings.physics:
        return _uncorrected(bow_refusal or "there is no bow shock, and training.physics is off")
    try:
        attached = attached_outcome(run, anchors)  # these may stand ahead of a bow shock too
    except Unsuitable as refusal:
        return _uncorrected(
            bow_refusal
            or f"there is no detached bow shock, and no attached shock can be fitted because {refusal}"
        )
    notes = [f"The bow shock is not fitted, as {bow_refusal}."] if bow_refusal else []
    return replace(attached, notes=attached.notes + notes)


def _uncorrected(reason: str) -> Outcome:
    note = f"No correction was made, as {reason}; the passc field is the same as the fem field."
    return Outcome("fem", {}, [note])
