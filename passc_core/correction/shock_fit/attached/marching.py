"""The march from the free stream to the end of the mesh, or as far as the flow allows."""

from dataclasses import dataclass

import numpy as np

from passc_core.correction.shock_fit.attached import junctions
from passc_core.correction.shock_fit.attached.characteristics import advance
from passc_core.correction.shock_fit.attached.gas import ALONG, ANGLE, DOWN, PRESSURE, UP, Breakdown
from passc_core.correction.shock_fit.attached.record import Record
from passc_core.correction.shock_fit.attached.section import Channel, Edge, Setting, Zone
from passc_core.correction.shock_fit.attached.walls import Wall

_FAR = 30
"""In sizes of the mesh: where the walls lie that stand for open boundaries. No wave reaches them."""
_SAME_PLACE = 1e-5
"""In sizes of the mesh."""
_MET = 0.01
"""In steps: edges that will meet as soon as this have met."""
_SHORTEST, _SHORTEST_NEAR_AXIS = 0.05, 2e-3
"""In steps."""
_TURN, _SWEEP, _DUCT = 0.8, 8.0, 10.0
"""Over the number of steps, the most that one step may take of a wall's angle, of the log pressure
in a zone that is closing, and of a duct's width."""
_RADIUS, _SPREAD = 18.0, 4.0
"""Likewise, how far a Mach line and the wall itself may rise in a step, over the wall's radius."""
_STEEP = 1.5
"""Where Mach lines have a greater slope, steps are shortened so that they rise no further."""
_MOST_WORK = 40
"""In zones advanced, over the number of steps. It keeps a march to a few seconds."""


@dataclass(frozen=True, eq=False)
class March:
    """``obstacle`` says, as a clause, why it ended at ``end`` if that is short of its goal."""

    arrays: dict[str, np.ndarray]
    end: float
    obstacle: str | None


def march(walls: list[Wall], box: np.ndarray, goal: float, setting: Setting) -> March:
    """``box`` holds the least and the greatest coordinates of the mesh."""
    size, x = float(np.hypot(*(box[1] - box[0]))), float(box[0, 0])
    slack, steps = _SAME_PLACE * size, setting.resolution.steps
    bodies = np.concatenate([wall.nodes[:, 0] for wall in walls if not wall.is_level])
    stations = np.array([goal, *(wall.nodes[end, 0] for wall in walls for end in (0, -1))])
    channels, record = [_free_stream(box, size, setting)], Record(setting)
    waiting, work, obstacle = list(walls), 0, None
    try:
        while x < goal - slack:
            usual = (max(x, bodies.max()) - bodies.min()) / steps
            starting = [wall for wall in waiting if wall.nodes[0, 0] < x + slack]
            waiting = [wall for wall in waiting if wall not in starting]
            channels = _past_corners(channels, starting, x, slack, setting)
            channels = [_past_meetings(channel, _MET * usual, setting) for channel in channels]
            record.add(x, channels)

            step = min(_step(channel, x, usual, setting) for channel in channels)
            left = stations[stations > x + slack].min() - x
            step = left if left <= step else min(step, left / 2)
            channels = [advance(channel, x, step, setting) for channel in channels]
            x += step
            record.add(x, channels)
            work += sum(not zone.is_uniform for channel in channels for zone in channel.zones)
            if work > _MOST_WORK * steps:
                raise Breakdown("the waves become too many to follow")
    except Breakdown as reason:
        obstacle = str(reason)
    return March(record.arrays(), x if obstacle else goal, obstacle)


def _free_stream(box: np.ndarray, size: float, setting: Setting) -> Channel:
    edges = []
    for side, y in ((UP, box[0, 1] - _FAR * size), (DOWN, box[1, 1] + _FAR * size)):
        edges.append(Edge(ALONG, y, 0.0, Wall(np.column_stack([box[:, 0], [y, y]]), side)))
    return Channel(edges, [Zone(np.zeros((3, setting.resolution.nodes)))])


