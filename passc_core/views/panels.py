"""Drawing bare panels for `passc_core.reporting`, which adds axes and legends around them."""

from __future__ import annotations

import functools
import json
from pathlib import Path
from typing import Any

import numpy as np
from paraview import simple

from passc_core.views import style


def draw_all(plan_file: str) -> None:
    """The plan lists `passc_core.reporting.panels.Panel` objects. One line is printed for each."""
    plan = json.loads(Path(plan_file).read_text(encoding="utf-8"))
    simple._DisableFirstRenderCameraReset()
    view = style.new_view()

    @functools.cache
    def source(field: str, kind: str = "data") -> Any:
        if kind == "data":
            if plan["source"].endswith(".passc"):
                return simple.PASSCCaseReader(FileName=plan["source"], Field=field)
            return simple.XMLUnstructuredGridReader(FileName=[plan["source"]])
        filters = {
            "quantities": simple.PASSCFlowQuantities,
            "difference": simple.PASSCDifference,
            "standoff": simple.PASSCStandOffDistance,
        }
        return filters[kind](Input=source(field))

    for panel in plan["panels"]:
        simple.HideAll(view)
        view.ViewTime, view.ViewSize = panel["time"], panel["size"]
        left, right, bottom, top = panel["bounds"]
        style.look_at(view, [(left + right) / 2, (bottom + top) / 2, 0], (top - bottom) / 2)
        field, array = panel["field"], panel["array"]
        view.Background = [
            0.72 if array.endswith("_difference") else 1.0
        ] * 3  # zero is white there
        if array:
            data = source(field, "difference" if array.endswith("_difference") else "quantities")
            data.UpdatePipeline(panel["time"])
            _show(data, view, panel)
        else:
            style.show_marks(
                source(field), view, [0.15, 0.15, 0.15], 1
            ).Representation = "Wireframe"
        if panel["standoff"]:
            style.show_marks(source(field, "standoff"), view, panel["standoff"])
        simple.SaveScreenshot(
            panel["file"], view, ImageResolution=panel["size"], CompressionLevel="1"
        )
        print("drawn", flush=True)


def _show(data: Any, view: Any, panel: dict[str, Any]) -> None:
    array, (low, high) = panel["array"], panel["limits"]
    if panel["raised"]:
        left, right, bottom, top = panel["bounds"]
        height = 0.2 * max(right - left, top - bottom)
        data = simple.WarpByScalar(Input=data, Scalars=["POINTS", array], ScaleFactor=height / high)
        style.look_at_surface(view, [*panel["bounds"], 0, height])
    display = style.show_field(data, view, array, lit=panel["raised"])
    display.LookupTable.ColorSpace = "RGB"
    display.LookupTable.RGBPoints = (
        np.column_stack([np.linspace(low, high, len(panel["colours"])), panel["colours"]])
        .ravel()
        .tolist()
    )
    if panel["contours"]:
        levels = np.linspace(low, high, 18)[1:-1]
        levels = levels[
            abs(levels - 1) > 0.02 * (high - low)
        ]  # not through the free stream's noise
        lines = simple.Contour(Input=data, ContourBy=["POINTS", array], Isosurfaces=levels.tolist())
        style.show_marks(lines, view, [1, 1, 1], 1).Opacity = 0.35
