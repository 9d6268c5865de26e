"""The Fourier-feature residual network. `passc_core.fields.fourier` is its NumPy twin."""

import math

import numpy as np
import torch
from torch import nn
from torch.nn.functional import silu, softplus

from passc_core.correction.network.paper.presets import Preset
from passc_core.fields.fourier import SOFTPLUS_SHARPNESS


class Linear(nn.Linear):
    def forward(self, x: torch.Tensor) -> torch.Tensor:
        if torch.compiler.is_compiling():  # a separate bias is fused with what follows it
            return x @ self.weight.T + self.bias
        return super().forward(x)


class Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = Linear(width, width), Linear(width, width)
        self.norm = nn.LayerNorm(width)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return silu(self.norm(x + self.second(silu(self.first(x)))))


class Network(nn.Module):
    """From scaled (t, x, y) in double precision to the scaled state. It starts near the free stream."""

    frequencies: torch.Tensor

    def __init__(self, preset: Preset, freestream: np.ndarray) -> None:
        super().__init__()
        self.positive = preset.positive
        radians = preset.frequency_scale * torch.randn(preset.frequencies, 3).double()
        self.register_buffer("frequencies", radians / (2 * math.pi))
        self.entry = Linear(3 + 2 * preset.frequencies, preset.width)
        self.blocks = nn.ModuleList(Block(preset.width) for _ in range(preset.blocks))
        self.narrowing = Linear(preset.width, preset.width // 2)
        self.exit = Linear(preset.width // 2, 4)
        with torch.no_grad():
            self.exit.weight.mul_(0.01)
            self.exit.bias.copy_(torch.from_numpy(freestream))

    def forward(self, z: torch.Tensor) -> torch.Tensor:
        # Whole turns are dropped before rounding to single precision, where they would cost digits.
        turns = z @ self.frequencies.T
        phases = ((turns - turns.round()) * (2 * math.pi)).float()
        x = silu(self.entry(torch.cat([z.float(), phases.sin(), phases.cos()], 1)))
        for block in self.blocks:
            x = block(x)
        states: torch.Tensor = self.exit(silu(self.narrowing(x)))
        if self.positive:
            bounded = softplus(states, beta=SOFTPLUS_SHARPNESS)
            states = torch.cat([bounded[:, :1], states[:, 1:3], bounded[:, 3:]], 1)
        return states
