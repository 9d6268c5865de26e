"""When not to trust a measurement. Each check gives one sentence, or nothing."""

from __future__ import annotations

import math

import numpy as np

from passc_core.features.bow_shock import BowShock
from passc_core.features.detection import Detection
from passc_core.features.symmetry import is_circular
from passc_core.measures.references import stands_alone
from passc_core.physics import shocks
from passc_core.reading.settings import THREE_D

_LEAST_CELLS = 4
"""Across the shock layer. With fewer, the smeared shock reaches the wall."""
_CRISP, _COARSE = 1.7, 0.035
"""A shock narrower than this many cells cannot be placed between nodes, which matters beyond 3.5%."""
_CHORD_SAG, _THICK_WALL_CELL = 0.02, 0.02
"""Of the stand-off and of the nose radius. Either causes an error of about its own size."""
_BULGE = 0.08
"""Of the stand-off: how far the shock on the stagnation line may stand out from a smooth front."""
_BACKFLOW = -0.03
_SPIKE = 0.04
"""How far the stagnation pressure may stand out from the smooth curve of the wall beside it."""
_STEADY_PITOT = 0.1
"""Neither a real gas nor a coarse mesh takes the pitot pressure this far from Rayleigh's."""
_ROUGH = 0.02
_SET_BY_THE_NOSE = 6.0
"""Δ/R times the density ratio stays below this, above Mach 2, if the nose is what blocks the gas."""


def find_notes(detection: Detection) -> list[str]:
    result, shock = detection.result, detection.shock
    notes = str(result.stored.get("passc_notes", "")).splitlines()
    if result.closure.has_free_stream:
        notes += [*result.closure.notes, _geometry(detection)]
    if shock is not None:
        checks = (_company, _gas, _pitot, _carbuncle, _spike, _cells, _wall_cells, _edge, _nose)
        notes += [check(detection, shock) for check in checks]
    return list(dict.fromkeys(filter(None, notes)))


def _geometry(detection: Detection) -> str:
    if detection.is_clipped:
        return (
            "The data ends across the front of the body, where gas flows through its edge, so there "
            "are no forces, and the nose may be missing; use the data from before it was clipped."
        )
    used, seen = detection.geometry, detection.seen_geometry
    if used is None and detection.body is not None:
        return (
            "The data does not show whether the flow is plane or axisymmetric, so there are no "
            "forces and no stand-off to compare with; give --geometry."
        )
    if seen not in (None, used) or (used == THREE_D and detection.result.settings.geometry):
        return f"The data looks {seen}, but {detection.result.settings.geometry} was given."
    return ""


def _company(detection: Detection, shock: BowShock) -> str:
    if stands_alone(detection):
        return ""
    return (
        "The nose lies in or near the shock of another body or wall, so the theory of a lone body "
        "does not apply."
    )


def _gas(detection: Detection, shock: BowShock) -> str:
    if detection.is_perfect or detection.result.closure.doubt:
        return ""
    stream = detection.flow.stream
    theory = shocks.density_ratio(stream.mach, stream.gas.gamma)
    ratios = (
        f"The shock compresses the gas {shock.compression:.3g} times, against {theory:.3g} in a "
        "perfect gas"
    )
    if shock.compression > theory or detection.result.closure.is_hot:
        return f"{ratios}, as in hot or rarefied flow, so no perfect-gas theory is quoted."
    return (
        f"{ratios}, so the shock and the free stream disagree; check γ, the Mach number and the "
        "arrays, and give --operating-pressure if the pressure is gauge."
    )


def _pitot(detection: Detection, shock: BowShock) -> str:
    flow = detection.flow
    theory = shocks.pitot_ratio(flow.stream.mach, flow.stream.gas.gamma)
    excess = flow.pressure[shock.stagnation_node] / theory - 1
    if abs(excess) < _STEADY_PITOT or detection.result.closure.doubt or not stands_alone(detection):
        return ""
    if abs(shock.pressure_near_wall(flow) / theory - 1) < _STEADY_PITOT / 2 and excess > 0:
        return _spike(detection, shock) or (
            f"The wall's highest pressure is {excess:.0%} above that of the gas ahead of the nose, so "
            "it is an overshoot, and not the stagnation pressure."
        )
    return _spike(detection, shock) or (
        f"The stagnation pressure is {abs(excess):.0%} {'above' if excess > 0 else 'below'} what a "
        "steady shock gives, so the shock may still be moving; try a later time, and check the "
        "Mach number."
    )


def _carbuncle(detection: Detection, shock: BowShock) -> str:
    """A healthy shock is a parabola near the stagnation line, and no gas runs back towards it."""
    flow = detection.flow
    if not stands_alone(detection):
        return ""
    level = flow.pressure if flow.settings.detector == "pressure" else flow.states[:, 0]
    places = {
        y: line.of(level).first_reaches((1 + shock.top) / 2) for y, line in shock.beside.items()
    }
    outer = {
        y: x for y, x in places.items() if abs(y) > 0.3 * shock.body.nose_size and not math.isnan(x)
    }
    bulge = 0.0
    if len(outer) >= 3:
        y = np.array(list(outer)) / shock.body.nose_size
        basis = np.column_stack([y**0, y**2, y][: 2 if shock.body.side else 3])
        bulge = np.linalg.lstsq(basis, list(outer.values()), rcond=None)[0][0] - shock.vertex[0]
    speed = shock.line.of(flow.states[:, 1:3] @ flow.stream.direction)
    backflow = speed.at(shock.vertex[0] + shock.standoff * np.linspace(0.2, 0.8, 7)).min()
    if abs(bulge) > max(_BULGE * shock.standoff, shock.cell) or backflow < _BACKFLOW:
        return (
            "The shock bulges or the gas recirculates on the stagnation line, as in a carbuncle, so "
            "the stand-off is not physical; try a more dissipative flux or a shock-aligned mesh."
        )
    return ""


