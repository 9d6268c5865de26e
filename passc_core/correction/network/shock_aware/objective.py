"""The losses of one batch, and how they are weighted as the training goes on.

The network first learns the FEM's field outside the shocks. The equations then take over, and the data
remain only as a leash: next to no pull close to them, and a firm one beyond.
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
    Restraints,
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
_SHOCK_LEASH = 0.25
"""Widths by which the FEM may well have misplaced a shock."""
_SHIFT_WEIGHT, _SHOCK_LEASH_WEIGHT, _MOVING_WEIGHT = 0.01, 0.05, 3.0
_FREE_STREAM = torch.tensor([[0.0], [1.0], [0.0], [0.0]])


class Batch(NamedTuple):
    volumes: Volumes[Tensor]
    nodes: Nodes[Tensor]
    wall: WallPoints[Tensor]
    shocks: ShockPoints[Tensor]
    restraints: Restraints[Tensor]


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
    network: Perceptron, shifts: Tensor, batch: Batch, weights: Weights, gas: Gas
) -> dict[str, Tensor]:
    """The weighted ``total``, and its main parts without their weights."""
    volumes, nodes, wall, shocks, restraints = batch
    moved = shocks.moved_by_shift @ shifts
    behind = torch.addcmul(shocks.behind, shocks.behind_by_width, moved[:, None])
    inputs = [volumes.inputs.flatten(0, 1), nodes.inputs, wall.inputs, shocks.ahead, behind]
    outputs = network(torch.cat(inputs)).split([len(own) for own in inputs], 1)
    on_sides, at_nodes, at_wall, ahead, behind = outputs

    gaps = residuals.difference(at_nodes, nodes.variables.T, gas)
    data = cauchy_loss(gaps, _FIRST_OUTLIER)
    leash = cauchy_loss((gaps.abs() - nodes.tolerance).relu(), _FIRST_OUTLIER)
    balances = residuals.conservation(on_sides.unflatten(1, (-1, 3)), volumes, gas)
    physics = cauchy_loss(balances, weights.outlier)
    slip = cauchy_loss(residuals.slip(at_wall, wall.normal.T, gas), weights.outlier)

    slope = torch.addmv(shocks.slope, shocks.slope_by_shift, shifts)
    cosine = (1 + slope * slope).rsqrt()
    normal = (shocks.axes[:, 1].T - slope * shocks.axes[:, 0].T) * cosine
    ahead = torch.where(shocks.is_in_free_stream > 0, _FREE_STREAM, ahead)
    expected = residuals.behind_shock(ahead, normal, shocks.speed * cosine, gas)
    gaps = residuals.difference(behind, expected, gas) * shocks.weight
    jump = cauchy_loss(gaps, weights.outlier)

    equations = _CONSERVATION * physics + _JUMP * jump + _SLIP * slip
    total = weights.data * data + leash + weights.equations * equations
    total = total + _restraint(shifts, restraints, weights)
    return {"total": total, "data": data, "physics": physics, "jump": jump, "slip": slip}


def _restraint(shifts: Tensor, restraints: Restraints[Tensor], weights: Weights) -> Tensor:
    """What holds the shocks together, and near to where they were captured.

    The equations alone place a leading shock at rest. Where a moving one has got to depends on its past,
    which only the FEM knows, so it is held the harder the faster it runs.
    """
    misses = torch.addmv(restraints.miss, restraints.miss_by_shift, shifts)
    stiffness = _SHIFT_WEIGHT * weights.data + _MOVING_WEIGHT * restraints.speed.square()
    leash = softshrink(shifts, _SHOCK_LEASH).square() * (1 - restraints.is_leading)
    held = stiffness * shifts.square() + _SHOCK_LEASH_WEIGHT * leash
    return _JUNCTION * misses.square().mean() + held.mean()
