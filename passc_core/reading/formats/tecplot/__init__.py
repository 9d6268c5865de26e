"""Tecplot text, as solvers write it. VTK's reader takes only a narrow dialect."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from passc_core.errors import InputError
from passc_core.files import read_text
from passc_core.reading.formats.blocks import named_blocks
from passc_core.reading.formats.stamps import choose_time, stamp
from passc_core.reading.formats.tecplot.grids import zone_grid, zone_points
from passc_core.reading.formats.tecplot.records import Malformed, looks_like_tecplot, zone_records
from passc_core.reading.formats.tecplot.zones import Zone, build_zone

SIZE_LIMIT = 2 * 2**30
"""The text and every zone's numbers are in memory together."""
_HEAD = 2**16
"""Bytes within which the header starts; pages of comments may come first."""


@dataclass(frozen=True, eq=False)
class TecplotFile:
    """A parsed file. Where ``numbered``, the times only count repeats of one grid, from 1."""

    path: Path
    zones: list[Zone]
    numbered: bool

    @property
    def times(self) -> list[float]:
        """None at all if every zone says 0, as those of steady solutions do."""
        times = sorted({zone.time for zone in self.zones if zone.time is not None})
        return times if any(times) else []

    def blocks(self, time: float | None) -> Any:
        """A named block for each zone of one stored time, and for each zone that has no time."""
        blocks = []
        for number, zone in enumerate(self.zones, 1):
            if time is None or zone.time in (None, time):
                with _reporting(self.path, number):
                    blocks.append((zone.title or f"Zone {number}", zone_grid(zone)))
        if not self.numbered:
            return stamp(named_blocks(blocks), time)
        note = (
            f"The file has {len(self.times)} solutions on one grid and gives them no times; number "
            f"{time:g} was read, and a time of 1 to {len(self.times)} chooses another."
        )
        return stamp(named_blocks(blocks), notes=[note])


def is_tecplot(path: Path) -> bool:
    with path.open("rb") as stream:
        return looks_like_tecplot(stream.read(_HEAD))


def read(path: Path, time: float | None) -> Any:
    parsed = parse(path)
    if all(zone.dimension < 2 for zone in parsed.zones):
        raise InputError(
            f"{path} has only points or lines, as a wall or history file has; give the file with "
            "the whole flow field, in zones that have I and J, or elements."
        )
    return parsed.blocks(choose_time(path, parsed.times, time))


def parse(path: Path) -> TecplotFile:
    zones: list[Zone] = []
    records = zone_records(read_text(path, SIZE_LIMIT))
    while True:
        with _reporting(path, len(zones) + 1):
            record = next(records, None)
            if record is None:
                break
            zones.append(build_zone(record, zones))
    if not zones:
        raise InputError(
            f"{path} has no ZONE line, so its points have no cells; give the file with the whole "
            "flow field."
        )
    if len({zone.time for zone in zones} - {None}) > 1 or len(zones) == 1:
        return TecplotFile(path, zones, numbered=False)
    return _number_repeats(path, zones)


def _number_repeats(path: Path, zones: list[Zone]) -> TecplotFile:
    """Zones on the same points are successive solutions, and must not be laid over each other."""
    seen: Counter[int] = Counter()
    grids = []
    for number, zone in enumerate(zones, 1):
        with _reporting(path, number):
            grid = hash((zone.shape, zone_points(zone).tobytes(), _elements_of(zone)))
        seen[grid] += 1
        grids.append((grid, seen[grid]))
    if all(seen[grid] == 1 for zone, (grid, _) in zip(zones, grids) if zone.dimension > 1):
        return TecplotFile(path, zones, numbered=False)
    numbered = [
        replace(zone, time=float(repeat) if seen[grid] > 1 else None)
        for zone, (grid, repeat) in zip(zones, grids)
    ]
    return TecplotFile(path, numbered, numbered=True)


def _elements_of(zone: Zone) -> bytes:
    return b"" if zone.connectivity is None else zone.connectivity.tobytes()


@contextmanager
def _reporting(path: Path, zone: int) -> Iterator[None]:
    try:
        yield
    except Malformed as error:
        raise InputError(
            f"{path} cannot be read at zone {zone}: {error}; copy it again, or export it as "
            "Tecplot text with grid and solution together, or as CGNS."
        ) from None
