"""Where a solve starts: the free stream, a checkpoint, or what an earlier attempt stored."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import dolfinx
import numpy as np
from petsc4py import PETSc

from passc_core import environment
from passc_core.cases.schema import Case
from passc_core.errors import InputError
from passc_core.meshing import boundaries, plan
from passc_core.progress import say
from passc_core.runs import writing
from passc_core.runs.anchors import Anchors
from passc_core.runs.folder import ANCHORS, GAS_TABLE, MANIFEST, Run, open_run
from passc_core.solver.checks import require_shock_in_table
from passc_core.solver.domain import impose_boundary_values
from passc_core.solver.output.checkpoint import read_checkpoint
from passc_core.solver.scheme.compiler import kernel
from passc_core.solver.scheme.metric import has_stretched_cells

_MAY_CHANGE = ("solver.", "output.", "training.", "time.end", "time.courant", "time.steady_",
               "shock_capturing.")  # fmt: skip


def first_state(case: Case) -> tuple[Anchors, dict[str, str]]:
    """The initial state on the first mesh, and each boundary tag's condition."""
    if case.initial.checkpoint:
        start, kinds = read_checkpoint(Path(case.initial.checkpoint), case.stream)
        if case.mesh.axisymmetric:
            start = replace(start, mesh=boundaries.on_axis(start.mesh, case.initial.checkpoint))
        kinds = boundaries.checked_kinds(
            start.mesh, kinds | case.boundaries, case.initial.checkpoint
        )
        impose_boundary_values(
            start.states[0], start.mesh, kinds, case.stream, case.mesh.axisymmetric
        )
        if case.time.steady:
            return replace(start, times=np.zeros(1)), kinds
        if start.times[0] >= case.time.end:
            raise InputError(
                f"{case.initial.checkpoint} is at t = {start.times[0]:g} s already; set a later "
                "time.end."
            )
        return start, kinds
    mesh = plan.first_mesh(case, plan.stages(case)[0])
    mesh, kinds, guessed = plan.assign_boundaries(case, mesh, case.mesh.file)
    if guessed:
        say(f"{case.mesh.file} has no named boundaries, so they were chosen from its geometry:")
        for name, edges in mesh.tags.items():
            (left, bottom), (right, top) = (
                f(mesh.points[edges.ravel()], 0) for f in (np.min, np.max)
            )
            say(
                f"  {name} = {kinds[name]}: {len(edges)} edges, x {left:g} to {right:g}, y "
                f"{bottom:g} to {top:g}"
            )
    return Anchors(
        mesh, np.zeros(1), np.tile(case.stream.scaled_state, (1, len(mesh.points), 1))
    ), kinds


def uses_metric(case: Case, anchors: Anchors) -> bool:
    """Unless told otherwise, the paper's scheme is kept for the kind of flow that it was made for."""
    if case.shock_capturing.scheme != "auto":
        return case.shock_capturing.scheme == "metric"
    return (
        not case.is_plane_perfect_gas
        or (case.mesh.shape == "capsule" and not case.mesh.file)
        or anchors.stepping.get("stretched", False)
    )


def kernel_for(case: Case, anchors: Anchors) -> None:
    """Compile the kernel now, if it is not in the cache."""
    kernel(case.mesh.axisymmetric, case.gas.model == "equilibrium", uses_metric(case, anchors))


def open_or_create(case: Case, folder: Path, resume: bool, overwrite: bool) -> tuple[Run, Anchors]:
    """Nothing in the folder is touched until the case and its mesh have been accepted."""
    if resume and (folder / MANIFEST).exists():
        run = open_run(folder)
        _check_same_problem(case, run)
        anchors = run.anchors()
        if not case.time.steady and case.time.end < anchors.times[-1]:
            raise InputError(
                f"{folder} has reached t = {anchors.times[-1]:g} s; set a later time.end."
            )
        run.case = case.model_dump()
        return run, anchors
    present = [path.name for path in writing.existing_contents(folder)]
    if MANIFEST in present and not overwrite:
        raise InputError(
            f"{folder} already holds a run; continue it with --resume, replace it with "
            "--overwrite, or choose another folder."
        )
    # A run that was killed before its first manifest leaves just these.
    if set(present) - ({"fem", ANCHORS, GAS_TABLE} if resume else set()) and not overwrite:
        raise InputError(
            f"{folder} already holds {present[0]}; replace it with --overwrite, or choose another "
            "folder."
        )
    require_shock_in_table(case.stream)
    start, kinds = first_state(case)
    if case.mesh.file or case.initial.checkpoint:  # judged once, as adapting stretches cells too
        start.stepping["stretched"] = has_stretched_cells(start.mesh)
    kernel_for(case, start)
    writing.clear(folder)
    libraries = environment.versions("numpy", "vtk", "gmsh", "meshio", "mpi4py")
    libraries |= {
        "dolfinx": dolfinx.__version__,
        "petsc": "{}.{}.{}".format(*PETSc.Sys.getVersion()),
    }
    return Run(folder, case.model_dump(), case.stream, kinds, libraries), start


def _check_same_problem(case: Case, run: Run) -> None:
    def flat(settings: dict[str, Any]) -> dict[str, Any]:
        sections = {name: keys for name, keys in settings.items() if isinstance(keys, dict)}
        return {
            f"{name}.{key}": value for name, keys in sections.items() for key, value in keys.items()
        }

    stored = flat(Case().model_dump()) | flat(run.case)  # an earlier release had fewer keys
    for key, value in flat(case.model_dump()).items():
        before = stored.get(key, value)
        moved = key in ("mesh.file", "initial.checkpoint") and before and value
        same = Path(before).name == Path(value).name if moved else before == value
        if not same and not key.startswith(_MAY_CHANGE):
            raise InputError(
                f"{run.path} was solved with {key} = {before}, not {value}; resume with the same "
                "case and --set options, or start again with --overwrite."
            )
