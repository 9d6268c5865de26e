"""Line charts: their common look, training curves, and stand-off against Mach number."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from passc_core.errors import InputError
from passc_core.files import read_text
from passc_core.physics import billig
from passc_core.reporting.panels import DPI, save

STYLES: dict[str, dict[str, Any]] = {
    "FEM": {"color": "#0072B2", "linewidth": 2.4},
    "Field": {"color": "#0072B2"},
    "PASSC": {"color": "#D55E00", "linewidth": 1.3},
    "Exact": {"color": "black", "linestyle": (0, (2, 3)), "linewidth": 1.2},
}
_LETTER, _LEGEND_KEY = 0.09, 0.7
"""Widths in a legend, in inches."""


def chart_grid(rows: int, columns: int) -> tuple[Figure, np.ndarray]:
    figure = Figure((5.2 * columns, 3.5 * rows), DPI)
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    rule(figure)
    return figure, axes


def rule(figure: Figure) -> None:
    """Give its charts a grid, room between them, and few enough ticks for long numbers."""
    figure.set_layout_engine("constrained", h_pad=0.08, w_pad=0.08)
    for axis in figure.axes:
        axis.grid(alpha=0.25)
        axis.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        axis.ticklabel_format(axis="x", scilimits=(-3, 5), useMathText=True)


def legend_below(figure: Figure, *axes: Axes) -> None:
    """Outside the axes, where it can cover no curve. Labels are plain text, whatever they hold."""
    lines = {str(line.get_label()): line for axis in axes for line in axis.lines}
    lines = {label: line for label, line in lines.items() if not label.startswith("_child")}
    widths = [len(label) * _LETTER + _LEGEND_KEY for label in lines]
    room = figure.get_figwidth()
    legend = figure.legend(
        list(lines.values()),
        [""] * len(lines),
        loc="outside lower center",
        ncols=len(lines) if sum(widths) < room else max(int(room / max(widths)), 1),
        frameon=False,
    )
    for text, label in zip(legend.get_texts(), lines):
        text.set(text=label, parse_math=False)


def training_curves(history: Path) -> Figure:
    try:
        rows = list(csv.DictReader(read_text(history, 2**30).splitlines()))
        columns = {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}
        figure, (losses, weights) = chart_grid(1, 2)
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
    legend_below(figure, losses)
    return figure


def standoff_chart(rows: list[dict[str, Any]], path: Path, bodies: list[str]) -> None:
    figure, (axis,) = chart_grid(1, 1)
    machs = [row["mach"] for row in rows]
    smooth = np.linspace(max(0.95 * min(machs), 1.05), 1.05 * max(machs), 200)
    for body, line in zip(bodies, ("-", "--")):
        fit = [billig.standoff(mach, body) for mach in smooth]
        axis.plot(smooth, fit, line, color="grey", label=f"Billig, {body}")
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
                color=STYLES[name]["color"],
                fillstyle="none",
                markersize=8,
                label=name,
            )
    axis.set(xlabel="free-stream Mach number", ylabel=r"stand-off $\Delta / R$", ylim=(0, None))
    legend_below(figure, axis)
    save(figure, path)
