"""The layouts in ``state_files``: how each is built, and how it is fitted to another run."""

from __future__ import annotations

import contextlib
import itertools
import math
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from paraview import servermanager, simple

from passc_core.bundled import STATES
from passc_core.errors import InputError
from passc_core.paraview_versions import adapt_state
from passc_core.runs.folder import open_run
from passc_core.views import style

_SERIES = {
    "density_ratio": ("Density / free stream", "0 0.45 0.7"),
    "temperature_ratio": ("Temperature / free stream", "0.84 0.37 0"),
    "mach": ("Mach number", "0 0.62 0.45"),
}


def _reader(path: str, field: str, name: str | None = None) -> Any:
    reader = simple.PASSCCaseReader(registrationName=name or field, FileName=path, Field=field)
    _go_to_last_time(reader)
    return reader


def _lay_out(left: Any, right: Any, share: float = 0.5) -> None:
    """A view that is in no layout would open as a blank window."""
    layout = simple.GetLayout(left) or simple.CreateLayout("PASSC")
    for view in (left, right):
        with contextlib.suppress(AttributeError):
            simple.GetLayout(view).RemoveView(view.SMProxy)
    layout.SplitHorizontal(0, share)
    layout.AssignView(1, left)
    layout.AssignView(2, right)
    simple.SetActiveView(left)


def _pair(titles: tuple[str, str], flat: bool = True) -> list[Any]:
    views = [style.new_view(flat) for _ in titles]
    _lay_out(*views)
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


def inspect(source: Any) -> None:
    view, chart = style.new_view(), simple.CreateView("XYChartView")
    _lay_out(view, chart, 0.6)
    field = simple.PASSCFlowQuantities(registrationName="Quantities", Input=source)
    style.show_legend(
        style.show_field(field, view, "density_ratio"),
        view,
        "Density / free stream",
        style.SEQUENTIAL,
    )
    front = simple.PASSCShockFront(registrationName="Front", Input=source, ShowBillig=0)
    style.show_marks(front, view, [1, 1, 1], 1.5)
    style.show_marks(simple.PASSCStandOffDistance(registrationName="Stand-off", Input=source), view)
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
}


def _go_to_last_time(source: Any) -> float:
    source.UpdatePipelineInformation()
    times = source.GetProperty("TimestepValues")
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.AnimationTime = last = float(times[-1]) if times is not None and len(times) else 0.0
    source.UpdatePipeline(last)
    return last


def _nose(source: Any, time: float) -> tuple[np.ndarray, np.ndarray, float] | None:
    """The nose, the stream's direction and a length that frames the shock layer, if there is one."""
    probe = simple.PASSCFlowQuantities(Input=source)
    probe.UpdatePipeline(time)
    table = servermanager.Fetch(probe, idx=1)
    simple.Delete(probe)
    if math.isnan(table.GetValueByName(0, "standoff").ToDouble()):
        return None
    nose, direction, lengths = (
        np.array([table.GetValueByName(0, name).ToDouble() for name in names])
        for names in (
            ("nose_x", "nose_y", "nose_z"),
            ("direction_x", "direction_y", "direction_z"),
            ("standoff", "nose_radius"),
        )
    )
    return nose, direction, float(np.nansum(lengths))


def fit() -> None:
    """Set the time, cameras, colour ranges and probe line from the data that is loaded now."""
    sources = {name: proxy for (name, _), proxy in simple.GetSources().items()}
    data = sources.get("Case") or sources["PASSC"]
    time = _go_to_last_time(data)
    bounds = np.reshape(data.GetDataInformation().GetBounds(), (3, 2))
    size, found = np.ptp(bounds, axis=1).max(), _nose(data, time)
    nose, direction, length = found or (bounds.mean(axis=1), np.eye(3)[0], size / 4)
    if "Probe line" in sources:
        line = sources["Probe line"]
        # In half a domain the stagnation line is the boundary, so the probe is moved just inside.
        inside = nose + 1e-3 * (bounds.mean(axis=1) - nose) * (1 - direction**2)
        line.Point1 = list(inside - (0.6 if found else 1.9) * length * direction)
        line.Point2 = list(inside + (0 if found else 1.9) * length * direction)
    surfaces = [source for name, source in sources.items() if name.startswith("Surface")]
    for surface in surfaces:
        surface.ScaleFactor = 0.2 * size / data.PointData["mach"].GetRange()[1]
    _fit_colours(list(sources.values()), time)
    for view in simple.GetRenderViews():
        style.label_ranges_like_ticks(view)
        if surfaces:
            style.look_at_surface(view, [*bounds[:2].ravel(), 0, 0.2 * size], 0.7)
        else:
            style.look_at(view, nose.tolist(), 1.7 * length)
        simple.Render(view)
    simple.SetActiveSource(sources.get("Stand-off") or data)


def _fit_colours(sources: list[Any], time: float) -> None:
    """One range for each array over all views, centred on zero for differences."""
    ranges: dict[str, list[float]] = {}
    for view, source in itertools.product(simple.GetRenderViews(), sources):
        display = servermanager.GetRepresentation(source, view)
        array = display.ColorArrayName[1] if hasattr(display, "ColorArrayName") else ""
        if array:
            source.UpdatePipeline(time)
            values = source.PointData.GetArray(array)
            ranges.setdefault(array, []).extend((0, 1) if values is None else values.GetRange())
    for array, ends in ranges.items():
        largest = max(map(abs, ends))
        limits = (-largest, largest) if array.endswith("_difference") else (min(ends), max(ends))
        simple.GetColorTransferFunction(array).RescaleTransferFunction(*limits)


def open_scene(name: str, path: str) -> None:
    """Point a stored state at a run's manifest, or inspect another solver's file."""
    simple._DisableFirstRenderCameraReset()
    if Path(path).suffix != ".passc":
        for view in simple.GetViews():
            simple.Delete(view)
        source = simple.OpenDataFile(path)
        simple.RenameSource("Case", source)
        _go_to_last_time(source)
        inspect(source)
    else:
        with tempfile.TemporaryDirectory() as folder:
            state = Path(folder, "state.pvsm")
            _pointed_at(name, path).write(state, encoding="utf-8")
            simple.LoadState(str(state))
    fit()


def _pointed_at(name: str, path: str) -> Any:
    """The state's XML, reading this run at its last time; corrected, if there is a choice."""
    run, tree = open_run(path), ElementTree.parse(STATES / f"{name}.pvsm")
    values = {
        "FileName": path,
        **dict.fromkeys(("Time", "AnimationTime", "ViewTime"), repr(run.frame_at().time)),
    }
    if name == "inspection":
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
