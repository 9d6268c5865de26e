"""PLOT3D's solution files: Q files, OVERFLOW's longer ones, and function files."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from passc_core.files import read_text
from passc_core.reading.formats.plot3d.layouts import Header, Shape, headers, streams

_CONDITIONS = 4
"""A Q file's blocks open with the Mach number, the incidence, the Reynolds number and the time."""
_OVERFLOW_GAMMA = 4
"""OVERFLOW's go on with the free stream's γ, and more."""
_PADDING = 512
"""Old systems filled a file up to a whole disk block of this many bytes."""


@dataclass(frozen=True, eq=False)
class Solution:
    """``blocks`` has each block's arrays by name, and ``conditions`` the first block's header."""

    path: Path
    blocks: list[dict[str, np.ndarray]]
    conditions: tuple[float, ...] = ()

    @property
    def time(self) -> float:
        return self.conditions[3] if self.conditions and math.isfinite(self.conditions[3]) else 0.0

    @property
    def free_stream(self) -> dict[str, float]:
        """What the header says, unless it holds the 0 or 1 that many writers put there."""
        places = {"freestream_mach": 0, "gamma": _OVERFLOW_GAMMA}
        stored = {
            name: self.conditions[i] for name, i in places.items() if i < len(self.conditions)
        }
        return {name: value for name, value in stored.items() if 1 < value < math.inf}


def read_solution(path: Path, shapes: Sequence[Shape]) -> Solution | None:
    """The solution on blocks of these shapes, or None if the file is not one."""
    dimension = len(shapes[0])
    for stream in streams(path):
        for header, real in product(headers(stream, dimension), stream.real_sizes[::-1]):
            if header.rows == shapes:
                found = _q_file(path, header, real) or _overflow_file(path, header, real)
                if found:
                    return found
        for header, real in product(headers(stream, dimension + 1), stream.real_sizes):
            fits = header.remaining == real * sum(map(math.prod, header.rows))
            if fits and [row[:-1] for row in header.rows] == shapes:
                return Solution(path, list(_functions(path, header, real)))
    return None


def _q_file(path: Path, header: Header, real: int) -> Solution | None:
    variables = len(header.rows[0]) + 2
    needed = real * sum(_CONDITIONS + variables * math.prod(shape) for shape in header.rows)
    padded = header.stream.byte_order and len(header.stream.content) % _PADDING == 0
    if not 0 <= header.remaining - needed < (_PADDING if padded else 1):
        return None
    return _conserved(path, header, real, variables, real * _CONDITIONS, _CONDITIONS)


def _overflow_file(path: Path, header: Header, real: int) -> Solution | None:
    """The header ends with the numbers of variables and of species; a block's has one integer."""
    stream = header.stream
    counts = stream.take(header.end, 2, "i", stream.integer_size)
    if not stream.byte_order or len(counts) < 2 or len(header.rows[0]) < 3 or counts[0] < 5:
        return None
    variables, species = map(int, counts)
    header = Header(stream, header.rows, header.end + 2 * stream.integer_size)
    lead = real * (13 + max(2, species)) + stream.integer_size
    if header.remaining != sum(lead + real * variables * math.prod(row) for row in header.rows):
        return None
    return _conserved(path, header, real, variables, lead, _OVERFLOW_GAMMA + 1)


def _conserved(
    path: Path, header: Header, real: int, variables: int, lead: int, conditions: int
) -> Solution:
    """Blocks that each have ``lead`` bytes of conditions, and then the conserved variables."""
    blocks, start = [], header.end
    for shape in header.rows:
        count, dimension = math.prod(shape), len(shape)
        q = header.stream.take(start + lead, variables * count, "f", real).reshape(-1, count)
        start += lead + variables * count * real
        arrays = {"Density": q[0], "Momentum": q[1 : dimension + 1].T}
        arrays["StagnationEnergy"] = q[dimension + 1]
        blocks.append({**arrays, **{f"Q{i + 1}": q[i] for i in range(dimension + 2, variables)}})
    first = header.stream.take(header.end, conditions, "f", real)
    return Solution(path, blocks, tuple(map(float, first)))


def _functions(path: Path, header: Header, real: int) -> Iterator[dict[str, np.ndarray]]:
    """The functions are named in a .nam file, a line each, with any vector's name after a ``;``."""
    name_file, start = path.with_suffix(".nam"), header.end
    lines = read_text(name_file, 2**20).split("\n") if name_file.is_file() else []
    names = [line.partition(";")[0].strip() for line in lines if line.strip()]
    for *shape, variables in header.rows:
        count = math.prod(shape)
        functions = header.stream.take(start, variables * count, "f", real).reshape(-1, count)
        start += variables * count * real
        numbered = [f"Function{index}" for index in range(variables)]
        yield dict(zip(names if len(set(names)) == variables else numbered, functions))
