from __future__ import annotations

from typing import Any, ClassVar

from passc_core.inspection.drawing import flow_surface, polyline
from passc_core.inspection.quantities import drag_coefficients, flow_quantities, wall_pressure
from passc_filters.algorithm import Algorithm, table
from passc_filters.detection import BODY, FLOW_INPUT, STREAM, measured
from passc_filters.properties import passc_filter


@passc_filter("Flow Quantities", [*STREAM, *BODY], FLOW_INPUT)
class FlowQuantities(Algorithm):
    """Derives Mach number, free-stream ratios, Cp, entropy, total-enthalpy error and schlieren.

    Where there is a bow shock, the table also has the drag coefficients, and the third output is
    the wall with its pressure.
    """

    outputs: ClassVar = {"Field": "vtkUnstructuredGrid", "Table": "vtkTable", "Wall": "vtkPolyData"}

    def compute(self, inputs: list[Any], time: float | None) -> list[Any]:
        measurement = measured(inputs[0], self.values, insist=False)
        flow, row, wall = measurement.flow, measurement.row(), None
        if measurement.shock is not None:
            row.update(drag_coefficients(flow, measurement.shock.body))
            nodes, arrays = wall_pressure(flow, measurement.shock.body)
            wall = polyline(flow, flow.aligned[nodes], arrays)
        field = flow_surface(flow, {**flow.arrays, **flow_quantities(flow)}, "density_ratio")
        field.GetFieldData().ShallowCopy(inputs[0].GetFieldData())
        return [field, table(row), wall]
