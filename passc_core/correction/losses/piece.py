"""The unit of work of a training step."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import torch

PIECE_POINTS = 1024


@dataclass(frozen=True)
class Piece:
    """Some (n, 3) points, and the share of each named loss that follows from the states there.

    Every loss is a sum over pieces, so a step can take them a few at a time and stay in cache.
    """

    points: np.ndarray
    losses: Callable[[torch.Tensor], dict[str, torch.Tensor]]


def like(states: torch.Tensor, values: np.ndarray) -> torch.Tensor:
    return torch.as_tensor(values, dtype=states.dtype, device=states.device)


def portions(count: int, points_each: int = 1) -> list[slice]:
    size = max(PIECE_POINTS // points_each, 1)
    return [slice(start, start + size) for start in range(0, count, size)]
