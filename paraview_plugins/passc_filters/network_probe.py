from __future__ import annotations

import contextlib
import itertools
from typing import Any, ClassVar

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkImageData

from passc_core.errors import PasscError
from passc_core.fields.probing import POINT_LIMIT, fill, own_grid
from passc_core.fields.run_fields import CorrectedField
from passc_core.geometry.plane import Plane
from passc_core.reading import ranks
from passc_core.runs.folder import open_run
from passc_filters.algorithm import PIPELINE, Algorithm, advertise_times, run_of, warn
from passc_filters.properties import Property, passc_filter
from passc_filters.run_fields import CORRECTION, chosen_correction

_PROPERTIES = [
    CORRECTION,
    Property(
        "CaseFile",
        "",
        "The case.passc of a corrected run. Leave it empty if the input comes from that run.",
        is_case_file=True,
    ),
    Property(
        "Points",
        "Input",
        "Evaluate at the input's points, on a grid over Bounds, or on a grid that follows the view "
        "as you zoom.",
        ("Input", "Grid", "View"),
    ),
    Property(
        "Bounds",
        (0.0, 0.0, 0.0, 0.0),
        "The grid's x min, x max, y min and y max. Zeros take the input's.",
    ),
    Property("Resolution", (600, 600), "The grid's number of points along x and y."),
    Property(
        "Extrapolate",
        False,
        "Give values outside the training window too. They are still flagged.",
        advanced=True,
    ),
]


def _bounds(data: Any, sheet: Plane) -> list[float]:
    """In the coordinates on ``sheet``, over all ranks."""
    boxes = ranks.gather_lists([data.GetBounds()] if data.GetNumberOfPoints() else [])
    corners = [corner for box in boxes for corner in itertools.product(box[:2], box[2:4], box[4:])]
    flat = sheet.flatten(np.array(corners or [(0.0, 0.0, 0.0)]))
    return np.column_stack([flat.min(axis=0), flat.max(axis=0)]).ravel().tolist()


@passc_filter("Network Probe", _PROPERTIES, "Any dataset: a line, a plane, points, or a mesh.")
class NetworkProbe(Algorithm):
    """Evaluates a run's network or its shock fit at any points, at the pipeline's time.

    The array "corrected" is 0 where the correction is only the FEM's field.
    Points outside the fluid are NaN, with vtkValidPointMask 0. At a time outside the training
    window there is a warning, the field data "time_in_window" is 0, and all points are masked.
    """

    outputs: ClassVar = {"Field": "vtkDataSet"}
    input_type = "vtkDataSet"
    is_distributed = True
    _loaded: tuple[Any, CorrectedField] | None = None

    @property
    def _gridded(self) -> bool:
        return self.values["Points"] != "Input"

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        model = vtkImageData() if self._gridded else vtkDataObject.GetData(inputs[0])
        current = vtkDataObject.GetData(outputs)
        if model is not None and (
            current is None or current.GetClassName() != model.GetClassName()
        ):
            outputs.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), model.NewInstance())
        return 1

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        information, (columns, rows) = outputs.GetInformationObject(0), self.values["Resolution"]
        if self._gridded and min(columns, rows) > 1 and columns * rows <= POINT_LIMIT:
            information.Set(PIPELINE.WHOLE_EXTENT(), (0, columns - 1, 0, rows - 1, 0, 0), 6)
        if self.values["CaseFile"] and not information.Has(PIPELINE.TIME_STEPS()):
            with contextlib.suppress(PasscError):  # reported on execution
                advertise_times(information, [open_run(self.values["CaseFile"]).frame_at().time])
        return 1

    def compute(self, inputs: list[Any], time: float | None) -> list[Any]:
        run = run_of(inputs[0], self.values["CaseFile"])
        correction = run.correction(chosen_correction(self.values, inputs[0]))
        identity = run.path, correction
        if self._loaded is None or self._loaded[0] != identity:
            self._loaded = identity, CorrectedField(run, correction)
        field = self._loaded[1]
        time = field.window[1] if time is None else time
        if not field.covers(time):
            warn(field.outside_window(time))
        if self._gridded:
            sheet, given = run.placement.sheet, self.values["Bounds"]
            bounds = given if any(given) else _bounds(inputs[0], sheet)
            output = own_grid(bounds, self.values["Resolution"], sheet)
        else:
            output = inputs[0].NewInstance()
            output.CopyStructure(inputs[0])
        fill(output, field, time, self.values["Extrapolate"], self.UpdateProgress)
        if self.values["Points"] == "View":
            from passc_core.views.zoom import follow_view

            follow_view()
        return [output]
