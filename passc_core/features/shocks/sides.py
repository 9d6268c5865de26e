"""The states on the two sides of a sheet, read along its normals where the pressure levels off."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from passc_core.features.shocks.band import WIDEST, Band
from passc_core.features.shocks.candidates import Candidates
from passc_core.features.shocks.jumps import PRESSURE, Jumps
from passc_core.geometry.interpolation import Probe
from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.reading import ranks

_MOST_POINTS = 10_000
"""A surface with more is read about every third cell each way, and interpolated between."""
_GAPS = 6
"""Cells. No point lies farther than this from one that is read."""
_STEPS = WIDEST + 2
_ENDED = 0.25
"""A jump has ended where the pressure's slope has fallen to this share of the steepest."""
_LEVEL = 0.04
"""Past the jump's tail or its ripples, two steps change the pressure by less than this share of it."""
_RIPPLES = 4
"""Steps past the end in which to look for a level place."""
_OVERSHOOT = 0.25
"""The most of a jump that a scheme's ripple takes back. More is the work of a fan beside it."""
_MOST_CARRIED = 0.5
"""Of the steepest step and of the state itself. A greater change is that of another wave."""


@dataclass(frozen=True, eq=False)
class Sides:
    """``whole`` is the jump between the two sides, and ``core`` that over the middle three cells.

    ``widths`` is the jump in pressure over its steepest slope. Where ``is_clear`` is not set, the
    rise runs into a wall or goes on out of reach, and ``whole`` is only the part that was seen.
    """

    whole: Jumps
    core: Jumps
    widths: np.ndarray
    is_clear: np.ndarray


class _Sampler:
    """Reads the states at points, and asks the other ranks for those outside its own cells."""

    def __init__(self, band: Band, velocity: np.ndarray) -> None:
        self._probe = None
        if band.corners.cell_count:
            scalars = [band.values[role] for role in ("pressure", "density", "temperature")]
            grid = band.grid.NewInstance()
            grid.CopyStructure(band.grid)
            add_arrays(grid.GetPointData(), {"values": np.column_stack([*scalars, velocity])})
            self._probe, self._bounds = Probe(grid, is_hollow=True), np.reshape(grid.GetBounds(), (3, 2)).T

    def _own(self, points: np.ndarray) -> np.ndarray:
        states = np.full((len(points), 6), np.nan)
        if self._probe is not None:
            inside = ((points >= self._bounds[0]) & (points <= self._bounds[1])).all(axis=1)
            if inside.any():
                states[inside] = self._probe(points[inside])
        return states

    def __call__(self, points: np.ndarray) -> np.ndarray:
        states = self._own(points)
        missing = np.flatnonzero(np.isnan(states[:, 0]))
        answers = {}
        for rank, asked in enumerate(ranks.gather(points[missing])):
            if rank != ranks.own():
                answer = self._own(asked)
                found = np.flatnonzero(np.isfinite(answer[:, 0]))
                answers[rank] = found, answer[found]
        for given in ranks.gather(answers):
            if ranks.own() in given:
                found, answer = given[ranks.own()]
                states[missing[found]] = answer
        return states


def read_sides(band: Band, velocity: np.ndarray, candidates: Candidates) -> Sides:
    """Each rank reads the points that it holds, and all receive the whole."""
    sample, sheet = _Sampler(band, velocity), candidates.sheet
    is_large = sheet.facets.shape[1] == 3 and len(sheet.points) > _MOST_POINTS
    is_read = sheet.scattered_points() if is_large else np.ones(len(sheet.points), bool)
    own = np.flatnonzero(is_read & (candidates.owners == ranks.own()))
    own = own[np.lexsort(np.round(32 * sheet.points[own]).T)]  # kind to the cache
    points, spacings = sheet.points[own], candidates.spacings[own]
    steps = candidates.normals[own] * spacings[:, None]
    profiles = _Profiles(sample, points, steps)
    ahead, behind = profiles.settled(0), profiles.settled(1)
    widths = spacings * (behind[:, PRESSURE] - ahead[:, PRESSURE]) / profiles.steepest
    columns = [ahead, behind, *profiles.core(), widths, profiles.have_ended()]
    whole = np.full((len(sheet.points), 26), np.nan)
    for numbers, part in ranks.gather((own, np.column_stack(columns))):
        whole[numbers] = part
    if not is_read.all():
        whole = sheet.filled(whole, np.isfinite(whole).all(axis=1), _GAPS)
    ahead, behind, first, second = np.split(whole[:, :24], 4, axis=1)
    jumps = Jumps(ahead, behind, candidates.normals), Jumps(first, second, candidates.normals)
    return Sides(*jumps, widths=whole[:, 24], is_clear=whole[:, 25] > 0.99)


