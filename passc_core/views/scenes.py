"""The layouts in ``state_files``: how each is built, and how it is fitted to another run."""

from __future__ import annotations

import contextlib
import math
from pathlib import Path
from typing import Any

import numpy as np
from paraview import servermanager, simple

from passc_core.bundled import STATES
from passc_core.errors import InputError
from passc_core.runs.folder import open_run
from passc_core.views import style


def _reader(path: str, field: str, name: str | None = None) -> Any:
    return simple.PASSCCaseReader(registrationName=name or field, FileName=path, Field=field)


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
        label.Color, label.FontSize, label.Bold, label.WindowLocation = style.MARK, 22, 1, "Upper Left Corner"
    simple.AddCameraLink(*views, "Linked cameras")
    return views


def inspect(source: Any) -> None:
    view, chart = style.new_view(), simple.CreateView("XYChartView")
    _lay_out(view, chart, 0.6)
    field = simple.PASSCFlowQuantities(registrationName="Quantities", Input=source)
    style.show_legend(style.show_field(field, view, "density_ratio"), view, "Density / free stream", style.SEQUENTIAL)
    front = simple.PASSCShockFront(registrationName="Front", Input=source, ShowBillig=0)
    style.show_marks(front, view, [1, 1, 1], 1.5)
    style.show_marks(simple.PASSCStandOffDistance(registrationName="Stand-off", Input=source), view)
    line = simple.PlotOverLine(registrationName="Probe line", Input=field, Resolution=2000)
    style.show_marks(line, view, [0.7, 0.7, 0.7], 1)
    plot = simple.Show(line, chart)
    plot.UseIndexForXAxis, plot.XArrayName = 0, "arc_length"
    plot.SeriesVisibility = ["density_ratio", "temperature_ratio", "mach"]
    plot.SeriesLabel = ["density_ratio", "Density / free stream", "temperature_ratio", "Temperature / free stream", "mach", "Mach number"]
    chart.BottomAxisTitle, chart.LegendLocation = "Distance along the probe line", "Left"
    simple.SetActiveView(view)


def _comparison(path: str) -> None:
    for view, field in zip(_pair(("FEM", "PASSC")), ("FEM", "PASSC")):
        source = _reader(path, field)
        style.show_legend(style.show_field(source, view, "density"), view, "Density (kg/m^3)", style.SEQUENTIAL)
        style.show_marks(simple.PASSCStandOffDistance(registrationName=f"Stand-off, {field}", Input=source), view)


def _differences(path: str) -> None:
    difference = simple.PASSCDifference(registrationName="PASSC - FEM", Input=_reader(path, "PASSC"))
    titles = {"density_difference": "PASSC - FEM (kg/m^3)", "mach_difference": "PASSC - FEM"}
    for view, (array, title) in zip(_pair(("Density", "Mach number")), titles.items()):
        style.show_legend(style.show_field(difference, view, array), view, title, style.DIVERGING)


def _surface(path: str) -> None:
    for view, field in zip(_pair(("FEM", "PASSC"), flat=False), ("FEM", "PASSC")):
        surface = simple.WarpByScalar(registrationName=f"Surface, {field}", Input=_reader(path, field), Scalars=["POINTS", "mach"])
        style.show_legend(style.show_field(surface, view, "mach", lit=True), view, "Mach number", style.SEQUENTIAL)


BUILDERS = {
    "inspection": lambda path: inspect(_reader(path, "FEM", "Case")),
    "comparison": _comparison,
    "differences": _differences,
    "surface": _surface,
}


def go_to_last_time() -> float:
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    times = np.atleast_1d(scene.TimeKeeper.TimestepValues[:] if hasattr(scene.TimeKeeper.TimestepValues, "__len__") else scene.TimeKeeper.TimestepValues)
    scene.AnimationTime = last = float(times[-1]) if len(times) else 0.0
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
        for names in (("nose_x", "nose_y", "nose_z"), ("direction_x", "direction_y", "direction_z"), ("standoff", "nose_radius"))
    )
    return nose, direction, float(np.nansum(lengths))


def fit() -> None:
    """Set the time, cameras, colour ranges and probe line from the data that is loaded now."""
    time, sources = go_to_last_time(), {name: proxy for (name, _), proxy in simple.GetSources().items()}
    data = sources.get("Case") or sources["PASSC"]
    data.UpdatePipeline(time)
    bounds = np.reshape(data.GetDataInformation().GetBounds(), (3, 2))
    size, found = np.ptp(bounds, axis=1).max(), _nose(data, time)
    nose, direction, length = found or (bounds.mean(axis=1), np.eye(3)[0], size / 4)
    if "Probe line" in sources:
        line = sources["Probe line"]
        line.Point1, line.Point2 = list(nose - length * direction), list(nose + (0 if found else length) * direction)

    for name, source in sources.items():
        if name.startswith("Surface"):
            source.ScaleFactor = 0.2 * size / data.PointData["mach"].GetRange()[1]
    ranges: dict[str, list[float]] = {}
    for view in simple.GetRenderViews():
        style.look_at(view, nose, 1.7 * length)
        for name, source in sources.items():
            display = servermanager.GetRepresentation(source, view)
            array = display.ColorArrayName[1] if hasattr(display, "ColorArrayName") else ""
            if array:
                source.UpdatePipeline(time)
                ranges.setdefault(array, []).extend(source.PointData[array].GetRange() if array in source.PointData.keys() else (0, 1))  # noqa: SIM118
                if name.startswith("Surface"):
                    style.look_at_surface(view, source.GetDataInformation().GetBounds())
                    view.CameraParallelScale *= 1.7
    for array, values in ranges.items():
        largest = max(map(abs, values))
        limits = (-largest, largest) if array.endswith("_difference") else (min(values), max(values))
        simple.GetColorTransferFunction(array).RescaleTransferFunction(*limits)
    simple.SetActiveSource(sources.get("Stand-off") or data)
    simple.RenderAllViews()


def open_scene(name: str, path: str) -> None:
    """Point a stored state at a run's manifest, or inspect another solver's file."""
    simple._DisableFirstRenderCameraReset()
    if Path(path).suffix != ".passc":
        for view in simple.GetViews():
            simple.Delete(view)
        source = simple.OpenDataFile(path)
        simple.RenameSource("Case", source)
        source.UpdatePipeline(go_to_last_time())
        inspect(source)
    else:
        readers = {"inspection": ["Case"], "differences": ["PASSC"]}.get(name, ["FEM", "PASSC"])
        simple.LoadState(str(STATES / f"{name}.pvsm"), filenames=[{"name": reader, "FileName": path} for reader in readers])
        if name == "inspection":
            with contextlib.suppress(InputError):
                open_run(path).correction()
                simple.FindSource("Case").Field = "PASSC"
    fit()
