"""What the conservation losses share: the residual of a box, and its saturation."""

import numpy as np
import torch

from passc_core.correction.network.paper.losses.piece import like
from passc_core.physics.control_volumes import BoxRule, face_fluxes
from passc_core.physics.gas import Gas

SATURATION = 10.0


def residuals(states: torch.Tensor, boxes: np.ndarray, rule: BoxRule, gas: Gas) -> torch.Tensor:
    """(boxes, tiles, 5) from the states at ``rule.points(boxes)``: four conservation laws, then entropy."""
    faces = like(states, rule.face_scales(boxes)).unbind(-1)
    fluxes = face_fluxes(states.reshape(len(boxes), -1, 4).unbind(-1), faces, gas, torch)
    balance: torch.Tensor = like(states, rule.weights) @ fluxes
    return balance


def saturated_square(residual: torch.Tensor) -> torch.Tensor:
    """The mean over the conservation laws of the squared, smoothly bounded residual."""
    return (SATURATION * torch.tanh(residual[..., :4] / SATURATION)).square().mean(-1)
