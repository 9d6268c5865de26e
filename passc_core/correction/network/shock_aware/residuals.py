"""How far the network's variables, ln p, u, v and ln T, are from what is asked of them.

Tensors have their components first. Every residual is scaled as a sound wave's amplitude is, by δp/γp,
δu/c and δT/T, so that none outweighs another at any Mach number.
"""

import torch
from torch import Tensor

from passc_core.correction.network.shock_aware.sampling import INRADIUS, NORMALS, Volumes
from passc_core.physics import euler, shocks
from passc_core.physics.gas import Gas

_SIDES = torch.tensor(NORMALS.T[..., None] / (1.5 * INRADIUS)).float()
"""Each side's normal, times its length over the triangle's area."""
_SOUND_SPEEDS = torch.tensor([[1.0], [1.0], [1.0], [0.3]])
"""Added to the gas's speed, for that at which each error is carried away. Entropy travels with the gas
alone, but its residual must stay finite at a stagnation point."""
_LEAST_NORMAL_MACH = 0.8
"""A trial shock may lie flatter than a Mach wave. Down to this, the pressure behind it is positive."""


def _state(variables: Tensor) -> list[Tensor]:
    log_pressure, u, v, log_temperature = variables
    return [(log_pressure - log_temperature).exp(), u, v, log_temperature.exp()]


def _sound_speed(variables: Tensor, gas: Gas) -> Tensor:
    return (variables[3] / 2).exp() * float(gas.gamma * gas.gas_constant) ** 0.5


def difference(variables: Tensor, target: Tensor, gas: Gas) -> Tensor:
    pressure, velocity, temperature = (variables - target).split([1, 2, 1])
    return torch.cat([pressure / gas.gamma, velocity / _sound_speed(target, gas), temperature])


def slip(variables: Tensor, normal: Tensor, gas: Gas) -> Tensor:
    """The Mach number through a wall."""
    return (variables[1:3] * normal).sum(0, keepdim=True) / _sound_speed(variables, gas)


def conservation(variables: Tensor, volumes: Volumes[Tensor], gas: Gas) -> Tensor:
    """The balance of each control volume, from the (4, volumes, 3) ``variables`` on its sides:

        ∂U/∂t + (1/A) ∮ F·n ds + (F_y − p e_y)/y = 0

    with the last term only about an axis. The four balances are combined into those of pressure,
    velocity and entropy, as in hypersonic flow the pressure is lost in those of momentum and energy.
    """
    variables = variables.mT.contiguous()
    normals = _SIDES * volumes.turn
    normals[1] += volumes.hoop / 3
    mass, along, across, energy = torch.stack(euler.flux(_state(variables), normals, gas)).sum(1)

    density, u, v, temperature = _state(variables.mean(1))
    sound_squared, speed_squared = gas.gamma * gas.gas_constant * temperature, u * u + v * v
    sound, speed = sound_squared.sqrt(), (speed_squared + 1e-6).sqrt()
    across = across - density * temperature * (gas.gas_constant * volumes.hoop)
    heat = energy - u * along - v * across + speed_squared * mass / 2
    pressure = (gas.gamma - 1) * heat / sound_squared
    outflow = torch.stack([pressure, along - u * mass, across - v * mass, pressure - mass])

    log_pressure, du, dv, log_temperature = volumes.rates.T
    entropy = log_temperature - (1 - 1 / gas.gamma) * log_pressure
    storage = torch.stack([log_pressure / gas.gamma, du, dv, entropy])
    units = torch.stack([torch.ones_like(sound), sound, sound, torch.ones_like(sound)])
    return (outflow / density + storage) / (units * torch.addcmul(speed, sound, _SOUND_SPEEDS))


def behind_shock(ahead: Tensor, normal: Tensor, speed: Tensor, gas: Gas) -> Tensor:
    """Rankine and Hugoniot's state, by the normal-shock ratios of `physics.shocks` at the normal Mach number

        M = (u·n − V)/c

    of a shock that moves at V along its normal. Equal fluxes on both sides would be met by no jump
    at all. This state is not, so the network cannot smear a shock away.
    """
    sound = _sound_speed(ahead, gas)
    mach = (((ahead[1:3] * normal).sum(0) - speed) / sound).clamp(min=_LEAST_NORMAL_MACH)
    log_pressure = shocks.pressure_ratio(mach, gas.gamma).log()[None]
    density = shocks.density_ratio(mach, gas.gamma)
    velocity = mach * sound * (1 / density - 1) * normal
    return ahead + torch.cat([log_pressure, velocity, log_pressure - density.log()])
