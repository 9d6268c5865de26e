"""Field pictures: ParaView draws the panels, and Matplotlib frames them with axes and a legend."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from PIL import Image

from passc_core.files import atomic
from passc_core.launching import paraview
from passc_core.progress import progress

type Bounds = tuple[float, float, float, float]
DPI = 130


@dataclass
class Panel:
    """One picture of ``array`` (or of the mesh, if that is empty) over ``bounds``, ``height`` inches tall."""

    title: str
    field: str
    time: float
    bounds: Bounds
    height: float
    array: str = ""
    limits: tuple[float, float] = (0.0, 1.0)
    label: str = ""
    standoff: tuple[float, float, float] | None = None  # the colour of its dimension line
    contours: bool = False
    raised: bool = False
    file: str = ""

    @property
    def width(self) -> float:
        left, right, bottom, top = self.bounds
        return self.height * (1.5 if self.raised else (right - left) / (top - bottom))

    @property
    def colour_map(self) -> matplotlib.colors.Colormap:
        return matplotlib.colormaps["RdBu_r" if self.array.endswith("_difference") else "viridis"]


@dataclass
class Sheet:
    """Rows of panels that make one figure. ``unit`` is that of the axes."""

    name: str
    caption: str
    rows: list[list[Panel]] = field(default_factory=list)
    unit: str = " (m)"


def draw_panels(source: Path, panels: list[Panel], scratch: Path) -> None:
    """Fill in each panel's ``file``, in one run of pvpython."""
    entries = []
    for index, panel in enumerate(panels):
        panel.file = str(scratch / f"panel-{index}.png")
        size = [round(1.5 * DPI * inches) for inches in (panel.width, panel.height)]
        colours = panel.colour_map(np.linspace(0, 1, 33))[:, :3].tolist()
        entries.append({**asdict(panel), "size": size, "colours": colours})
    plan = scratch / "plan.json"
    plan.write_text(
        json.dumps({"source": str(source.absolute()), "panels": entries}), encoding="utf-8"
    )
    with progress("Drawing") as report:
        drawn = 0
        for line in paraview.run_job({"task": "draw", "plan": str(plan)}):
            drawn += line.startswith("drawn")
            report(drawn / len(panels), f"{drawn} of {len(panels)} panels")


def compose(sheet: Sheet) -> Figure:
    """Neighbouring panels of one quantity share a legend."""
    heights = [max(panel.height for panel in row) + 0.9 for row in sheet.rows]
    width = max(
        sum(p.width + 0.65 for p in row) + 0.9 * len({p.label for p in row if p.label})
        for row in sheet.rows
    )
    figure = Figure((width, sum(heights)), DPI, layout="constrained")
    strips = figure.subfigures(len(heights), 1, height_ratios=heights, hspace=0.04, squeeze=False)
    for strip, row in zip(strips[:, 0], sheet.rows):
        axes = strip.subplots(
            1, len(row), width_ratios=[panel.width for panel in row], squeeze=False
        )[0]
        for index, (axis, panel) in enumerate(zip(axes, row)):
            with Image.open(panel.file) as picture:
                axis.imshow(np.asarray(picture), extent=None if panel.raised else panel.bounds)
            axis.set(
                title=panel.title, xlabel=f"x{sheet.unit}", ylabel="" if index else f"y{sheet.unit}"
            )
            axis.locator_params(nbins=5)
            if panel.raised:
                axis.set_axis_off()
            if panel.label and panel.label not in [later.label for later in row[index + 1 :]]:
                bar = axis.inset_axes((1 + 0.12 / panel.width, 0, 0.15 / panel.width, 1))
                strip.colorbar(
                    ScalarMappable(Normalize(*panel.limits), panel.colour_map),
                    cax=bar,
                    label=panel.label,
                )
    return figure


def save(figure: Figure, path: Path) -> Path:
    with atomic(path) as draft:
        figure.savefig(draft, format="png", bbox_inches="tight")
    return path


def save_animation(frames: list[Sheet], path: Path) -> Path:
    pictures = []
    for frame in frames:
        canvas = FigureCanvasAgg(compose(frame))
        canvas.draw()
        pictures.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    with atomic(path) as draft:
        durations = [180] * (len(pictures) - 1) + [1500]
        pictures[0].save(
            draft, "GIF", save_all=True, append_images=pictures[1:], duration=durations, loop=0
        )
    return path
