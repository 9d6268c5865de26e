"""One import from start to end. Nothing in the folder is touched until the result is accepted."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkFiltersCore import vtkAppendFilter

from passc_core import environment
from passc_core.cases.schema import TrainingSettings
from passc_core.errors import InputError
from passc_core.features.detection import Detection
from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.importing import physics
from passc_core.importing.boundaries import tagged
from passc_core.importing.conforming import conforming, without_spare_nodes
from passc_core.measures.measurement import Measurement
from passc_core.measures.quantities import mach_number
from passc_core.measures.sources import measure_source
from passc_core.physics.gas import FreeStream
from passc_core.reading.settings import AXISYMMETRIC, Settings
from passc_core.runs import writing
from passc_core.runs.anchors import Anchors
from passc_core.runs.folder import (
    ANCHORS,
    FRAMES,
    MANIFEST,
    ORIGINAL,
    SERIES,
    Frame,
    Run,
    Solve,
    is_run,
)
from passc_core.runs.frames import write_grid, write_series
from passc_core.runs.imported import OPTIONS, Imported

_FRAME = f"{FRAMES}/step-0000000.vtu"
_ON_ANY_FIELD = ("mach", "nose", "nose_radius", "detector", "reference_length", "moment_centre")
"""The options that mean the same for the standard arrays as for the file's own."""
_FITTED = 0.1
"""A shock that is narrower than this share of its cells lies between two nodes at one place."""


def import_result(
    source: Path, folder: Path, settings: Settings, time: float | None, overwrite: bool
) -> Run:
    _require_room(source, folder, overwrite)
    measurement = measure_source(source, settings, time)
    detection, flow = measurement.detection, measurement.flow
    if detection.result.is_3d:
        raise InputError(
            f"{source} is 3D, and only plane or axisymmetric results can be imported; use passc "
            "measure on it, or import a slice through its axis."
        )
    if measurement.doubt:
        raise InputError(f"{source}: {measurement.doubt}")

    section, nodes = without_spare_nodes(flow.mesh)
    states = _states(detection)[nodes]
    mesh, joined = conforming(section, states, keep_jumps=_has_fitted_shock(detection))
    anchors = Anchors(tagged(mesh, joined, flow.stream), np.zeros(1), joined[None], {"steps": 1})
    run = _described(source, folder, measurement, list(anchors.mesh.tags))
    own = {"mach": mach_number(flow, detection.is_perfect), **flow.values}
    frame = run.grid(section, states, {name: values[nodes] for name, values in own.items()})

    with writing.locked(folder):
        _require_room(source, folder, overwrite)
        writing.clear(folder)
        write_grid(run.file(ORIGINAL), _original(detection))
        write_grid(run.file(_FRAME), frame)
        write_series(run.file(SERIES), [(run.frames[0].time, _FRAME)])
        anchors.save(run.file(ANCHORS))
        run.save()
    return run


def _require_room(source: Path, folder: Path, overwrite: bool) -> None:
    if is_run(source) and (source.is_file() or (source / MANIFEST).is_file()):
        raise InputError(f"{source} is a run already; give it to passc train as it is.")
    present = writing.existing_contents(folder)
    if any(path.resolve() in (source.resolve(), *source.resolve().parents) for path in present):
        raise InputError(f"{source} is part of the run in {folder}; choose another folder.")
    if present and not overwrite:
        held = "a run" if present[0].name == MANIFEST else present[0].name
        raise InputError(
            f"{folder} already holds {held}; replace it with --overwrite, or choose another folder."
        )


def _states(detection: Detection) -> np.ndarray:
    """A wedge's cells have their velocity on its mid-plane, so that is turned onto its side."""
    flow = detection.flow
    if detection.result.layout.axis is None or "velocity" not in flow.values:
        return flow.states
    along, outward = (flow.states[:, 1:3] @ flow.stream.axes.T).T
    round_axis = flow.values["velocity"] @ flow.plane.normal / detection.result.closure.speed
    outward = np.copysign(np.hypot(outward, round_axis), outward)
    velocity = np.column_stack([along, outward]) @ flow.stream.axes
    return np.column_stack([flow.states[:, 0], velocity, flow.states[:, 3]])


