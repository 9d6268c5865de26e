"""Fluent's HDF5 files: a case, NAME.cas.h5, with its data, NAME.dat.h5."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from passc_core.errors import InputError
from passc_core.reading.formats.vtk_readers import FLUENT

ENDINGS = (".cas.h5", ".dat.h5")


def read(path: Path, time: float | None) -> Any:
    """``path`` is either file."""
    case, data = (path.with_name(path.name[: -len(ending)] + ending) for ending in ENDINGS)
    for file in (case, data):
        if not file.is_file():
            raise InputError(
                f"{path} needs {file.name} beside it; give Fluent's case and data the same name."
            )
    return FLUENT.read(case, time)
