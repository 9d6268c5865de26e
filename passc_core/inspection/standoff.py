"""The stand-off distance, shock width and stagnation state on the stagnation line."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from passc_core.errors import FeatureNotFound
from passc_core.inspection.body import Body, find_body
from passc_core.inspection.flow import Flow
from passc_core.inspection.profiles import Profile, cut, detected_variable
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


def stagnation_line(flow: Flow, body: Body, values: np.ndarray) -> Profile | None:
    """Nodal values along the stretch of fluid that ends at the nose."""
    # In half a domain the line is the boundary itself, so it is moved a hair into the fluid.
    lateral = body.nose[1] + body.side * 5e-4 * np.ptp(flow.aligned[body.wall, 1])
    ahead = [p for p in cut(flow, values, np.array([lateral]))[0] if p.positions[0] < body.nose[0]]
    return ahead[-1] if ahead else None


def find_bow_shock(flow: Flow) -> BowShock:
    require_supersonic(flow)
    body, detector = find_body(flow), flow.settings.detector
    nodes = body.wall.ravel()
    stagnation = int(nodes[flow.pressure[nodes].argmax()])
    values, top = detected_variable(flow, detector)
    line = stagnation_line(flow, body, values)
    start, middle, end = line.jump(top, detector == "gradient") if line else (math.nan,) * 3
    stopped = flow.pressure[stagnation] > 0.8 * shocks.pressure_ratio(
        flow.stream.mach, flow.stream.gas.gamma
    )
    if not (stopped and start < middle < body.nose[0]):
        raise FeatureNotFound(
            "There is no detached shock between the inflow and the nose; choose a later time, or "
            "check the detected Mach number, gamma and nose."
        )
    return BowShock(body, float(body.nose[0] - middle), end - start, stagnation)
