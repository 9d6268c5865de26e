"""From a zone's header and numbers to its variables' values and its elements."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from passc_core.reading.formats.fortran import parse_numbers
from passc_core.reading.formats.tecplot.elements import (
    CORNERS,
    POLYGON,
    check_elements,
    read_elements,
)
from passc_core.reading.formats.tecplot.records import Malformed, ZoneRecord

_NEIGHBOUR_COUNTS = ("FACENEIGHBORCONNECTIONS", "NUMCONNECTEDBOUNDARYFACES")
_SYNONYMS = {"N": "NODES", "E": "ELEMENTS", "F": "DATAPACKING", "ET": "ZONETYPE"}
_GROUP = re.compile(r"\[([^\]]*)\]\s*(?:=\s*(\w+))?")
_TIME_IN_TITLE = re.compile(
    r"\b(?:t|time)\s*[=:]?\s*(\d+\.?\d*(?:e[+-]?\d+)?)\s*s?$", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Zone:
    """``element`` is None in an ordered zone, whose ``shape`` is (I, J, K).

    ``values`` maps a variable's index to its values, which are the cells' if it is in
    ``cell_centred``. ``connectivity`` is (elements, corners), and counts from 0.
    """

    title: str
    time: float | None
    variables: list[str]
    shape: tuple[int, ...]
    element: str | None
    values: dict[int, np.ndarray]
    cell_centred: set[int]
    connectivity: np.ndarray | None

    @property
    def dimension(self) -> int:
        if self.element is None:
            return sum(size > 1 for size in self.shape)
        return {"LINESEG": 1, "TETRAHEDRON": 3, "BRICK": 3}.get(self.element, 2)


def build_zone(record: ZoneRecord, earlier: Sequence[Zone]) -> Zone:
    """The zone, which may share variables and connectivity with ``earlier`` ones."""
    settings = {_SYNONYMS.get(key, key): value for key, value in record.settings.items()}
    count, element = len(record.variables), _element(settings)
    if element:
        shape: tuple[int, ...] = (_size(settings, "NODES" if "NODES" in settings else "I"),)
        cells = _size(settings, "ELEMENTS" if "ELEMENTS" in settings else "J")
    else:
        if not settings.keys() & {"I", "J", "K"}:
            settings["I"] = str(len(record.numbers) // count)
        shape = tuple(_size(settings, key) if key in settings else 1 for key in "IJK")
        cells = math.prod(max(size - 1, 1) for size in shape)
    centred = _cell_centred(settings.get("VARLOCATION", ""), count)
    values = {}
    for index, source in _shared(settings, earlier, count).items():
        if index in source.values:
            values[index] = source.values[index]
            centred |= {index} & source.cell_centred
    passive = _indices(settings.get("PASSIVEVARLIST", ""), count)
    sizes = {
        i: cells if i in centred else math.prod(shape) for i in range(count) if i not in passive
    }
    if any(len(values[index]) != sizes.get(index) for index in values):
        raise Malformed("it shares a variable with a zone of another size")
    stored = {index: size for index, size in sizes.items() if index not in values}

    end = sum(stored.values())
    connectivity = _shared_connectivity(settings, earlier) if element else None
    listed = _listed_numbers(settings, element, cells) if element and connectivity is None else 0
    _check_count(len(record.numbers), end + listed, settings)
    if _by_point(settings, record, len(stored), centred & stored.keys()):
        values.update(zip(stored, record.numbers[:end].reshape(-1, len(stored)).T))
    else:
        values.update(zip(stored, np.split(record.numbers[:end], np.cumsum([*stored.values()]))))
    if element and connectivity is None:
        connectivity = read_elements(element, record.numbers[end : end + listed], cells)
    if element and connectivity is not None:
        check_elements(element, connectivity, cells, shape[0])
    title = settings.get("T", "")
    return Zone(
        title, _time(settings), record.variables, shape, element, values, centred, connectivity
    )


def _size(settings: Mapping[str, str], key: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,11}", settings.get(key, "")):
        raise Malformed(f"its header lacks a positive whole number for {key}")
    return int(settings[key])


def _element(settings: Mapping[str, str]) -> str | None:
    kind = settings.get("ZONETYPE", "").upper().removeprefix("FE")
    if kind in ("", "ORDERED") and not settings.get("DATAPACKING", "").upper().startswith("FE"):
        return None
    if kind == POLYGON:
        return POLYGON
    for element in CORNERS:
        if element[:3] == (kind or "QUADRILATERAL")[:3]:
            return element
    raise Malformed(f"its elements are of the kind {kind[:20]}, which PASSC does not read")


def _indices(text: str, count: int) -> set[int]:
    """A list such as ``1,3-5``, counted from 0."""
    spans = re.findall(r"(\d{1,9})(?:\s*-\s*(\d{1,9}))?", text)
    return {i for a, b in spans for i in range(max(int(a) - 1, 0), min(int(b or a), count))}


def _cell_centred(text: str, count: int) -> set[int]:
    text = text.upper()
    groups = re.findall(r"(\[[^\]]*\]|\d+)\s*=\s*CELL", text)
    if "=" in text:
        return _indices(" ".join(groups), count)
    return {index for index, word in enumerate(re.findall("[A-Z]+", text)) if word != "NODAL"}


def _earlier(earlier: Sequence[Zone], number: str) -> Zone:
    """The zone of that number, or the one before if there is no number."""
    number = number or str(len(earlier))
    if not (number.isdecimal() and 1 <= int(number[:12]) <= len(earlier)):
        raise Malformed(f"it shares data with zone {number}, which does not come before it")
    return earlier[int(number) - 1]


def _shared(settings: Mapping[str, str], earlier: Sequence[Zone], count: int) -> dict[int, Zone]:
    groups = [*_GROUP.findall(settings.get("VARSHARELIST", "")), (settings.get("D", ""), "")]
    return {i: _earlier(earlier, zone) for text, zone in groups for i in _indices(text, count)}


def _shared_connectivity(settings: Mapping[str, str], earlier: Sequence[Zone]) -> np.ndarray | None:
    if "FECONNECT" in settings.get("D", "").upper():
        return _earlier(earlier, "").connectivity
    number = settings.get("CONNECTIVITYSHAREZONE", "0")
    return None if number == "0" else _earlier(earlier, number).connectivity


def _listed_numbers(settings: Mapping[str, str], element: str, cells: int) -> int:
    """Polygons are listed by their edges, with two nodes and two neighbours each."""
    return 4 * _size(settings, "FACES") if element == POLYGON else cells * CORNERS[element]


def _check_count(found: int, needed: int, settings: Mapping[str, str]) -> None:
    """Too many numbers are as wrong as too few: a variable without a name shifts every column."""
    neighbours_follow = any(settings.get(key, "0") != "0" for key in _NEIGHBOUR_COUNTS)
    if found < needed or (found > needed and not neighbours_follow):
        raise Malformed(f"it has {found:,} numbers where its header calls for {needed:,}")


def _by_point(
    settings: Mapping[str, str], record: ZoneRecord, count: int, centred: set[int]
) -> bool:
    """Whether the numbers come a point at a time, and not a variable at a time."""
    if centred or count < 2:
        return False
    if "DATAPACKING" in settings:
        return "POINT" in settings["DATAPACKING"].upper()
    # The default has changed between Tecplot's versions, so the line ends decide.
    lines = record.opening.split("\n")[:-1]
    ends = np.cumsum([len(parse_numbers(line)) for line in lines if line.strip()])
    if len(ends) and ends[-1] == len(ends):
        raise Malformed("its header does not say whether DATAPACKING is POINT or BLOCK")
    return not len(ends) or count in ends


def _time(settings: Mapping[str, str]) -> float | None:
    if "SOLUTIONTIME" not in settings:
        match = _TIME_IN_TITLE.search(settings.get("T", ""))
        return float(match[1]) if match else None
    try:
        (time,) = parse_numbers(settings["SOLUTIONTIME"])
    except ValueError:
        time = math.nan
    if not math.isfinite(time):
        raise Malformed("its SOLUTIONTIME is not a number")
    is_static = settings.get("STRANDID") == "0" and time == 0
    return None if is_static else float(time)
