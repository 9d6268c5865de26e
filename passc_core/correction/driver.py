"""One training from start to end: choose the method, run it, and store the corrected field."""

import time
from dataclasses import replace

import numpy as np
import torch

from passc_core import environment
from passc_core.cases.schema import TrainingSettings
from passc_core.correction.loop import Loop
from passc_core.correction.method import Method, Unsuitable
from passc_core.correction.paper.presets import PRESETS
from passc_core.correction.paper.problem import Problem
from passc_core.correction.paper.training import PaperMethod
from passc_core.correction.sharp.region import find_region
from passc_core.correction.sharp.training import SharpMethod
from passc_core.errors import InputError
from passc_core.files import remove
from passc_core.geometry.subdivision import cut_along
from passc_core.networks.fields import NetworkField
from passc_core.networks.fitted import FittedShockField
from passc_core.progress import say
from passc_core.reading.flow import Flow
from passc_core.runs.anchors import Anchors
from passc_core.runs.archives import write_archive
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

_WORTH_COMPILING = 300  # steps of the paper preset


def train(run: Run, settings: TrainingSettings, resume: bool, overwrite: bool) -> None:
    """Each training has a folder of its own, so none destroys another. The caller holds the lock."""
    if run.why_no_correction:
        raise InputError(run.why_no_correction)
    anchors = run.anchors()
    if not anchors.stepping.get("steps"):
        raise InputError(f"{run.path} has taken no step yet; finish it with passc solve --resume.")
    if settings.device == "cuda" and not torch.cuda.is_available():
        raise InputError('PyTorch finds no GPU here; set training.device = "cpu".')
    same = [
        c
        for c in run.corrections
        if (c.settings, c.fingerprint) == (settings.model_dump(), anchors.fingerprint)
    ]
    finished, unfinished = ([c for c in same if c.finished == state] for state in (True, False))
    if resume and unfinished:
        correction = unfinished[-1]
    elif finished and not overwrite:
        say(f"{run.path} has a network trained with these settings; it is the one in use now.")
        _select(run, finished[-1], [])
        return
    else:
        number = 1 + max((int(c.folder.rpartition("/")[2]) for c in run.corrections), default=0)
        correction = Correction(
            f"{CORRECTIONS}/{number}", settings.model_dump(), anchors.fingerprint, settings.preset
        )
        remove(run.file(correction.folder))
        run.corrections.append(correction)
        run.libraries |= {"torch": environment.versions("torch").get("torch", "")}
        run.save()

    budget = settings.minutes * 60 if settings.minutes else None
    if correction.preset == "sharp":
        started = time.monotonic()
        try:
            _fit(run, correction, _sharp(run, anchors, settings), budget)
        except Unsuitable as reason:
            correction.preset = "quick"
            correction.notes.append(
                f"The preset sharp does not apply, as {reason}; quick was used instead."
            )
            say(correction.notes[-1])
            run.save()
            budget = budget and max(budget - (time.monotonic() - started), budget / 4)
    if correction.preset != "sharp":
        _fit(run, correction, _paper(run, anchors, settings, correction.preset), budget)
    _store_field(run, correction)
    correction.finished = True
    _select(run, correction, [other for other in same if other is not correction])
    remove(run.file(correction.folder, TRAINING_STATE))


def _select(run: Run, correction: Correction, superseded: list[Correction]) -> None:
    run.corrections = [
        c for c in run.corrections if c is not correction and c not in superseded
    ] + [correction]
    run.case["training"] = correction.settings
    remove(run.file(METRICS))
    run.save()
    for other in superseded:
        remove(run.file(other.folder))


def _sharp(run: Run, anchors: Anchors, settings: TrainingSettings) -> Method:
    if run.solve.settled is False and len(anchors.times) > 1:
        raise Unsuitable("the shock is still moving")
    method = SharpMethod(
        find_region(Flow(anchors.mesh, anchors.states[-1], run.stream)),
        settings.seed,
        settings.physics,
    )
    method.epochs = settings.epochs or method.epochs
    return method


def _paper(run: Run, anchors: Anchors, settings: TrainingSettings, name: str) -> Method:
    preset = replace(PRESETS[name], epochs=settings.epochs or PRESETS[name].epochs)
    device = torch.device(
        "cuda" if settings.device != "cpu" and torch.cuda.is_available() else "cpu"
    )
    method = PaperMethod(
        Problem(anchors, run.stream, run.boundaries),
        preset if device.type == "cpu" else replace(preset, chunk=None),
        settings.seed,
        settings.physics,
        device,
    )
    long = (
        method.epochs * method.epoch_steps > _WORTH_COMPILING and (settings.minutes or np.inf) > 8
    )
    if name == "paper" and device.type == "cpu" and long:
        say(
            "Compiling the network, which takes a minute or two. The paper's full training takes "
            "many hours on a CPU."
        )
        method.accumulate.compile()
    return method


def _fit(run: Run, correction: Correction, method: Method, budget: float | None) -> None:
    say(
        f"Training the preset {correction.preset} for {method.epochs:,} "
        f"epochs{f' or {budget / 60:.3g} min' if budget else ''}."
    )
    loop = Loop(method, run.file(correction.folder), budget)
    torch.set_flush_denormal(True)  # they arise in uniform flow, and slow a CPU many times over
    try:
        loop.run()
    finally:
        torch.set_flush_denormal(False)
    correction.seconds = round(loop.seconds, 2)
    header = {"kind": method.kind, "fingerprint": correction.fingerprint}
    write_archive(run.file(correction.folder, NETWORK), header, method.result())


def _store_field(run: Run, correction: Correction) -> None:
    """The network at the nodes. A fitted shock gets nodes on both sides, so it stays a jump."""
    field = NetworkField(run, correction.folder)
    mesh = field.anchors.mesh
    if isinstance(field.model, FittedShockField):
        mesh = cut_along(mesh, field.model.depth, gap=0.01 * mesh.lengths(mesh.edges).min())
    states = field.states(mesh.points, field.window[1])
    write_grid(run.file(correction.folder, FIELD), run.grid(mesh, states))
