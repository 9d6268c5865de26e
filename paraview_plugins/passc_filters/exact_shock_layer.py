from __future__ import annotations

from typing import Any, ClassVar

from passc_core.errors import FeatureNotFound
from passc_core.inspection import exact
from passc_core.inspection.drawing import exact_layer
from passc_filters.algorithm import Algorithm, table
from passc_filters.detection import BODY, FLOW_INPUT, STREAM, measured
from passc_filters.properties import passc_filter


@passc_filter("Exact Shock Layer", [*STREAM, *BODY], FLOW_INPUT, overlay=True)
class ExactShockLayer(Algorithm):
    """Computes the steady inviscid flow ahead of the input's cylinder, and the input's errors.

    The first output is the exact layer from wall to shock, in the input's place and units, with
    the input's relative errors. The table has the shock-layer errors.
    """

    outputs: ClassVar = {"Layer": "vtkUnstructuredGrid", "Table": "vtkTable"}

    def compute(self, inputs: list[Any], time: float | None) -> list[Any]:
        measurement = measured(inputs[0], self.values, insist=False)
        if measurement.shock is None:
            raise FeatureNotFound(measurement.status)
        flow, body = measurement.flow, measurement.shock.body
        exact.require_cylinder(flow, body)
        row = {**measurement.row(), **measurement.references(), **exact.layer_errors(flow, body)}
        row["exact_standoff_over_radius"] = exact.layer_for(flow.stream).standoff
        row["standoff_error"] = row["standoff_over_radius"] / row["exact_standoff_over_radius"] - 1
        return [exact_layer(flow, body), table(row)]
