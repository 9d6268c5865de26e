"""Conservation on tiled patches: on each tile, and on the patch, where inner fluxes cancel."""

import numpy as np
import torch

from passc_core.correction.network.paper.losses.balance import residuals, saturated_square
from passc_core.correction.network.paper.losses.piece import Piece, like
from passc_core.physics.control_volumes import BoxRule
from passc_core.physics.gas import Gas

TILES = 4


def tile_piece(patches: np.ndarray, weights: np.ndarray, rule: BoxRule, gas: Gas) -> Piece:
    def loss(states: torch.Tensor) -> dict[str, torch.Tensor]:
        residual = residuals(states, patches, rule, gas)
        shares = like(states, weights / len(patches))
        return {
            "tiles": saturated_square(residual).mean(1) @ shares,
            "aggregates": saturated_square(residual.mean(1)) @ shares,
        }

    return Piece(rule.points(patches).reshape(-1, 3), loss)
