"""Points where new waves start: corners, leading and trailing edges, and where waves meet."""

import itertools

import numpy as np

from passc_core.correction.shock_fit.attached.gas import (
    ALONG,
    ANGLE,
    DENSITY,
    DOWN,
    PRESSURE,
    UP,
    Breakdown,
)
from passc_core.correction.shock_fit.attached.section import Channel, Edge, Setting, Zone, resampled
from passc_core.correction.shock_fit.attached.walls import Wall
from passc_core.correction.shock_fit.attached.waves import (
    Wave,
    wave_from_tip,
    wave_from_wall,
    waves_between,
)

_NO_CORNER = 1e-5
"""The strength of the wave from a wall that lies along the stream but for rounding."""
_SLIP_FACTOR = 4
"""A slip line needs this many times the jump of a wave to be fitted, as pressure does not feel it."""
_SHOCK_CELLS, _SHOCK_FACTOR = 4, 6
"""A compression within this many cells, of this many times the weakest wave, has become a shock."""
_ON_AXIS = 1e-6
"""Over a wall's length. Its ends were put on the axis, so this allows only for rounding."""


def lies_on_axis(y: float, wall: Wall, setting: Setting) -> bool:
    return setting.axis is not None and abs(y - setting.axis) < _ON_AXIS * np.ptp(wall.nodes[:, 0])


def turned(channel: Channel, wall: Wall, x: float, setting: Setting) -> Channel:
    """The channel with a new floor or roof, and the wave from the corner where that starts."""
    y, slope = wall.at(x)
    end = 0 if wall.side == UP else -1
    ahead, angle = channel.zones[end].states[:, end], np.arctan(slope)
    is_on_axis = lies_on_axis(y, wall, setting)
    if is_on_axis and wall.is_level and len(channel.zones) > 1:
        raise Breakdown("the body closes on the axis")
    if is_on_axis and wall.side * angle > _NO_CORNER:
        wave = wave_from_tip(setting.gas, ahead, angle, wall.side)
    else:
        wave = wave_from_wall(setting.gas, ahead, angle, wall.side)
    weakest = 0 if wall.is_curved else _NO_CORNER
    return _from_wall(channel, Edge(ALONG, y, slope, wall), wave, weakest, setting)


def _from_wall(
    channel: Channel, edge: Edge, wave: Wave, weakest: float, setting: Setting
) -> Channel:
    side = wave.family
    edges = [edge, *_edges_of(wave, edge.y, weakest)[::-1]][::side]
    zones = _zones_between(edges, wave.slopes[::-side], wave.states[:, ::-side], setting)
    if side == UP:
        return Channel(edges + channel.edges[1:], zones + channel.zones)
    return Channel(channel.edges[:-1] + edges, channel.zones + zones)


def joined(lower: Channel, upper: Channel, setting: Setting) -> Channel:
    """One channel from two that touch, with the waves and the slip line that start between them."""
    y, weakest = (lower.edges[-1].y + upper.edges[0].y) / 2, setting.resolution.weakest
    below, above = lower.zones[-1].states, upper.zones[0].states
    down, up = waves_between(setting.gas, below[:, -1], above[:, 0])
    slip = Edge(ALONG, y, float(np.tan(up.behind[ANGLE])))
    slips = [slip] if abs(up.behind - down.behind)[DENSITY] > _SLIP_FACTOR * weakest else []
    edges = [*_edges_of(down, y, weakest), *slips, *_edges_of(up, y, weakest)[::-1]]
    if edges:
        slopes = np.concatenate([down.slopes, [slip.slope] * 2, up.slopes[::-1]])
        states = np.column_stack([down.states, down.behind, up.behind, up.states[:, ::-1]])
        zones = lower.zones + _zones_between(edges, slopes, states, setting) + upper.zones
    else:
        heights = np.maximum.accumulate(
            np.append(lower.heights(len(lower.zones) - 1), upper.heights(0))
        )
        nodes = np.linspace(heights[0], heights[-1], below.shape[1])
        merged = Zone(resampled(nodes, heights, np.hstack([below, above])))
        zones = [*lower.zones[:-1], merged, *upper.zones[1:]]
    return Channel(lower.edges[:-1] + edges + upper.edges[1:], zones)


def without_zone(channel: Channel, index: int, setting: Setting) -> Channel:
    """What follows when a zone's edges meet: a reflection from a wall, or a crossing of waves."""
    lower = Channel(channel.edges[: index + 1], channel.zones[:index])
    upper = Channel(channel.edges[index + 1 :], channel.zones[index + 1 :])
    if lower.zones and upper.zones:
        return joined(lower, upper, setting)
    if not (lower.zones or upper.zones):
        raise Breakdown("two walls meet")
    rest, end = (upper, 0) if upper.zones else (lower, -1)
    edge, ahead = channel.edges[end], rest.zones[end].states[:, end]
    if edge.wall is not None and lies_on_axis(edge.y, edge.wall, setting):
        raise Breakdown("a wave converges on the axis")
    wave = wave_from_wall(setting.gas, ahead, np.arctan(edge.slope), UP if upper.zones else DOWN)
    return _from_wall(rest, edge, wave, setting.resolution.weakest, setting)


def parted(channel: Channel, y: float, gap: int = 0) -> tuple[Channel, Channel]:
    """The gas below a height and that above it, less the states of ``gap`` nodes on either side."""
    index = int(np.searchsorted([edge.y for edge in channel.edges[1:-1]], y))
    heights, states, cut = channel.heights(index), channel.zones[index].states, Edge(ALONG, y, 0.0)
    margin = gap * (heights[1] - heights[0])
    below = np.linspace(heights[0], y, len(heights)).clip(max=y - margin)
    above = np.linspace(y, heights[-1], len(heights)).clip(min=y + margin)
    lower, upper = (Zone(resampled(nodes, heights, states)) for nodes in (below, above))
    return (
        Channel([*channel.edges[: index + 1], cut], [*channel.zones[:index], lower]),
        Channel([cut, *channel.edges[index + 1 :]], [upper, *channel.zones[index + 1 :]]),
    )


def with_new_shock(channel: Channel, setting: Setting) -> Channel:
    """Fit a compression that has steepened into a shock inside a zone, if there is one."""
    least, cells = _SHOCK_FACTOR * setting.resolution.weakest, _SHOCK_CELLS
    for index, zone in enumerate(channel.zones):
        inner = zone.states[:, cells:-cells]
        jumps = inner[:, cells:] - inner[:, :-cells]
        # Whichever its family, a compression turns the gas below it towards the gas above.
        strengths = abs(jumps[PRESSURE]) * (jumps[ANGLE] < 0)
        if strengths.max() > least:
            y = channel.heights(index)[strengths.argmax() + cells + cells // 2]
            return joined(*parted(channel, y, cells // 2), setting)
    return channel


def _edges_of(wave: Wave, y: float, weakest: float) -> list[Edge]:
    """From ahead to behind."""
    if abs(wave.strength) < weakest:
        return []
    slopes = wave.slopes[[0, -1]] if wave.strength < -_NO_CORNER else wave.slopes[:1]
    return [Edge(wave.family, y, float(slope)) for slope in slopes]


def _zones_between(
    edges: list[Edge], slopes: np.ndarray, states: np.ndarray, setting: Setting
) -> list[Zone]:
    """They have no width yet, and their nodes are the rays between their edges."""
    shares = np.linspace(0, 1, setting.resolution.nodes).clip(1e-9, 1 - 1e-9)
    return [
        Zone(resampled(below.slope + shares * (above.slope - below.slope), slopes, states))
        for below, above in itertools.pairwise(edges)
    ]