def _spike(detection: Detection, shock: BowShock) -> str:
    """Near a round or flat nose, the wall's pressure is a smooth hill."""
    flow, body = detection.flow, shock.body
    nodes = np.unique(body.wall)
    distances = np.hypot(*(flow.aligned[nodes] - body.nose).T) / body.nose_size
    order = np.argsort(distances)
    inner, outer = np.split(order, [2 if body.side else 4])
    outer = outer[distances[outer] < 0.45]
    if (
        len(outer) < 4
        or body.fitted.step
        or body.fitted.shape == "sharp"
        or not stands_alone(detection)
    ):
        return ""
    y = (flow.aligned[nodes, 1] - body.nose[1]) / body.nose_size
    basis = np.column_stack([y**0, y**2, y][: 2 if body.side else 3])
    pressure = flow.pressure[nodes]
    excess = pressure / (basis @ np.linalg.lstsq(basis[outer], pressure[outer], rcond=None)[0]) - 1
    spike = excess[inner][abs(excess[inner]).argmax()]
    if abs(spike) < max(_SPIKE, 4 * excess[outer].std()):
        return ""
    return (
        f"The wall's pressure has a spike of {spike:+.0%} on the axis, so the stagnation values are "
        "not physical; check how the solver treats the axis."
    )


def _cells(detection: Detection, shock: BowShock) -> str:
    positions, cells = (a[shock.line.cells > 0] for a in (shock.line.positions, shock.line.cells))
    count = (np.diff(positions.clip(min=shock.vertex[0])) / cells[1:]).sum()
    if count < _LEAST_CELLS:
        return (
            f"There are only about {count:.0f} cells across the shock layer, so the stand-off is "
            "rough; refine the mesh there."
        )
    if shock.width < _CRISP * shock.cell and shock.uncertainty > _COARSE * shock.standoff:
        return (
            "The shock may lie anywhere in its cell, which leaves the stand-off uncertain by "
            f"{shock.uncertainty / shock.standoff:.0%}; use smaller cells there."
        )
    if not shock.width < shock.standoff:
        return (
            "The shock is about as thick as its layer, so the stand-off depends on the detector; "
            "unless the gas is rarefied, use smaller cells there."
        )
    return ""


def _wall_cells(detection: Detection, shock: BowShock) -> str:
    """Straight cells cut the corners of a round nose, and their centres lie off the wall."""
    body, radius = shock.body, shock.body.fitted.radius
    if math.isnan(radius) or body.fitted.step:
        return ""
    near = np.hypot(*(body.outline[1:] - body.nose).T) < radius / 2
    sag = np.hypot(*np.diff(body.outline, axis=0)[near].T).max(initial=0) ** 2 / (8 * radius)
    sag *= 2 if detection.hull else 1  # a 3D face sags both ways
    if sag > _CHORD_SAG * shock.standoff:
        return (
            f"The cells along the wall are so long that they cut {sag / shock.standoff:.0%} of the "
            "stand-off from its curve; refine the mesh round the nose."
        )
    height = shock.line.cell_size(body.nose[0] - shock.standoff / 20, body.nose[0])
    if detection.result.pieces.on_cells and height > _THICK_WALL_CELL * radius:
        return (
            f"The wall's pressure is that of the cells beside it, which are {height / radius:.0%} of "
            "the nose radius thick, so the forces may be too high by about as much."
        )
    return ""


def _edge(detection: Detection, shock: BowShock) -> str:
    room = shock.vertex[0] - shock.line.positions[0]
    if detection.result.closure.begins_at_shock:
        return ""
    if room > 0.75 * np.nan_to_num(shock.width, nan=np.inf if room < shock.standoff else 0):
        return ""
    return (
        "The foot of the shock touches the edge of the domain, which may hold it back; move the "
        "inflow boundary further upstream."
    )


def _nose(detection: Detection, shock: BowShock) -> str:
    nose, solid = shock.body.fitted, detection.solid
    if nose.step:
        return (
            f"The wall is a staircase of cells of size {nose.step:.3g}, so the nose's position and "
            "radius are estimates; give --nose-radius if it is known."
        )
    if solid is not None and solid.is_oval:
        kind = "a leading edge" if solid.is_extruded else "not round"
        return f"The nose is {kind}, and was measured across its middle, in the plane where it curves most."
    if nose.misfit > _ROUGH and not detection.flow.settings.nose_radius:
        return "No smooth curve fits the nose well, so its radius is rough; give --nose-radius."
    is_small = shock.standoff / nose.radius * shock.compression > _SET_BY_THE_NOSE
    if is_small and detection.flow.stream.mach > 2 and not is_circular(shock.body):
        return (
            "The most upstream point is a shoulder or a small tip, whose radius does not set the "
            "stand-off; give --nose-radius for a meaningful ratio."
        )
    return ""
