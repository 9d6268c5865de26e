"""The unit of work of a training step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch


@dataclass(frozen=True)
class Piece:
    """Some (n, 3) points, and the share of each named loss that follows from the states there.

    Every loss is a sum over pieces, so a step can take them a few at a time and stay in cache.
    """

    points: np.ndarray
    losses: Callable[[torch.Tensor], dict[str, torch.Tensor]]


def like(states: torch.Tensor, values: np.ndarray) -> torch.Tensor:
    return torch.as_tensor(values, dtype=states.dtype, device=states.device)


def portions(count: int, chunk: int | None, points_each: int = 1) -> list[slice]:
    """Slices of some items, each with at most ``chunk`` points; one slice if that is None."""
    size = max(chunk // points_each if chunk else count, 1)
    return [slice(start, start + size) for start in range(0, count, size)]
