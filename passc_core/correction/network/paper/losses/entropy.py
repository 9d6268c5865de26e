"""The penalty on destroying entropy, which rules out expansion shocks."""

import torch

DEAD_BAND = 1e-3


def entropy_hinge(residual: torch.Tensor) -> torch.Tensor:
    return torch.relu(-residual[..., 4] - DEAD_BAND).square()
