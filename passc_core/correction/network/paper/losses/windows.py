"""Conservation on macro windows, which span the whole shock and so pin its position."""

import numpy as np
import torch

from passc_core.correction.network.paper.losses.balance import residuals, saturated_square
from passc_core.correction.network.paper.losses.piece import Piece, like
from passc_core.physics.control_volumes import box_rule
from passc_core.physics.gas import Gas


def window_piece(boxes: np.ndarray, weights: np.ndarray, gas: Gas) -> Piece:
    rule = box_rule(32, 8 if boxes[:, 3].any() else 0)

    def loss(states: torch.Tensor) -> dict[str, torch.Tensor]:
        squares = saturated_square(residuals(states, boxes, rule, gas)[:, 0])
        return {"windows": squares @ like(states, weights / len(boxes))}

    return Piece(rule.points(boxes).reshape(-1, 3), loss)
