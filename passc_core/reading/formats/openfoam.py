"""OpenFOAM cases, reconstructed or decomposed: the cells' own values, and the boundary patches."""

from __future__ import annotations

import gzip
import re
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonDataModel import vtkCompositeDataSet

from passc_core.errors import InputError
from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.reading.formats.blocks import named_blocks
from passc_core.reading.formats.stamps import choose_time, stamp
from passc_core.reading.formats.vtk_readers import make_reader
from passc_core.runs.frames import captured_messages

_TIME_NAME = re.compile(r"-?\d+\.?\d*(e[+-]?\d+)?")
_PATCH = re.compile(r'([^\s{}();"]+)"?\s*\{[^{}]*?\btype\s+(\w+)\s*;')
_NEIGHBOUR = re.compile(r"\bneighbProcNo\s+(\d+)")
_INTERIOR = "internalMesh"


def is_case(folder: Path) -> bool:
    return (folder / "constant" / "polyMesh").is_dir() or any(folder.glob("processor*/constant"))


def read(path: Path, time: float | None) -> Any:
    case = path if path.is_dir() else path.parent
    processors = [folder for folder in case.glob("processor*") if folder.name[9:].isdecimal()]
    whole = _times(case) if _boundary_text(case) else {}
    pieces = _common_times(processors)
    collated = [t for folder in case.glob("processors[0-9]*") for t in _times(folder)]
    chosen = choose_time(path, [*whole, *pieces, *collated], time)
    if chosen is None:
        raise InputError(
            f"{path} has no mesh in constant/polyMesh, or no time folder with fields; copy the "
            "whole OpenFOAM case."
        )
    if chosen not in whole and chosen not in pieces:
        raise InputError(
            f"{path} has the time {chosen:g} only in collated form; run reconstructPar first."
        )
    notes = []
    decomposed = chosen not in whole
    if decomposed:
        _check_all_present(path, processors)
        notes.append(f"The time {chosen:g} is not reconstructed, so the processors' was read.")
    if chosen == 0 and time is None:
        notes.append("The case has only the time 0, which usually holds the initial conditions.")

    output, offered, errors = _run_reader(case, chosen, decomposed)
    blocks = dict(_named_leaves(output))
    interior = blocks.pop(_INTERIOR, None)
    if interior is None or not interior.GetCellData().GetNumberOfArrays() or "polyMesh" in errors:
        raise InputError(
            f"{path} has a damaged mesh, or no field that can be read at the time {chosen:g}; copy "
            "the case again, or ask for another time."
        )
    time_name = pieces[chosen] if decomposed else whole[chosen]
    for name in offered:
        complained = re.search(re.escape(f"/{time_name}/{name}") + r"(\.gz)?[:\s]", errors)
        if interior.GetCellData().HasArray(name) and not complained:
            continue
        for block in (interior, *blocks.values()):
            block.GetCellData().RemoveArray(name)
        notes.append(f"The field {name} cannot be read at the time {chosen:g}, and was left out.")
    types = dict(_PATCH.findall(_boundary_text(processors[0] if decomposed else case)))
    patches = [(name, block) for name, block in blocks.items() if name in types]
    for name, block in patches:
        add_arrays(block.GetFieldData(), {"patch_type": types[name]})
    return stamp(named_blocks([(_INTERIOR, interior), *patches]), chosen, notes)


def _times(folder: Path) -> dict[float, str]:
    """The names of the time folders that hold fields."""
    return {
        float(entry.name): entry.name
        for entry in folder.glob("*")
        if _TIME_NAME.fullmatch(entry.name) and any(file.is_file() for file in entry.glob("*"))
    }


def _common_times(processors: list[Path]) -> dict[float, str]:
    """The times that every processor has written; a running case may have begun a later one."""
    each = [_times(folder) for folder in processors]
    return {t: name for times in each[:1] for t, name in times.items() if all(t in o for o in each)}


def _boundary_text(folder: Path) -> str:
    for name, opener in (("boundary", open), ("boundary.gz", gzip.open)):
        file = folder / "constant" / "polyMesh" / name
        if file.is_file():
            with opener(file, "rb") as stream:
                return stream.read().decode("utf-8", errors="replace")
    return ""


def _check_all_present(path: Path, processors: list[Path]) -> None:
    named = {
        number for folder in processors for number in _NEIGHBOUR.findall(_boundary_text(folder))
    }
    missing = named - {folder.name[9:] for folder in processors}
    if missing:
        raise InputError(f"{path} lacks the folder processor{min(missing)}; copy the whole case.")


def _run_reader(case: Path, time: float, decomposed: bool) -> tuple[Any, list[str], str]:
    """VTK's output, the fields that it saw, and its errors. The marker file need not exist."""
    with captured_messages() as messages:
        reader = make_reader("vtkIOParallel.vtkPOpenFOAMReader")
        reader.SetCaseType(0 if decomposed else 1)
        reader.SetFileName(str(case.absolute() / "case.foam"))
        reader.SetCreateCellToPoint(False)
        reader.SetSkipZeroTime(False)
        reader.UpdateInformation()
        reader.EnableAllCellArrays()
        reader.DisableAllPointArrays()
        for name in map(reader.GetPatchArrayName, range(reader.GetNumberOfPatchArrays())):
            reader.SetPatchArrayStatus(name, name == _INTERIOR or name.startswith("patch/"))
        reader.UpdateTimeStep(time)
    offered = list(map(reader.GetCellArrayName, range(reader.GetNumberOfCellArrays())))
    return reader.GetOutput(), offered, messages.GetOutput()


def _named_leaves(blocks: Any) -> list[tuple[str, Any]]:
    """The datasets of the default region, which comes first where there are several."""
    found = []
    for index in range(blocks.GetNumberOfBlocks()):
        block, name = (
            blocks.GetBlock(index),
            blocks.GetMetaData(index).Get(vtkCompositeDataSet.NAME()),
        )
        if block is not None and block.IsA("vtkDataSet"):
            found += [(name, block)] if block.GetNumberOfCells() else []
        elif block is not None and name in ("boundary", "defaultRegion"):
            found += _named_leaves(block)
    return found
