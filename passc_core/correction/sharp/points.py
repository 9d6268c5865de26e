"""The fixed points at which each term of the training is evaluated. See `equations.Point`."""

import numpy as np
import torch
from numpy.polynomial.chebyshev import chebder, chebval

from passc_core.correction.method import Unsuitable
from passc_core.correction.sharp.equations import Point
from passc_core.correction.sharp.region import SHOCK_DEGREE, Region
from passc_core.networks.fitted import smoothstep

_CLEARLY_SUPERSONIC = 1.3


def at(region: Region, across: np.ndarray, outward: np.ndarray, **more: np.ndarray) -> Point:
    def derivatives(series: np.ndarray, count: int) -> np.ndarray:
        return np.array(
            [chebval(across, chebder(series, n)) / region.span**n for n in range(count)]
        )

    arrays = {
        "across": across,
        "outward": outward,
        "angle": across * region.span,
        "wall": derivatives(region.wall, 3).T,
        "basis": derivatives(np.eye(SHOCK_DEGREE + 1), 2).transpose(2, 0, 1),
    }
    return {name: torch.tensor(array) for name, array in (arrays | more).items()}


def in_layer(region: Region, random: np.random.Generator) -> Point:
    """They crowd towards the nose, the wall and the shock, where the answer is most sensitive."""
    even, spaced = np.linspace(-1, 1, 45), np.sin(np.linspace(0, np.pi / 2, 16)) ** 2
    across, outward = np.meshgrid(0.7 * even + 0.3 * even**3, spaced)
    across = (across + random.uniform(-0.02, 0.02, across.shape)).clip(-1, 1)
    return at(region, across.ravel(), outward.ravel())


def on_shock(region: Region) -> Point:
    return at(region, np.linspace(-1, 1, 81), np.ones(81))


def at_exits(region: Region) -> Point:
    """With a least Mach number that is clearly supersonic, if the FEM's is more so."""
    across, outward = np.repeat([-0.995, 0.995], 12), np.tile(np.linspace(0.01, 1, 12), 2)
    leaving = np.nan_to_num(_fem_outputs(region, across, outward)[:, 2]) * np.sign(across)
    least = np.minimum(0.9 * leaving, _CLEARLY_SUPERSONIC) * _trust(region, across, outward)
    return at(region, across, outward, least=least)


def with_data(region: Region, random: np.random.Generator) -> Point:
    across, outward = random.uniform(-1, 1, 400), random.random(400)
    target, trust = _fem_outputs(region, across, outward), _trust(region, across, outward)
    kept = np.isfinite(target[:, 0]) & (trust > 0)
    if kept.sum() < 40:
        raise Unsuitable("the mesh is too coarse to separate the shock from the wall")
    return at(region, across[kept], outward[kept], target=target[kept], trust=trust[kept])


def _trust(region: Region, across: np.ndarray, outward: np.ndarray) -> np.ndarray:
    """0 in the FEM's smeared band, rising to 1 behind it."""
    depth = region.widths_behind_shock(*region.position(across, outward, region.shock))
    return smoothstep(depth - 0.4)


def _fem_outputs(region: Region, across: np.ndarray, outward: np.ndarray) -> np.ndarray:
    """The FEM's log pressure and radial and tangential Mach numbers; NaN outside its mesh."""
    density, u, v, temperature = region.fem(*region.position(across, outward, region.shock)).T
    sound = np.sqrt(temperature) / region.flow.stream.mach
    cos, sin = np.cos(across * region.span), np.sin(across * region.span)
    radial, tangential = v * sin - u * cos, u * sin + v * cos
    return np.column_stack([np.log(density * temperature), radial / sound, tangential / sound])
