"""One training from start to end: choose the method, run it, and store the corrected field."""

from collections.abc import Callable
from functools import partial

from passc_core import environment
from passc_core.cases.schema import TrainingSettings
from passc_core.correction.loop import Loop
from passc_core.correction.method import Method, Outcome, Trainer
from passc_core.errors import InputError
from passc_core.fields.models import UncorrectedField
from passc_core.fields.run_fields import NetworkField
from passc_core.files import remove
from passc_core.geometry.subdivision import cut_along
from passc_core.progress import say
from passc_core.runs.anchors import Anchors
from passc_core.runs.archives import FORMAT_VERSION, NETWORK_VERSION, write_archive
from passc_core.runs.folder import (
    CORRECTIONS,
    FIELD,
    METRICS,
    NETWORK,
    TRAINING_STATE,
    Correction,
    Run,
)
from passc_core.runs.frames import write_grid

type Corrector = Callable[[Run, Anchors, TrainingSettings, Trainer], Outcome]


def train(run: Run, settings: TrainingSettings, resume: bool, overwrite: bool) -> None:
    """Each training has a folder of its own, so none destroys another. The caller holds the lock."""
    if reason := run.why_not_trained_by(settings.preset):
        raise InputError(reason)
    anchors = run.anchors()
    if not anchors.stepping.get("steps"):
        raise InputError(f"{run.path} has taken no step yet; finish it with passc solve --resume.")
    correct = _corrector(settings)
    same = [
        c
        for c in run.corrections
        if (c.settings, c.fingerprint) == (settings.model_dump(), anchors.fingerprint)
    ]
    finished, unfinished = ([c for c in same if c.finished == state] for state in (True, False))
    if resume and unfinished:
        correction = unfinished[-1]
        correction.preset, correction.notes = settings.preset, []
    elif finished and not overwrite:
        say(f"{run.path} has a network trained with these settings; it is the one in use now.")
        _select(run, finished[-1], [])
        return
    else:
        correction = _new_correction(run, settings, anchors.fingerprint)

    outcome = correct(run, anchors, settings, partial(_fit, run, correction, settings))
    version = FORMAT_VERSION if outcome.kind == "fourier" else NETWORK_VERSION
    header = {"version": version, "kind": outcome.kind, "fingerprint": correction.fingerprint}
    write_archive(run.file(correction.folder, NETWORK), header, outcome.arrays)
    _store_field(run, correction)
    correction.finished, correction.notes = True, outcome.notes
    _select(run, correction, [other for other in same if other is not correction])
    remove(run.file(correction.folder, TRAINING_STATE))


def _corrector(settings: TrainingSettings) -> Corrector:
    """PyTorch takes seconds to load, so only the method that is needed is imported."""
    if settings.preset == "sharp":
        from passc_core.correction.shock_fit import choosing

        return choosing.correct
    from passc_core.correction.network.paper import starting

    starting.check_device(settings)
    return starting.correct


def _new_correction(run: Run, settings: TrainingSettings, fingerprint: str) -> Correction:
    number = 1 + max((int(c.folder.rpartition("/")[2]) for c in run.corrections), default=0)
    correction = Correction(
        f"{CORRECTIONS}/{number}", settings.model_dump(), fingerprint, settings.preset
    )
    remove(run.file(correction.folder))
    run.corrections.append(correction)
    library = "scipy" if settings.preset == "sharp" else "torch"
    run.libraries |= {library: environment.versions(library).get(library, "")}
    run.save()
    return correction


def _select(run: Run, correction: Correction, superseded: list[Correction]) -> None:
    run.corrections = [
        c for c in run.corrections if c is not correction and c not in superseded
    ] + [correction]
    run.case["training"] = correction.settings
    remove(run.file(METRICS))
    run.save()
    for other in superseded:
        remove(run.file(other.folder))


def _fit(run: Run, correction: Correction, settings: TrainingSettings, method: Method) -> Outcome:
    method.epochs = settings.epochs or method.epochs
    budget = f" or {settings.minutes:.3g} min" if settings.minutes else ""
    loop = Loop(method, run.file(correction.folder), settings.minutes and 60 * settings.minutes)
    try:
        loop.run(
            f"Training the preset {settings.preset} for up to {method.epochs:,} epochs{budget}."
        )
    finally:
        correction.seconds = round(loop.seconds, 2)
    return method.result()


def _store_field(run: Run, correction: Correction) -> None:
    """The network at the nodes. A fitted shock gets nodes on both sides, so it stays a jump."""
    field = NetworkField(run, correction.folder)
    mesh = field.anchors.mesh
    gap = 0.01 * mesh.lengths(mesh.edges).min()
    for jump in getattr(field.model, "jumps", ()):
        mesh = cut_along(mesh, jump, gap)
    is_fem = isinstance(field.model, UncorrectedField)
    states = field.anchors.states[-1] if is_fem else field.states(mesh.points, field.window[1])
    write_grid(run.file(correction.folder, FIELD), run.grid(mesh, states))
