"""The stand-off distance, shock width and stagnation state on the stagnation line."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from passc_core.errors import FeatureNotFound
from passc_core.inspection.body import Body, find_body
from passc_core.inspection.flow import Flow
from passc_core.inspection.profiles import cut, detected_variable
from passc_core.physics import shocks


@dataclass(frozen=True, eq=False)
class BowShock:
    """Lengths are in the data's units. ``width`` is NaN if the jump does not rise from 10% to 90%."""

    body: Body
    standoff: float
    width: float
    stagnation_node: int

    @property
    def vertex(self) -> np.ndarray:
        return self.body.nose - np.array([self.standoff, 0.0])


def require_supersonic(flow: Flow) -> None:
    if not flow.stream.mach > 1:
        raise FeatureNotFound(
            "There is no detached shock, as the free stream is subsonic (Mach "
            f"{flow.stream.mach:.3g}); if it is not, give the Mach number."
        )


def find_bow_shock(flow: Flow) -> BowShock:
    require_supersonic(flow)
    body, detector = find_body(flow), flow.settings.detector
    nodes = body.wall.ravel()
    stagnation = int(nodes[flow.pressure[nodes].argmax()])
    # In half a domain the line is the boundary itself, so it is moved a hair into the fluid.
    lateral = body.nose[1] + body.side * 5e-4 * np.ptp(flow.aligned[nodes, 1])
    values, top = detected_variable(flow, detector)
    ahead = [p for p in cut(flow, values, np.array([lateral]))[0] if p.positions[0] < body.nose[0]]
    start = middle = end = math.nan
    if ahead:
        start, middle, end = ahead[-1].jump(top, steepest=detector == "gradient")
    stopped = flow.pressure[stagnation] > 0.8 * shocks.pressure_ratio(
        flow.stream.mach, flow.stream.gas.gamma
    )
    if not (stopped and start < middle < body.nose[0]):
        raise FeatureNotFound(
            "There is no detached shock between the inflow and the nose; choose a later time, or "
            "check the detected Mach number, gamma and nose."
        )
    return BowShock(body, float(body.nose[0] - middle), end - start, stagnation)
