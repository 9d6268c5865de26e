"""What the training loop needs of a method of correction."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np


class Method(Protocol):
    kind: str
    epochs: int
    epoch_steps: int

    def step(self, epoch: int, step: int, share: float) -> None:
        """One update. ``share`` is the part of the training that is over, by epochs or by time."""

    def end_epoch(self, share: float) -> dict[str, float]:
        """The epoch's row of the history."""

    def state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """Everything needed to carry on exactly: JSON values, and arrays."""

    def restore(self, values: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None: ...

    def result(self) -> dict[str, np.ndarray]:
        """The arrays that define the corrected field."""


class Unsuitable(Exception):
    """This method cannot correct this flow. The message says why, as a clause."""
