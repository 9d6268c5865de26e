"""Derived fields, and the pressure load on the wall."""

from __future__ import annotations

import numpy as np

from passc_core.inspection.body import Body
from passc_core.inspection.flow import Flow
from passc_core.physics import euler
from passc_core.physics.gas import FreeStream


def pressure_coefficient(pressure_ratio: np.ndarray, stream: FreeStream) -> np.ndarray:
    return (pressure_ratio - 1) * stream.pressure / stream.dynamic_pressure


def enthalpy_error(states: np.ndarray, stream: FreeStream) -> np.ndarray:
    """Relative to the free stream's total enthalpy, which steady flow keeps even through shocks."""
    gas = stream.scaled_gas
    return euler.total_enthalpy(states.T, gas) / euler.total_enthalpy(stream.scaled_state, gas) - 1


def flow_quantities(flow: Flow) -> dict[str, np.ndarray]:
    stream, (density, _, _, temperature) = flow.stream, flow.states.T
    gradient = flow.mesh.gradient_size(density)
    with np.errstate(divide="ignore", invalid="ignore"):
        mach = euler.mach(flow.states.T, stream.scaled_gas)
        return {
            "mach": mach,
            "mach_ratio": mach / stream.mach,
            "density_ratio": density,
            "pressure_ratio": flow.pressure,
            "temperature_ratio": temperature,
            "pressure_coefficient": pressure_coefficient(flow.pressure, stream),
            "entropy": euler.entropy(flow.states.T, stream.scaled_gas, np),
            "total_enthalpy_error": enthalpy_error(flow.states, stream),
            "schlieren": np.exp(-8 * gradient / max(np.nanpercentile(gradient, 95), 1e-300)),
        }


def drag_coefficients(flow: Flow, body: Body) -> dict[str, float]:
    """Pressure drag per unit span over dynamic pressure times the body's height.

    The forebody is the part of the wall that faces the stream. Half a body counts as its whole.
    """
    if flow.settings.body != "cylinder":
        return {"drag_coefficient": np.nan, "forebody_drag_coefficient": np.nan}
    frontal = flow.mesh.normals(body.wall) @ flow.stream.direction
    loads = pressure_coefficient(flow.pressure[body.wall].mean(axis=1), flow.stream) * frontal
    height = np.ptp(flow.aligned[body.wall, 1])
    return {
        "drag_coefficient": float(loads.sum() / height),
        "forebody_drag_coefficient": float(loads[frontal > 0].sum() / height),
    }


def wall_pressure(flow: Flow, body: Body) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The wall's nodes in order, and their arrays. Arc length counts from the nose."""
    nodes = np.append(body.wall[:, 0], body.wall[-1, 1])
    arc = np.append(0, np.cumsum(flow.mesh.lengths(body.wall)))
    nose = np.linalg.norm(flow.aligned[nodes] - body.nose, axis=1).argmin()
    return nodes, {
        "arc_length": arc - arc[nose],
        "pressure_ratio": flow.pressure[nodes],
        "pressure_coefficient": pressure_coefficient(flow.pressure[nodes], flow.stream),
    }
