"""The whole shock as a table: the trained curve round the nose, and the FEM's front beyond it."""

import numpy as np

from passc_core.correction.sharp.region import Region
from passc_core.physics import shocks

_BAND = 1.3
"""How many of its widths the FEM's smearing reaches behind the front."""


def shock_table(region: Region, shock: np.ndarray) -> np.ndarray:
    """The ``curve`` of `FittedShockField`."""
    stream, (lateral, position, normal, width) = region.flow.stream, region.front
    even = np.linspace(-1, 1, 1201)
    x, y = region.position(even * 1.02, 1.0, shock)
    for sign in (1, -1):
        end = 0 if sign < 0 else -1
        beyond = sign * lateral > sign * y[end]
        far_y = lateral[beyond]
        offset = x[end] - np.interp(y[end], lateral, position)
        far_x = position[beyond] + offset * np.exp(1 - far_y / y[end])
        x, y = np.append(x, far_x), np.append(y, far_y)
        order = np.argsort(y)
        x, y = x[order], y[order]
    slope = np.gradient(x, y)
    # The front is lost just short of the boundary, so carry it straight on.
    ends = 1.2 * y[[0, -1]]
    end_slopes = np.sign(ends) * np.sqrt(1 / normal[[0, -1]] ** 2 - 1)
    x = np.concatenate(
        [[x[0] + end_slopes[0] * (ends[0] - y[0])], x, [x[-1] + end_slopes[1] * (ends[1] - y[-1])]]
    )
    y, slope = (
        np.concatenate([ends[:1], y, ends[1:]]),
        np.concatenate([end_slopes[:1], slope, end_slopes[1:]]),
    )

    steepest = np.sqrt(stream.mach**2 - 1)  # no shock lies flatter than a Mach wave
    slope = slope.clip(-steepest, steepest)
    behind = np.array(
        shocks.state_behind(
            np.array([np.ones_like(slope), -slope]) / np.hypot(1, slope), stream.scaled_gas
        )
    )
    kernel = np.hanning(17) / np.hanning(17).sum()
    depth = np.interp(
        y, lateral, np.convolve(np.pad(_BAND * width / normal, 8, "edge"), kernel, "valid")
    )
    settled = region.fem(x + depth, y)
    known = np.isfinite(settled[:, 0])
    settled = (
        np.array([np.interp(y, y[known], column[known]) for column in settled.T])
        if known.any()
        else behind
    )
    return np.vstack([y, x, depth, behind, settled])
