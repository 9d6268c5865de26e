from __future__ import annotations

from typing import Any, ClassVar

from passc_core.views.drawing import dimension_line
from passc_filters.algorithm import Algorithm, table
from passc_filters.detection import BODY, DETECTOR, FLOW_INPUT, STREAM, measured
from passc_filters.properties import Property, passc_filter

LABEL_SIZE = Property("LabelSize", 1.0, "Scales the label; 0 hides it.")


@passc_filter(
    "Stand-Off Distance", [DETECTOR, *BODY, *STREAM, LABEL_SIZE], FLOW_INPUT, overlay=True
)
class StandOffDistance(Algorithm):
    """Measures the distance from the nose to the bow shock, and compares it with Billig's fit.

    The shock is located between nodes, on the stagnation line. The outputs are a labelled
    dimension line, and a table of the result and of everything that was detected.
    """

    outputs: ClassVar = {"Dimension": "vtkPolyData", "Table": "vtkTable"}

    def compute(self, inputs: list[Any], time: float | None) -> list[Any]:
        measurement = measured(inputs[0], self.values)
        row = {**measurement.row(), **measurement.references}
        row["difference_from_billig"] = (
            row["standoff_over_radius"] / row["billig_standoff_over_radius"] - 1
        )
        return [dimension_line(measurement, self.values["LabelSize"]), table(row)]
