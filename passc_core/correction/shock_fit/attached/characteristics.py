"""One step downstream by the method of characteristics, with the jump conditions on the edges.

Along a Mach line of slope tan(θ ± μ),

    dθ ± turning d(log p) = ∓ sin θ sin μ / (r cos(θ ± μ)) dx,

where the right side is there only in axisymmetric flow. Along a streamline the entropy is constant.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from passc_core.correction.shock_fit.attached.gas import (
    ALONG,
    ANGLE,
    DENSITY,
    DOWN,
    PRESSURE,
    UP,
    Breakdown,
    SteadyGas,
)
from passc_core.correction.shock_fit.attached.section import Channel, Edge, Setting, resampled
from passc_core.correction.shock_fit.attached.waves import DETACHED, MACH_WAVE, Jump, oblique_shock

_MOST_PASSES, _SETTLED = 10, 1e-4
"""A predictor and a corrector give second order. A wave that crosses narrow zones within the step
takes a pass for each, so passes go on until no state changes by more than this."""
_STEEPEST_MACH_LINE = np.radians(87)
_FAMILIES = (UP, ALONG, DOWN)
_SLOPE, _RATE, _SOURCE, _RUN = 3, 4, 5, 6
"""The rows of a line of data that follow its states."""
_NEWTON_STEPS, _NEWTON_TOLERANCE, _NEWTON_PROBE = 12, 1e-7, 1e-4


@dataclass(frozen=True, eq=False)
class _Relations:
    """What each family brings to a zone's new nodes, as the linear equation

    angle + family * rate * log pressure = constant, on a Mach line, and
    log density - rate * log pressure = constant, on a streamline.
    """

    rate: dict[int, np.ndarray]
    constant: dict[int, np.ndarray]

    def states(self) -> np.ndarray:
        rate, constant = self.rate, self.constant
        log_pressure = (constant[UP] - constant[DOWN]) / (rate[UP] + rate[DOWN])
        angle = constant[UP] - rate[UP] * log_pressure
        return np.array([log_pressure, angle, self.log_density(slice(None), log_pressure)])

    def log_density(self, node: Any, log_pressure: Any) -> Any:
        return self.constant[ALONG][node] + self.rate[ALONG][node] * log_pressure


def advance(channel: Channel, x: float, step: float, setting: Setting) -> Channel:
    """The channel at ``x + step``."""
    indices = range(len(channel.zones))
    origins = [_lines(channel, index, step, setting) for index in indices]
    guess = _moved(channel, channel, x, step)
    for done in range(_MOST_PASSES):
        relations = [_traced(channel, guess, index, origins[index], setting) for index in indices]
        states = [zone.states() for zone in relations]
        edges = [_closed(guess, i, relations, states, setting.gas) for i in range(len(states) + 1)]
        change = max(abs(new - zone.states).max() for new, zone in zip(states, guess.zones))
        zones = [replace(zone, states=new) for zone, new in zip(channel.zones, states)]
        guess = _moved(channel, Channel(edges, zones), x, step)
        if change < (_SETTLED if done else MACH_WAVE):
            break
    return guess


def _moved(old: Channel, guess: Channel, x: float, step: float) -> Channel:
    edges = []
    for before, after in zip(old.edges, guess.edges):
        y, slope = before.y + step * (before.slope + after.slope) / 2, after.slope
        if before.wall is not None:
            y, slope = before.wall.at(x + step)
        edges.append(replace(before, y=y, slope=slope))
    return Channel(edges, guess.zones)


def _lines(channel: Channel, index: int, run: float, setting: Setting) -> dict[int, np.ndarray]:
    """For each family, a zone's states with that family's slope, rate and source, and the ``run``."""
    states, lines = channel.zones[index].states, {}
    mach_angle, turning, exponent = setting.gas.acoustics(states)
    if (abs(states[ANGLE]) + mach_angle).max() > _STEEPEST_MACH_LINE:
        raise Breakdown("the flow comes too close to the speed of sound")
    for family in _FAMILIES:
        line = lines[family] = np.zeros((_RUN + 1, states.shape[1]))
        direction = states[ANGLE] + family * mach_angle
        line[:_SLOPE], line[_SLOPE], line[_RUN] = states, np.tan(direction), run
        line[_RATE] = turning if family else 1 / exponent
        if family and setting.axis is not None:
            radii = channel.heights(index) - setting.axis
            spreading = np.sin(states[ANGLE]) * np.sin(mach_angle) / np.cos(direction)
            np.divide(spreading, radii, out=line[_SOURCE], where=radii != 0)
    return lines


def _traced(
    old: Channel, guess: Channel, index: int, origins: dict[int, np.ndarray], setting: Setting
) -> _Relations:
    states = guess.zones[index].states
    is_still = old.zones[index].is_uniform and abs(states - old.zones[index].states).max() < 1e-6
    if is_still and not origins[UP][_SOURCE].any():
        heads = feet = origins
        rate = {family: origins[family][_RATE] for family in _FAMILIES}
    else:
        heads = _lines(guess, index, 0.0, setting)
        feet = {f: _feet(old, guess, index, f, origins[f], heads[f]) for f in _FAMILIES}
        rate = {f: (feet[f][_RATE] + heads[f][_RATE]) / 2 for f in _FAMILIES}
        # Simpson's rule, as a Mach line crosses the whole of a young fan in one step.
        middles = np.stack([feet[UP][:_SLOPE] + states, feet[DOWN][:_SLOPE] + states], axis=1) / 2
        for family, turning in zip((UP, DOWN), setting.gas.acoustics(middles).turning):
            rate[family] = (rate[family] + 2 * turning) / 3
    constant = {ALONG: feet[ALONG][DENSITY] - rate[ALONG] * feet[ALONG][PRESSURE]}
    for family in (UP, DOWN):
        foot = feet[family]
        source = foot[_RUN] * (foot[_SOURCE] + heads[family][_SOURCE]) / 2
        constant[family] = foot[ANGLE] + family * (rate[family] * foot[PRESSURE] - source)
    return _Relations(rate, constant)


def _feet(
    old: Channel, guess: Channel, index: int, family: int, origin: np.ndarray, head: np.ndarray
) -> np.ndarray:
    """The data where the lines through the new nodes began: on the last station, or on an edge."""
    starts, heights, run = old.heights(index), guess.heights(index), origin[_RUN]
    final_slopes = np.interp(starts + run * origin[_SLOPE], heights, head[_SLOPE])
    ends = starts + run * (origin[_SLOPE] + final_slopes) / 2
    # Lines that cross make a weak shock, which runs midway between them.
    ends = (np.maximum.accumulate(ends) + np.minimum.accumulate(ends[::-1])[::-1]) / 2
    if family > old.edges[index].family and heights[0] < ends[0]:
        ends, origin = np.append(heights[0], ends), np.hstack([head[:, :1], origin])
    if family < old.edges[index + 1].family and heights[-1] > ends[-1]:
        ends, origin = np.append(ends, heights[-1]), np.hstack([origin, head[:, -1:]])
    return resampled(heights, ends, origin)


def _closed(
    guess: Channel,
    index: int,
    relations: list[_Relations],
    states: list[np.ndarray],
    gas: SteadyGas,
) -> Edge:
    """Put the states beside an edge into ``states``, and give it the slope that follows from them."""
    edge = guess.edges[index]
    # For the gas on either side: its zone, its node, and the family that brings news to the edge.
    sides = {DOWN: (index - 1, -1, UP), UP: (index, 0, DOWN)}
    if edge.family:
        (front, front_node, _), (back, node, family) = sides[edge.family], sides[-edge.family]
        last = guess.zones[back].states[:, node] - guess.zones[front].states[:, front_node]
        relation = relations[back].rate[family][node], relations[back].constant[family][node]
        jump = _shock(gas, states[front][:, front_node], family, *relation, last[PRESSURE])
        states[back][:, node] = jump.behind
        return replace(edge, slope=float(np.tan(jump.angle)))

    wetted = list(sides.values()) if edge.wall is None else [sides[edge.wall.side]]
    rates = [family * relations[zone].rate[family][node] for zone, node, family in wetted]
    constants = [relations[zone].constant[family][node] for zone, node, family in wetted]
    angle = np.arctan(edge.slope)
    if edge.wall is None:
        angle = (constants[0] * rates[1] - constants[1] * rates[0]) / (rates[1] - rates[0])
    log_pressure = (constants[0] - angle) / rates[0]
    for zone, node, family in wetted:
        # The entropy is the next node's, so that a cone's wall forgets how its shock was started.
        log_density = relations[zone].log_density(node - family, log_pressure)
        states[zone][:, node] = log_pressure, angle, log_density
    return replace(edge, slope=float(np.tan(angle)))


def _shock(
    gas: SteadyGas, ahead: np.ndarray, family: int, rate: float, constant: float, strength: float
) -> Jump:
    """The one that suits the Mach line which overtakes it. A fan's edge is one of no strength."""
    for _ in range(_NEWTON_STEPS):
        strength = max(strength, MACH_WAVE)
        behind, angles = oblique_shock(gas, ahead, strength + np.array([0, _NEWTON_PROBE]), family)
        excess, probed = family * (behind[ANGLE] - constant) + rate * behind[PRESSURE]
        if abs(excess) < _NEWTON_TOLERANCE or (strength == MACH_WAVE and excess > 0):
            return Jump(behind[:, 0], angles[0])
        strength -= excess * _NEWTON_PROBE / (probed - excess)
    raise Breakdown(DETACHED)
