"""Lists of files with their times: ParaView's .pvd and .series."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any, Callable
from xml.etree import ElementTree

from passc_core.errors import InputError
from passc_core.files import check_readable
from passc_core.reading.formats.blocks import named_blocks
from passc_core.reading.formats.stamps import choose_time, notes_of, stamp

ENDINGS = (".pvd", ".series")
SIZE_LIMIT = 64 * 2**20


def read(path: Path, time: float | None, read_file: Callable[[Path], Any]) -> Any:
    check_readable(path, SIZE_LIMIT)
    try:
        entries = [(float(time or 0), path.parent / name) for time, name in _entries(path)]
    except (ElementTree.ParseError, LookupError, TypeError, ValueError, RecursionError):
        entries = []
    entries = [(time, file) for time, file in entries if file.suffix.lower() not in ENDINGS]
    times = [time for time, _ in entries]
    if not entries or not all(map(math.isfinite, times)):
        raise InputError(f"{path} is damaged or lists no files; copy or export it again.")
    chosen = choose_time(path, times if any(times) else [], time)
    parts = [(file.stem, read_file(file)) for time, file in entries if chosen in (None, time)]
    notes = [note for _, part in parts for note in notes_of(part)]
    return stamp(parts[0][1] if len(parts) == 1 else named_blocks(parts), chosen, notes)


def _entries(path: Path) -> list[tuple[Any, str]]:
    if path.suffix.lower() == ".series":
        return [(entry["time"], entry["name"]) for entry in json.loads(path.read_bytes())["files"]]
    listed = ElementTree.parse(path).iter("DataSet")
    return [(entry.get("timestep"), entry.attrib["file"]) for entry in listed]
