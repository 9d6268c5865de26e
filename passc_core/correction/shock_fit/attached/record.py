"""The stations of a march, gathered into the arrays that `AttachedShockField` reads."""

from collections import defaultdict

import numpy as np

from passc_core.correction.shock_fit.attached.gas import PRESSURE
from passc_core.correction.shock_fit.attached.section import Channel, Setting, resampled

_UNCHANGED = 1e-6


class Record:
    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._spans: dict[int, dict[float, tuple[float, float, float]]] = defaultdict(dict)
        self._states: dict[int, dict[float, np.ndarray]] = defaultdict(dict)
        self._fronts: dict[int, dict[float, tuple[float, float, float]]] = defaultdict(dict)

    def add(self, x: float, channels: list[Channel]) -> None:
        resolution = self._setting.resolution
        kept, nodes = np.linspace(0, 1, resolution.stored), np.linspace(0, 1, resolution.nodes)
        for channel in channels:
            edges, zones = channel.edges, channel.zones
            for zone, below, above in zip(zones, edges, edges[1:]):
                if x not in self._spans[zone.number]:
                    self._spans[zone.number][x] = x, below.y, above.y
                    self._states[zone.number][x] = resampled(kept, nodes, zone.states)
            for edge, lower, upper in zip(edges[1:], zones, zones[1:]):
                jump = lower.states[PRESSURE, -1] - upper.states[PRESSURE, 0]
                self._fronts[edge.number].setdefault(x, (x, edge.y, edge.family * jump))

    def arrays(self) -> dict[str, np.ndarray]:
        """Empty if no step was taken."""
        spans, states = [], []
        for number, rows in self._spans.items():
            if len(rows) > 1:
                span = np.array(list(rows.values()))
                own = np.stack(list(self._states[number].values()), axis=1)
                needed = _needed(span, own)
                scaled = self._setting.gas.scaled_states(own[:, needed].reshape(3, -1))
                spans.append(span[needed])
                states.append(scaled.reshape(needed.sum(), -1, 4).astype(np.float32))
        fronts = [np.array(list(rows.values())) for rows in self._fronts.values() if len(rows) > 1]
        if not fronts:
            return {}
        return {
            "zone_spans": np.concatenate(spans),
            "zone_states": np.concatenate(states),
            "zone_ends": np.cumsum([len(span) for span in spans]),
            "front_points": np.concatenate(fronts),
            "front_ends": np.cumsum([len(front) for front in fronts]),
        }


def _needed(span: np.ndarray, states: np.ndarray) -> np.ndarray:
    """A mask of a zone's stations, without those amid unchanging states and straight edges."""
    changes = abs(np.diff(states, axis=1)).max(axis=(0, 2)) > _UNCHANGED
    slopes = np.diff(span[:, 1:], axis=0) / np.diff(span[:, :1], axis=0)
    bends = abs(np.diff(slopes, axis=0)).max(axis=1) > _UNCHANGED
    return np.concatenate([[True], changes[:-1] | changes[1:] | bends, [True]])