class _Profiles:
    """States at ½, 1½, ... steps from each point, as (side, step, point, column), while needed."""

    def __init__(self, sample: _Sampler, points: np.ndarray, steps: np.ndarray) -> None:
        count = len(points)
        self._states = states = np.full((2, _STEPS + 4, count, 6), np.nan)
        self._ends = ends = np.full((2, count), _STEPS)
        pressure, signs = states[..., PRESSURE], np.array([-1.0, 1.0])
        going = np.ones((2, count), bool)
        for step in range(_STEPS + 2):
            side, point = np.nonzero(going)
            reach = (step + 0.5) * signs[side, None]
            states[side, step, point] = sample(points[point] + reach * steps[point])
            going &= np.isfinite(pressure[:, step])
            if step == 0:
                self.steepest = pressure[1, 0] - pressure[0, 0]
                going &= self.steepest > 0
                continue
            rise = signs[:, None] * (pressure[:, step] - pressure[:, step - 1])
            rising = going & (ends == _STEPS)
            self.steepest = np.fmax(self.steepest, np.where(rising, rise, 0).max(axis=0))
            ends[rising & (rise < _ENDED * self.steepest)] = step - 1
            if step > 1:
                is_level = self._unevenness(step - 2) < 1
                going &= (step - 2 < ends) | ~(is_level | (step - 2 >= ends + _RIPPLES))

    def _unevenness(self, step: int) -> np.ndarray:
        """Of the two steps beyond this one; under 1 where the pressure is level."""
        first, second, third = self._states[:, step : step + 3, :, PRESSURE].transpose(1, 0, 2)
        change = abs(second - first) + abs(third - second)
        return change / (_LEVEL * np.minimum(self.steepest, second))

    def have_ended(self) -> np.ndarray:
        return (self._ends < _STEPS).all(axis=0)

    def core(self) -> np.ndarray:
        return np.where(np.isnan(self._states[:, 1]), self._states[:, 0], self._states[:, 1])

    def settled(self, side: int) -> np.ndarray:
        """The state at the most level step, carried back to the sheet along the slope beyond it.

        Behind a curved shock the gas goes on changing. The lesser of two slopes is taken, and none
        if they differ in sign, so that ripples are not carried back.
        """
        states, ends = self._states[side], self._ends[side]
        unevenness = np.array([self._unevenness(step)[side] for step in range(_STEPS)])
        unevenness[np.isnan(unevenness) | (np.arange(_STEPS)[:, None] < ends)] = np.inf
        point = np.arange(len(ends))
        last = (np.isfinite(self._states[..., PRESSURE]).sum(axis=1) - 1).clip(0, self._ends)
        low, high = (self._states[each, last[each], point, PRESSURE] for each in (0, 1))
        beyond = states[1 : _STEPS + 1, :, PRESSURE]
        undone = (high - beyond if side else beyond - low) / (high - low)
        unevenness[undone > _OVERSHOOT] = np.inf
        is_uneven = np.isinf(unevenness).all(axis=0)
        step = np.where(is_uneven, last[side] - 1, unevenness.argmin(axis=0))
        first, second, third = (states[step + k, point] for k in range(3))
        near, far = second - first, third - second
        slope = np.where(near * far > 0, np.where(abs(near) < abs(far), near, far), 0.0)
        change = (step[:, None] + 1.5) * np.where(is_uneven[:, None], 0.0, slope)
        most = _MOST_CARRIED * np.minimum(
            self.steepest / abs(change[:, PRESSURE]), abs(second / change)[:, :3].min(axis=1)
        )
        return second - change * np.minimum(most, 1)[:, None]
