"""Work on a large boundary, cut into batches that stay in the cache and that ranks can share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Callable

Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""The built-in `map`, or one that deals the items out to several ranks."""


def batches(count: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, count, size)]
