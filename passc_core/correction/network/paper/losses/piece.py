"""The unit of work of a training step."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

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
    """Equal slices of some items, each with at most ``chunk`` points; one slice if that is None."""
    most = max(chunk // points_each if chunk else count, 1)
    ends = np.linspace(0, count, math.ceil(count / most) + 1).round().astype(int).tolist()
    return [slice(*pair) for pair in pairwise(ends)]