def _past_corners(
    channels: list[Channel], starting: list[Wall], x: float, slack: float, setting: Setting
) -> list[Channel]:
    """Take up the walls that start here, and join the channels on either side of a trailing edge."""
    channels, starting = list(channels), list(starting)
    while starting:
        y = starting[0].nodes[0, 1]
        here = {wall.side: wall for wall in starting if abs(wall.nodes[0, 1] - y) < slack}
        starting = [wall for wall in starting if wall not in here.values()]
        channels = _with_walls(channels, here, x, slack, setting)
    for index in range(len(channels) - 1, 0, -1):
        roof, floor = channels[index - 1].edges[-1], channels[index].edges[0]
        if floor.y - roof.y < slack and floor.wall and floor.wall.nodes[-1, 0] < x + slack:
            if junctions.lies_on_axis(floor.y, floor.wall, setting):
                raise Breakdown("the body closes on the axis")
            pair = channels[index - 1 : index + 1]
            channels[index - 1 : index + 1] = [junctions.joined(pair[0], pair[1], setting)]
    return channels


def _with_walls(
    channels: list[Channel], walls: dict[int, Wall], x: float, slack: float, setting: Setting
) -> list[Channel]:
    """The walls start at one point: a corner, a leading edge, or the end of an open boundary."""
    y = next(iter(walls.values())).nodes[0, 1]
    for index, channel in enumerate(channels):
        ends = {UP: channel.edges[0].y, DOWN: channel.edges[-1].y}
        if corners := [wall for side, wall in walls.items() if abs(ends[side] - y) < slack]:
            parts = [junctions.turned(channel, corners[0], x, setting)]
        elif ends[UP] < y < ends[DOWN]:
            halves = zip((DOWN, UP), junctions.parted(channel, y))
            parts = [
                junctions.turned(half, walls[s], x, setting) for s, half in halves if s in walls
            ]
        else:
            continue
        return channels[:index] + parts + channels[index + 1 :]
    raise Breakdown("a wall starts where no gas arrives from upstream")


def _past_meetings(channel: Channel, reach: float, setting: Setting) -> Channel:
    channel = junctions.with_new_shock(channel, setting)
    for _ in range(4 * len(channel.zones)):
        distances = channel.distances_to_close()
        if distances.min() > reach:
            return channel
        channel = junctions.without_zone(channel, int(distances.argmin()), setting)
    raise Breakdown("too many waves meet at one point")


def _step(channel: Channel, x: float, usual: float, setting: Setting) -> float:
    """It ends where two edges meet. Between straight walls, uniform zones set no other limit."""
    steps, distances = setting.resolution.steps, channel.distances_to_close()
    limits, shortest = [np.inf], _SHORTEST * usual
    width = channel.edges[-1].y - channel.edges[0].y
    for zone, distance in zip(channel.zones, distances):
        if not zone.is_uniform:
            limits += [usual * min(1, _STEEP / _steepest_mach_line(zone, setting))]
            limits += [width * _DUCT / steps]
            limits += [distance * _SWEEP / steps / (np.ptp(zone.states[PRESSURE]) + 1e-9)]
    for end in (0, -1):
        edge, angles = channel.edges[end], channel.zones[end].states[ANGLE]
        if edge.wall is not None and edge.wall.is_curved:
            turn = abs(np.arctan(edge.wall.at(x + usual)[1]) - np.arctan(edge.slope))
            limits += [usual, usual * _TURN / steps / (turn + 1e-9)]
        if setting.axis is not None and angles.any():
            radius = abs(edge.y - setting.axis)
            steepest = _steepest_mach_line(channel.zones[end], setting)
            share = min(_RADIUS / steepest, _SPREAD / (abs(edge.slope) + 1e-9))
            limits += [usual, radius * share / steps * min(1, _STEEP / steepest)]
            if edge.slope * (edge.y - setting.axis) > 0 or radius < _SHORTEST_NEAR_AXIS * usual:
                shortest = _SHORTEST_NEAR_AXIS * usual
    return float(min(max(min(limits), shortest), distances.min()))


def _steepest_mach_line(zone: Zone, setting: Setting) -> float:
    """The greatest slope on either of its edges."""
    states = zone.states[:, [0, -1]]
    return float(abs(np.tan(abs(states[ANGLE]) + setting.gas.acoustics(states).mach_angle)).max())