def _has_fitted_shock(detection: Detection) -> bool:
    shock = detection.shock
    return shock is not None and shock.width < _FITTED * shock.cell


def _described(source: Path, folder: Path, measurement: Measurement, tags: list[str]) -> Run:
    detection, flow = measurement.detection, measurement.flow
    closure, is_axisymmetric = detection.result.closure, detection.geometry == AXISYMMETRIC
    has = {"velocity": "velocity" in flow.values, "temperature": "temperature" in flow.values}
    has["mach"] = has["velocity"] or "mach" in flow.values
    imported = Imported(
        source=_name_of(source),
        origin=flow.plane.origin.tolist(),
        axes=flow.plane.axes.tolist(),
        geometry=detection.geometry,
        axis=detection.axis if is_axisymmetric else None,
        is_wedge=is_axisymmetric and detection.result.layout.axis is not None,
        speed=closure.speed if has["velocity"] else flow.stream.speed,
        gas_model="perfect" if detection.is_perfect else "unknown",
        arrays=["density", "pressure", *(name for name in has if has[name])],
        beyond_euler=", and ".join(_obstacles(detection)) or None,
        options={k: v for k, v in flow.settings.given.items() if k in _ON_ANY_FIELD},
    )
    case = {
        "mesh": {"axisymmetric": is_axisymmetric},
        "training": TrainingSettings(preset="sharp").model_dump(),
    }
    # Those that only the source's other times could give: the shock has moved since the last.
    drift = [note for note in measurement.notes if note not in Measurement(detection).notes]
    time = measurement.row()["time"]
    return Run(
        folder,
        case,
        _plain(flow.stream),
        {tag: tag for tag in tags},
        environment.versions("numpy", "vtk"),
        Solve("finished", settled=False if drift else None, notes=drift),
        [Frame(0.0 if math.isnan(time) else time, _FRAME)],
        imported=imported,
    )


def _obstacles(detection: Detection) -> list[str]:
    if "velocity" not in detection.flow.values:
        return ["it stores no velocity"]
    clauses = physics.beyond_euler(detection)
    if detection.geometry is None:
        clauses.append("it does not show whether it is plane or axisymmetric (give --geometry)")
    if _has_fitted_shock(detection) or detection.result.closure.begins_at_shock:
        clauses.append("its shock is fitted already")
    return clauses


def _name_of(source: Path) -> str:
    path = source.resolve()
    return path.parent.name if path.suffix.lower() in (".foam", ".openfoam") else path.name


def _plain(stream: FreeStream) -> FreeStream:
    """With Python's numbers in place of NumPy's, for JSON."""
    gas = replace(stream.gas, **{key: float(value) for key, value in vars(stream.gas).items()})
    numbers: Mapping[str, Any] = {
        key: float(getattr(stream, key)) for key in ("mach", "density", "temperature", "angle")
    }
    return replace(stream, gas=gas, **numbers)


def _original(detection: Detection) -> Any:
    """The cells that hold gas, as they lie and with their own arrays, so that they measure alike."""
    result, append = detection.result, vtkAppendFilter()
    append.SetOutputPointsPrecision(append.DOUBLE_PRECISION)
    for dataset in result.pieces.datasets:
        append.AddInputData(dataset)
    append.Update()
    grid = append.GetOutput()
    grid.GetFieldData().Initialize()
    stored = {**result.stored, OPTIONS: json.dumps(result.settings.given)}
    stored["passc_time"] = Measurement(detection).row()["time"]
    add_arrays(grid.GetFieldData(), {k: v for k, v in stored.items() if isinstance(v, str | float)})
    return grid
