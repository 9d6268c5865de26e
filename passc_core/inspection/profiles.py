"""Exact profiles of a piecewise linear field along lines parallel to the stream, and jumps in them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from passc_core.inspection.flow import Flow
from passc_core.physics import shocks

DETECTORS = ("density", "pressure", "gradient")


@dataclass(frozen=True, eq=False)
class Profile:
    """A ratio to the free stream at rising positions, over one unbroken stretch of fluid."""

    positions: np.ndarray
    values: np.ndarray

    def _crossing(self, index: int, level: float) -> float:
        pair = slice(index - 1, index + 1)
        return float(np.interp(level, self.values[pair], self.positions[pair]))

    def jump(self, top: float, steepest: bool = False) -> tuple[float, float, float]:
        """Where the first rise from 1 to ``top`` passes 10%, its middle, and 90%; NaN if it does not.

        The middle is at 50%, or else at the centre of the steepest part.
        """
        low, half, high = 1 + np.array([0.1, 0.5, 0.9]) * (top - 1)
        middle = int(np.argmax(self.values >= half))
        if middle == 0:
            return math.nan, math.nan, math.nan
        before = np.flatnonzero(self.values[:middle] < low)
        after = np.flatnonzero(self.values[middle:] >= high) + middle
        start = self._crossing(before[-1] + 1, low) if len(before) else math.nan
        end = self._crossing(after[0], high) if len(after) else math.nan
        if not (steepest and len(before) and len(after)):
            return start, self._crossing(middle, half), end
        positions, values = (a[before[-1] : after[0] + 1] for a in (self.positions, self.values))
        rises = np.diff(values)
        slopes = rises / np.maximum(np.diff(positions), 1e-6 * (end - start))
        weights = rises * (slopes - slopes.max() / 2).clip(min=0)
        return start, float(weights @ (positions[1:] + positions[:-1]) / (2 * weights.sum())), end

    def first_plateau(self) -> float:
        """The level at which the first clear compression stops rising; NaN if there is none."""
        highest = np.maximum.accumulate(self.values)
        onset = int(np.argmax(highest > 1 + max(0.04, 0.1 * (highest[-1] - 1))))
        if onset == 0:
            return math.nan
        distance = self.positions[onset:] - self.positions[onset - 1]
        cell = np.diff(self.positions[max(onset - 4, 0) : onset + 4]).max()
        further = np.interp(
            self.positions[onset:] + np.maximum(distance, 2 * cell), self.positions, highest
        )
        stalled = int(np.argmax(further - highest[onset:] < 0.05 * (highest[onset:] - 1)))
        return math.nan if onset + stalled >= len(highest) - 2 else float(further[stalled])


def detected_variable(flow: Flow, detector: str) -> tuple[np.ndarray, float]:
    """The nodal ratio that a detector looks at, and its value behind a normal shock."""
    mach, gamma = flow.stream.mach, flow.stream.gas.gamma
    if detector == "pressure":
        return flow.pressure, shocks.pressure_ratio(mach, gamma)
    return flow.states[:, 0], shocks.density_ratio(mach, gamma)


def cut(flow: Flow, values: np.ndarray, laterals: np.ndarray) -> list[list[Profile]]:
    """For each of the rising lateral offsets, the profiles of the stretches that it crosses."""
    along, across = flow.aligned.T
    band = np.digitize(across, laterals)
    # A line leaves each triangle by its one rising side, and enters the fluid by a falling edge.
    starts, ends = flow.mesh.triangles.ravel(), np.roll(flow.mesh.triangles, -1, axis=1).ravel()
    rising = band[starts] < band[ends]
    entries = flow.mesh.boundary[band[flow.mesh.boundary[:, 0]] > band[flow.mesh.boundary[:, 1]]]
    low, high = np.append(entries[:, 1], starts[rising]), np.append(entries[:, 0], ends[rising])

    counts = band[high] - band[low]
    edge = np.repeat(np.arange(len(low)), counts)
    line = band[low][edge] + np.arange(len(edge)) - np.repeat(np.cumsum(counts) - counts, counts)
    low, high = low[edge], high[edge]
    fraction = (laterals[line] - across[low]) / (across[high] - across[low])
    positions = along[low] + fraction * (along[high] - along[low])
    samples = values[low] + fraction * (values[high] - values[low])

    order = np.lexsort((positions, line))
    profiles: list[list[Profile]] = [[] for _ in laterals]
    for stretch in np.split(order, np.flatnonzero(edge[order] < len(entries))):
        if len(stretch) > 1:
            profiles[line[stretch[0]]].append(Profile(positions[stretch], samples[stretch]))
    return profiles
