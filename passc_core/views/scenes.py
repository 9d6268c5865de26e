"""The layouts in ``state_files``: how each is built, and how it is opened on another result."""

from __future__ import annotations

import contextlib
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from paraview import simple

from passc_core.bundled import STATES
from passc_core.errors import InputError
from passc_core.paraview_versions import adapt_state
from passc_core.reading.settings import Settings
from passc_core.runs.folder import open_run
from passc_core.views import style
from passc_core.views.fitting import fit, go_to_time
from passc_core.views.overrides import override
from passc_core.views.shock_scene import fit_shocks, show_shocks

_SERIES = {
    "density_ratio": ("Density / free stream", "0 0.45 0.7"),
    "temperature_ratio": ("Temperature / free stream", "0.84 0.37 0"),
    "mach": ("Mach number", "0 0.62 0.45"),
}


def _reader(path: str, field: str, name: str | None = None) -> Any:
    reader = simple.PASSCCaseReader(registrationName=name or field, FileName=path, Field=field)
    go_to_time(reader)
    return reader


def _pair(titles: tuple[str, str], flat: bool = True) -> list[Any]:
    views = [style.new_view(flat) for _ in titles]
    style.lay_out(*views)
    for view, title in zip(views, titles):
        label = simple.Show(simple.Text(registrationName=f"Title: {title}", Text=title), view)
        label.Color, label.FontSize, label.Bold, label.WindowLocation = (
            style.MARK,
            22,
            1,
            "Upper Left Corner",
        )
    simple.AddCameraLink(*views, "Linked cameras")
    return views


def inspect(source: Any, settings: Settings | None = None) -> None:
    view, chart = style.new_view(), simple.CreateView("XYChartView")
    style.lay_out(view, chart, 0.6)
    field = simple.PASSCFlowQuantities(registrationName="Quantities", Input=source)
    front = simple.PASSCShockFront(registrationName="Front", Input=source, ShowBillig=0)
    standoff = simple.PASSCStandOffDistance(registrationName="Stand-off", Input=source)
    for each in (field, front, standoff):
        override(each, settings)
    style.show_legend(
        style.show_field(field, view, "density_ratio"),
        view,
        "Density / free stream",
        style.SEQUENTIAL,
    )
    style.show_marks(front, view, [1, 1, 1], 1.5)
    style.show_marks(standoff, view)
    line = simple.PlotOverLine(registrationName="Probe line", Input=field, Resolution=2000)
    style.show_marks(line, view, [0.7, 0.7, 0.7], 1)
    plot = simple.Show(line, chart)
    plot.UseIndexForXAxis, plot.XArrayName = 0, "arc_length"
    plot.SeriesVisibility = list(_SERIES)
    plot.SeriesLabel = [word for array, (label, _) in _SERIES.items() for word in (array, label)]
    plot.SeriesColor = [
        word for array, (_, colour) in _SERIES.items() for word in (array, *colour.split())
    ]
    chart.BottomAxisTitle, chart.LegendLocation = "Distance along the probe line", "TopLeft"
    simple.SetActiveView(view)


def _comparison(path: str) -> None:
    for view, field in zip(_pair(("FEM", "PASSC")), ("FEM", "PASSC")):
        source = _reader(path, field)
        style.show_legend(
            style.show_field(source, view, "density"), view, "Density (kg/m^3)", style.SEQUENTIAL
        )
        style.show_marks(
            simple.PASSCStandOffDistance(registrationName=f"Stand-off, {field}", Input=source), view
        )


def _differences(path: str) -> None:
    difference = simple.PASSCDifference(
        registrationName="PASSC - FEM", Input=_reader(path, "PASSC")
    )
    titles = {"density_difference": "PASSC - FEM (kg/m^3)", "mach_difference": "PASSC - FEM"}
    for view, (array, title) in zip(_pair(("Density", "Mach number")), titles.items()):
        style.show_legend(style.show_field(difference, view, array), view, title, style.DIVERGING)


def _surface(path: str) -> None:
    for view, field in zip(_pair(("FEM", "PASSC"), flat=False), ("FEM", "PASSC")):
        surface = simple.WarpByScalar(
            registrationName=f"Surface, {field}",
            Input=_reader(path, field),
            Scalars=["POINTS", "mach"],
        )
        style.show_legend(
            style.show_field(surface, view, "mach", lit=True), view, "Mach number", style.SEQUENTIAL
        )


BUILDERS = {
    "inspection": lambda path: inspect(_reader(path, "FEM", "Case")),
    "comparison": _comparison,
    "differences": _differences,
    "surface": _surface,
    "shocks": lambda path: show_shocks(_reader(path, "FEM", "Case")),
}


def open_scene(
    name: str,
    path: str,
    settings: Settings | None = None,
    time: float | None = None,
    reader: str | None = None,
) -> None:
    """Point a stored state at a run's manifest, or inspect another solver's file."""
    simple._DisableFirstRenderCameraReset()
    if Path(path).suffix != ".passc":
        for view in simple.GetViews():
            simple.Delete(view)
        source = getattr(simple, reader)(FileName=path) if reader else simple.OpenDataFile(path)
        simple.RenameSource("Case", source)
        go_to_time(source, time)
        (show_shocks if name == "shocks" else inspect)(source, settings)
    else:
        with tempfile.TemporaryDirectory() as folder:
            state = Path(folder, "state.pvsm")
            _pointed_at(name, path, time).write(state, encoding="utf-8")
            simple.LoadState(str(state))
        for source in simple.GetSources().values():
            override(source, settings)
    fit_scene(name, settings, time)


def fit_scene(name: str, settings: Settings | None = None, time: float | None = None) -> None:
    if name == "shocks":
        fit_shocks(time)
    else:
        fit(settings, time)


def _pointed_at(name: str, path: str, time: float | None) -> Any:
    """The state's XML, reading this run at one time; corrected, if there is a choice."""
    run, tree = open_run(path), ElementTree.parse(STATES / f"{name}.pvsm")
    values = {
        "FileName": path,
        **dict.fromkeys(("Time", "AnimationTime", "ViewTime"), repr(run.frame_at(time).time)),
    }
    if name == "inspection" and run.frame_at(time) == run.frame_at():
        with contextlib.suppress(InputError):
            run.correction()
            values["Field"] = "PASSC"
    for proxy in tree.iter("Proxy"):
        for item in proxy.findall("Property"):
            key = item.attrib["name"]
            if key in values and (key.endswith("Time") or proxy.get("type") == "PASSCCaseReader"):
                for element in item.findall("Element"):
                    element.set("value", values[key])
    adapt_state(tree.getroot())
    return tree
