"""The fixed points at which each term of the training is evaluated. See `equations.Point`."""

import numpy as np
import torch
from numpy.polynomial.chebyshev import chebder, chebval

from passc_core.correction.method import Unsuitable
from passc_core.correction.sharp.equations import Point
from passc_core.correction.sharp.region import SHOCK_DEGREE, Region
from passc_core.inspection.networks.fitted import smoothstep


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
    """With the log radius of the FEM's front, and its width in the same measure."""
    across, nudge = np.linspace(-1, 1, 81), 5e-3
    x, y = region.position(across, 1.0, region.shock)
    inner, outer = (region.widths_behind_shock(s * x, s * y) for s in (1 - nudge, 1 + nudge))
    front, width = np.log(np.hypot(x, y)), 2 * nudge / abs(inner - outer)
    return at(region, across, np.ones_like(across), front=front, width=width)


def with_data(region: Region, random: np.random.Generator) -> Point:
    """The FEM's values as the network's outputs, trusted only behind the smeared band."""
    across, outward = random.uniform(-1, 1, 400), random.random(400)
    x, y = region.position(across, outward, region.shock)
    density, u, v, temperature = region.fem(x, y).T
    sound = np.sqrt(temperature) / region.flow.stream.mach
    cos, sin = np.cos(across * region.span), np.sin(across * region.span)
    radial, tangential = v * sin - u * cos, u * sin + v * cos
    target = np.column_stack([np.log(density * temperature), radial / sound, tangential / sound])
    trust = smoothstep(region.widths_behind_shock(x, y) - 0.4)
    kept = np.isfinite(density) & (trust > 0)
    if kept.sum() < 40:
        raise Unsuitable("the mesh is too coarse to separate the shock from the wall")
    return at(region, across[kept], outward[kept], target=target[kept], trust=trust[kept])
