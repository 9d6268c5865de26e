from __future__ import annotations

from typing import Any, ClassVar

from passc_core.errors import InputError
from passc_core.features.detection import section_of
from passc_core.measures.differences import correction_of, difference, norms
from passc_core.reading.result import stored_with
from passc_core.views.drawing import flow_surface
from passc_filters.algorithm import run_of, table
from passc_filters.measuring import ArrayChooser
from passc_filters.overrides import STREAM, settings
from passc_filters.properties import passc_filter

_INPUT = "One PASSC run, for PASSC minus FEM; or any two flows, for the first minus the second."


@passc_filter("Difference", STREAM, _INPUT, inputs=2)
class Difference(ArrayChooser):
    """Subtracts two flows: primitive and conservative variables, pressure and Mach number.

    Given one PASSC run it gives PASSC minus FEM. Given two datasets, on any meshes, it gives the
    first minus the second, on the first one's nodes. The table has area-weighted norms.
    """

    outputs: ClassVar = {"Difference": "vtkUnstructuredGrid", "Table": "vtkTable"}

    def compute(self, inputs: list[Any], time: float | None) -> list[Any]:
        if len(inputs) > 2:
            raise InputError(
                f"Difference has {len(inputs)} inputs; select one run or two datasets."
            )
        flows = [section_of(inputs[0], settings(self.values))]
        flows += [section_of(data, settings(self.values), flows[0].plane) for data in inputs[1:]]
        if len(flows) == 2:
            arrays = difference(*flows)
        else:
            marks = stored_with(inputs[0])
            if "passc_field" not in marks:
                raise InputError(
                    "One input gives PASSC minus FEM, so it must be a PASSC run; else select two "
                    "datasets."
                )
            arrays = correction_of(
                flows[0], run_of(inputs[0]), marks["passc_field"], marks["passc_time"]
            )
        return [
            flow_surface(flows[0], arrays, "density_difference"),
            table({"status": "ok", "notes": [], **norms(flows[0].mesh, arrays)}),
        ]
