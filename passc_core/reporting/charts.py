"""Line charts: cross-sections, training curves, and stand-off against Mach number."""

import csv
import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from passc_core.errors import InputError
from passc_core.files import read_text
from passc_core.measures import exact
from passc_core.measures.measurement import Measurement
from passc_core.measures.wall import wall_curve
from passc_core.physics import billig, euler
from passc_core.reporting.panels import DPI, save

_STYLES: dict[str, dict[str, Any]] = {
    "FEM": {"color": "#0072B2"},
    "Field": {"color": "#0072B2"},
    "PASSC": {"color": "#D55E00"},
    "Exact": {"color": "black", "linestyle": (0, (2, 3)), "linewidth": 1.2},
}
_DENSITY = r"$\rho / \rho_\infty$"


def _grid(rows: int, columns: int) -> tuple[Figure, np.ndarray]:
    figure = Figure((5.2 * columns, 3.5 * rows), DPI, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for axis in axes:
        axis.grid(alpha=0.25)
    return figure, axes


def cross_sections(results: dict[str, Measurement]) -> Figure | None:
    """Distances are from the nose, in nose radii. None if there is no bow shock to cut."""
    first = next(iter(results.values()))
    if first.shock is None or math.isnan(first.shock.body.radius):
        return None
    body, depth = first.shock.body, first.shock.standoff / first.shock.body.radius
    s = np.linspace(0, 1, 3000)
    tail = (first.flow.aligned[:, 0].max() - body.nose[0]) / body.radius
    cuts = [
        ("Stagnation line", "x / R", _DENSITY, np.column_stack([-1.6 * depth * (1 - s), 0 * s]), 0),
        (
            "Across the shock layer, halfway to the shock",
            "y / R",
            _DENSITY,
            np.column_stack([0 * s - depth / 2, (2 * s - 1) * 2.2 * (1 + depth) * depth**0.5]),
            1,
        ),
    ]
    if tail > 3:
        cuts.append(
            ("Wake centre line", "x / R", "Mach number", np.column_stack([tail * s, 0 * s]), 0)
        )
    figure, axes = _grid(*((2, 2) if tail > 3 else (1, 3)))
    for axis, (title, along, label, points, column) in zip(axes, cuts):
        profiles = {
            name: exact.sample(result.flow, body, points - (1, 0))
            for name, result in results.items()
        }
        if first.exact_layer and label == _DENSITY:
            profiles["Exact"] = first.exact_layer.states(points - (1, 0))
        for name, states in profiles.items():
            with np.errstate(invalid="ignore"):
                values = (
                    states[:, 0]
                    if label == _DENSITY
                    else euler.mach(states.T, first.flow.stream.scaled_gas)
                )
            axis.plot(points[:, column], values, label=name, **_STYLES[name])
        axis.set(title=title, xlabel=f"{along} from the nose", ylabel=label)
    for name, result in results.items():
        if result.shock is not None:
            wall = wall_curve(result.flow, result.shock.body).arrays
            axes[-1].plot(
                wall["arc_length"] / body.radius, wall["pressure_coefficient"], **_STYLES[name]
            )
    axes[-1].set(title="Wall pressure", xlabel="arc length / R from the nose", ylabel="$C_p$")
    axes[0].legend()
    return figure


def training_curves(history: Path) -> Figure:
    try:
        rows = list(csv.DictReader(read_text(history, 2**30).splitlines()))
        columns = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
        figure, (losses, weights) = _grid(1, 2)
        for name in ("data", "physics", "boundary"):
            losses.semilogy(columns["epoch"], columns[name], label=name)
            weights.plot(columns["epoch"], columns[f"weight_{name}"], label=name)
        losses.semilogy(
            columns["epoch"], columns["total"], "k", linewidth=1, label="weighted total"
        )
        losses.semilogy(
            columns["epoch"], columns["metric"], "k--", linewidth=1, label="unweighted metric"
        )
    except (IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{history} is damaged; restore it, or run passc train with --overwrite."
        ) from error
    losses.set(title="Losses", xlabel="epoch", ylabel="mean square")
    weights.set(title="Weight schedule", xlabel="epoch", ylabel="weight")
    losses.legend()
    weights.legend()
    return figure


def standoff_chart(rows: list[dict[str, Any]], path: Path) -> None:
    figure, (axis,) = _grid(1, 1)
    machs = [row["mach"] for row in rows]
    smooth = np.linspace(max(0.95 * min(machs), 1.05), 1.05 * max(machs), 200)
    axis.plot(smooth, [billig.standoff(mach) for mach in smooth], color="grey", label="Billig")
    for name, marker in (("FEM", "o"), ("PASSC", "s"), ("Exact", "+")):
        points = [
            (row["mach"], value)
            for row in rows
            if (value := row[f"{name.lower()}_standoff_over_radius"])
        ]
        if points:
            axis.plot(
                *zip(*points),
                marker,
                color=_STYLES[name]["color"],
                fillstyle="none",
                markersize=8,
                label=name,
            )
    axis.set(xlabel="free-stream Mach number", ylabel=r"stand-off $\Delta / R$", ylim=(0, None))
    axis.legend()
    save(figure, path)
