"""Choosing one of a file's times, and saying in field data what was read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from passc_core.errors import InputError
from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.reading.datasets import leaves

TIME = "TimeValue"
NOTES = "passc_notes"
BEFORE_LAST = -math.inf
"""Asks for the time before the last, to see whether a flow still changes."""
_TYPED_PRECISION = 0.01
"""How far a time that was typed from memory may lie beyond the first or the last stored one."""


def choose_time(path: Path, times: Sequence[float], wanted: float | None) -> float | None:
    """The stored time nearest ``wanted``, or the last. None for a file with no times."""
    if not times:
        return None
    first, last = min(times), max(times)
    if wanted is None:
        return last
    if wanted == BEFORE_LAST and first < last:
        return max(time for time in times if time < last)
    half_step = (last - first) / max(len(set(times)) - 1, 1) / 2
    margin = max(half_step, _TYPED_PRECISION * abs(last))
    if not first - margin <= wanted <= last + margin:
        stored = f"times from {first:g} to {last:g}" if last > first else f"only the time {last:g}"
        raise InputError(
            f"{path} stores {stored}, not {wanted:g}; ask for a stored time, or for none to get "
            "the last."
        )
    return min(times, key=lambda time: abs(time - wanted))


def stamp(data: Any, time: float | None = None, notes: Iterable[str] = ()) -> Any:
    """``data``, with its time and any further notes in its own field data and in no block's."""
    sentences = [*notes_of(data), *notes]
    for part in [data, *leaves(data)]:
        part.GetFieldData().RemoveArray(NOTES)
        if time is not None:
            part.GetFieldData().RemoveArray(TIME)
    if time is not None:
        add_arrays(data.GetFieldData(), {TIME: float(time)})
    if sentences:
        add_arrays(data.GetFieldData(), {NOTES: "\n".join(dict.fromkeys(sentences))})
    return data


def notes_of(data: Any) -> list[str]:
    array = data.GetFieldData().GetAbstractArray(NOTES)
    if array is None or not array.IsA("vtkStringArray") or not array.GetNumberOfValues():
        return []
    return str(array.GetValue(0)).splitlines()
