"""Conservation on small control volumes, with each stratum of size given a like say."""

from functools import partial

import numpy as np
import torch

from passc_core.correction.network.paper.losses.balance import residuals, saturated_square
from passc_core.correction.network.paper.losses.entropy import entropy_hinge
from passc_core.correction.network.paper.losses.piece import Piece, like, portions
from passc_core.correction.network.paper.samplers import STRATA
from passc_core.physics.control_volumes import BoxRule
from passc_core.physics.gas import Gas

DECAY = 0.99


class StratumBalance:
    """Weights inverse to a moving average of each stratum's loss, as small volumes err most."""

    def __init__(self) -> None:
        self.average = np.zeros(STRATA)

    @property
    def weights(self) -> np.ndarray:
        inverse = 1 / (self.average + 1e-30)
        return np.clip(inverse / inverse.mean(), 1 / 4, 4)

    def update(self, losses: np.ndarray) -> None:
        if np.isfinite(losses).all():
            self.average = (
                DECAY * self.average + (1 - DECAY) * losses if self.average.any() else losses
            )


def volume_pieces(
    boxes: np.ndarray,
    weights: np.ndarray,
    rule: BoxRule,
    gas: Gas,
    balance: StratumBalance,
    chunk: int | None = None,
) -> list[Piece]:
    """``boxes`` comes stratum by stratum. The loss ``strata`` only feeds the balance."""
    membership = np.eye(STRATA)[np.arange(len(boxes)) * STRATA // len(boxes)]
    membership *= weights[:, None] / membership.sum(axis=0)

    def loss(part: slice, states: torch.Tensor) -> dict[str, torch.Tensor]:
        residual = residuals(states, boxes[part], rule, gas)[:, 0]
        strata = saturated_square(residual) @ like(states, membership[part])
        return {
            "volumes": strata @ like(states, balance.weights / STRATA),
            "entropy": entropy_hinge(residual) @ like(states, weights[part]) / len(boxes),
            "strata": strata.detach(),
        }

    parts = portions(len(boxes), chunk, len(rule.offsets))
    return [Piece(rule.points(boxes[part]).reshape(-1, 3), partial(loss, part)) for part in parts]
