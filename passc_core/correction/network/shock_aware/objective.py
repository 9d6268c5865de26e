"""The losses of one batch, and how they are weighted as the training goes on.

The network first learns the FEM's field outside the shocks. The equations then take over, and the data
remain only as a leash: next to no pull within 5% of them, and a firm one beyond.
"""

from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import softshrink

from passc_core.correction.network.shock_aware import residuals
from passc_core.correction.network.shock_aware.perceptron import Perceptron
from passc_core.correction.network.shock_aware.sampling import (
    Nodes,
    ShockPoints,
    Volumes,
    WallPoints,
)
from passc_core.physics.gas import Gas

EQUATIONS_FROM, DATA_UNTIL = 0.1, 0.4
"""Shares of the training. By the first the equations have their full weight and the shocks are let go,
and by the second the data have lost theirs."""
_CONSERVATION, _JUMP, _SLIP, _JUNCTION = 10.0, 3.0, 10.0, 5.0
_LAST_DATA_WEIGHT, _FIRST_EQUATION_WEIGHT = 0.003, 0.01
_FIRST_OUTLIER, _LAST_OUTLIER = 0.3, 0.015
"""A residual well above this counts as one that cannot be met, as at a slip line or a missed shock."""
_LEASH, _SHOCK_LEASH = 0.05, 0.25
"""How far the FEM may well be off: relatively in its field, and in widths in a shock's position."""
_SHIFT_WEIGHT, _SHOCK_LEASH_WEIGHT = 0.01, 0.05
_FREE_STREAM = torch.tensor([[0.0], [1.0], [0.0], [0.0]])


class Batch(NamedTuple):
    """The shocks miss their junctions by ``miss`` + ``miss_by_shift`` · s widths, for the shifts s."""

    volumes: Volumes[Tensor]
    nodes: Nodes[Tensor]
    wall: WallPoints[Tensor]
    shocks: ShockPoints[Tensor]
    miss: Tensor
    miss_by_shift: Tensor


@dataclass(frozen=True)
class Weights:
    data: float
    equations: float
    outlier: float

    @classmethod
    def at(cls, share: float, physics: bool) -> "Weights":
        if not physics:
            return cls(1.0, 0.0, _FIRST_OUTLIER)
        handed_over = min(max((share - EQUATIONS_FROM) / (DATA_UNTIL - EQUATIONS_FROM), 0), 1)
        return cls(
            _LAST_DATA_WEIGHT**handed_over,
            _FIRST_EQUATION_WEIGHT ** max(1 - share / EQUATIONS_FROM, 0),
            _FIRST_OUTLIER * (_LAST_OUTLIER / _FIRST_OUTLIER) ** handed_over,
        )


def cauchy_loss(residual: Tensor, outlier: float) -> Tensor:
    """The mean of a² ln(1 + |r|²/a²), which is the mean square for residuals well under a."""
    squares = residual.square().sum(0) / outlier**2
    return squares.log1p().sum() * (outlier**2 / max(len(squares), 1))


def losses(
    network: Perceptron,
    shifts: Tensor,
    is_leashed: Tensor,
    batch: Batch,
    weights: Weights,
    gas: Gas,
) -> dict[str, Tensor]:
    """The weighted ``total``, and its main parts without their weights.

    ``is_leashed`` is 1 for the shifts of shocks that are not leading. The free stream fixes the others.
    """
    volumes, nodes, wall, shocks, miss, miss_by_shift = batch
    moved = shocks.moved_by_shift @ shifts
    behind = torch.addcmul(shocks.behind, shocks.behind_by_width, moved[:, None])
    inputs = [volumes.inputs.flatten(0, 1), nodes.inputs, wall.inputs, shocks.ahead, behind]
    outputs = network(torch.cat(inputs)).split([len(own) for own in inputs], 1)
    on_sides, at_nodes, at_wall, ahead, behind = outputs

    gaps = residuals.difference(at_nodes, nodes.variables.T, gas)
    data = cauchy_loss(gaps, _FIRST_OUTLIER)
    leash = cauchy_loss(softshrink(gaps, _LEASH), _FIRST_OUTLIER)
    balances = residuals.conservation(on_sides.unflatten(1, (-1, 3)), volumes, gas)
    physics = cauchy_loss(balances, weights.outlier)
    slip = cauchy_loss(residuals.slip(at_wall, wall.normal.T, gas), weights.outlier)

    slope = torch.addmv(shocks.slope, shocks.slope_by_shift, shifts)
    cosine = (1 + slope * slope).rsqrt()
    normal = (shocks.axes[:, 1].T - slope * shocks.axes[:, 0].T) * cosine
    ahead = torch.where(shocks.is_in_free_stream > 0, _FREE_STREAM, ahead)
    expected = residuals.behind_shock(ahead, normal, shocks.speed * cosine, gas)
    jump = cauchy_loss(residuals.difference(behind, expected, gas), weights.outlier)

    geometry = (
        _JUNCTION * torch.addmv(miss, miss_by_shift, shifts).square().mean()
        + _SHIFT_WEIGHT * weights.data * shifts.square().mean()
        + _SHOCK_LEASH_WEIGHT * (softshrink(shifts, _SHOCK_LEASH) * is_leashed).square().mean()
    )
    equations = _CONSERVATION * physics + _JUMP * jump + _SLIP * slip
    total = weights.data * data + leash + weights.equations * equations + geometry
    return {"total": total, "data": data, "physics": physics, "jump": jump, "slip": slip}
