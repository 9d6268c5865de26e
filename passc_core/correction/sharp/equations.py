"""The residuals of the layer network at one point of the square: across in [-1, 1], outward in [0, 1].

The network gives log pressure and the Mach vector. With constant total enthalpy these fix a state
whose density and temperature are positive whatever the weights are. All functions here take one
point, and are mapped over many by `torch.func.vmap`.
"""

import math
from collections.abc import Mapping

import torch
from torch import Tensor

from passc_core.physics import shocks
from passc_core.physics.gas import FreeStream

WIDTHS = (2, 18, 18, 18, 3)
type Parameters = Mapping[str, Tensor]
type Point = Mapping[str, Tensor]
"""``across``, ``outward`` and ``angle``; ``wall``, the log radius with two derivatives by angle;
``basis``, the shock's Chebyshev polynomials with one; for data, ``target`` and ``trust``; and at
the exits, ``least``."""


def initial_weights(seed: int) -> dict[str, Tensor]:
    generator, weights = torch.Generator().manual_seed(seed), {}
    for layer, (inputs, outputs) in enumerate(zip(WIDTHS, WIDTHS[1:])):  # noqa: RUF007
        drawn = torch.randn(
            outputs, inputs + 1, generator=generator, dtype=torch.float64
        ) / math.sqrt(inputs)
        weights[f"weight{layer}"], weights[f"bias{layer}"] = drawn[:, 1:].clone(), drawn[:, 0] / 2
    return weights


def network(parameters: Parameters, point: Point, span: float) -> Tensor:
    """(3, 3). Rows: the value, and its derivatives by angle and outward. Columns: the outputs."""
    outward, (_, slope, bend) = point["outward"], point["wall"]
    seeds = torch.tensor([[1 / span, 0], [0, 2]], dtype=outward.dtype)
    value, change = torch.stack([point["across"], 2 * outward - 1]), seeds
    for layer in range(len(WIDTHS) - 1):
        if layer:
            value = torch.tanh(value)
            change = change * (1 - value * value)
        both = torch.cat([value[None], change]) @ parameters[f"weight{layer}"].T
        value, change = both[0] + parameters[f"bias{layer}"], both[1:]
    pressure, free, tangential = torch.cat([value[None], change]).T
    product_rule = torch.stack([0 * slope, bend * tangential[0], free[0]])
    return torch.stack(
        [pressure, outward * free + slope * tangential + product_rule, tangential], 1
    )


def data_residual(parameters: Parameters, point: Point, span: float, stream: FreeStream) -> Tensor:
    return point["trust"] * (network(parameters, point, span)[0] - point["target"])


def euler_residual(parameters: Parameters, point: Point, span: float, stream: FreeStream) -> Tensor:
    """Mass, two momenta and entropy in polar form, over the local sound speed and a local length."""
    gamma, outward = stream.gas.gamma, point["outward"]
    value, by_angle, by_outward = network(parameters, point, span)
    log_shock, shock_slope = point["basis"] @ parameters["shock"]
    inner, outer = point["wall"][0].exp(), log_shock.exp()
    radius = inner + outward * (outer - inner)
    radius_slope = (1 - outward) * inner * point["wall"][1] + outward * outer * shock_slope
    d_r = by_outward / (outer - inner)
    gradient = torch.stack([d_r, (by_angle - radius_slope * d_r) / radius])

    mach, pressure_gradient = value[1:], gradient[:, 0]
    temperature_gradient = (
        -(gamma - 1) * (gradient[:, 1:] @ mach) / (1 + (gamma - 1) / 2 * (mach @ mach))
    )
    velocity_gradient = gradient[:, 1:] + torch.outer(temperature_gradient, mach) / 2
    divergence = velocity_gradient[0, 0] + velocity_gradient[1, 1] + mach[0] / radius
    turning = mach[1] / radius * torch.stack([-mach[1], mach[0]])
    mass = mach @ pressure_gradient / gamma + divergence
    momentum = mach @ velocity_gradient + turning + pressure_gradient / gamma
    # Implied by the others, but only weakly near the stagnation point, where it fixes the pressure.
    entropy = (
        mach
        @ (temperature_gradient - (1 - 1 / gamma) * pressure_gradient)
        / (mach @ mach + 0.01).sqrt()
    )
    length = (radius * (outer - inner) / outer).sqrt() / (1 + mach @ mach).sqrt()
    return torch.cat([mass[None], momentum, 3 * entropy[None]]) * length


def jump_residual(parameters: Parameters, point: Point, span: float, stream: FreeStream) -> Tensor:
    """The mismatch with the Rankine-Hugoniot conditions on the trainable curve."""
    tilt = point["basis"][1] @ parameters["shock"]
    cos, sin, norm = point["angle"].cos(), point["angle"].sin(), (1 + tilt * tilt).sqrt()
    density, u, v, temperature = shocks.state_behind(
        ((cos + tilt * sin) / norm, (tilt * cos - sin) / norm), stream.scaled_gas
    )
    sound = temperature.clamp(min=0.1).sqrt() / stream.mach
    behind = torch.stack(
        [
            (density * temperature).clamp(min=0.1).log(),
            (v * sin - u * cos) / sound,
            (u * sin + v * cos) / sound,
        ]
    )
    return network(parameters, point, span)[0] - behind


def exit_residual(parameters: Parameters, point: Point, span: float, stream: FreeStream) -> Tensor:
    """How far the Mach number through a side of the region falls short of ``least``.

    A subsonic exit would need a condition that the equations lack, so they are met there by a whole
    family of false flows, each as if something downstream were in the way.
    """
    leaving = network(parameters, point, span)[0, 2:] * point["across"].sign()
    return (point["least"] - leaving).clamp(min=0)
