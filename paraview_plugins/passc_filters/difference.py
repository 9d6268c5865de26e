from __future__ import annotations

from typing import Any, ClassVar

from passc_core.errors import InputError
from passc_core.features.detection import section_of
from passc_core.fields.run_fields import METHOD
from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.measures.differences import correction_of, difference, norms
from passc_core.reading.result import stored_with
from passc_core.runs.methods import FEM_TITLE
from passc_core.views.drawing import flow_surface
from passc_filters.algorithm import SHOWN_FIELD, run_of, table
from passc_filters.measuring import ArrayChooser
from passc_filters.overrides import STREAM, settings
from passc_filters.properties import passc_filter
from passc_filters.run_fields import CORRECTION, chosen_correction

_INPUT = "One run, for its correction minus its FEM; or two flows, for the first minus the second."


@passc_filter("Difference", [CORRECTION, *STREAM], _INPUT, inputs=2)
class Difference(ArrayChooser):
    """Subtracts two flows: primitive and conservative variables, pressure and Mach number.

    Given one PASSC run, it gives the network or the shock fit minus the FEM. Given two datasets, on
    any meshes, it gives the first minus the second, on the first one's nodes. The table has
    area-weighted norms.
    """

    outputs: ClassVar = {"Difference": "vtkUnstructuredGrid", "Table": "vtkTable"}

    def compute(self, inputs: list[Any], time: float | None) -> list[Any]:
        if len(inputs) > 2:
            raise InputError(
                f"Difference has {len(inputs)} inputs; select one run or two datasets."
            )
        flows = [section_of(inputs[0], settings(self.values))]
        flows += [section_of(data, settings(self.values), flows[0].plane) for data in inputs[1:]]
        row: dict[str, Any] = {"status": "ok", "notes": []}
        if len(flows) == 2:
            arrays = difference(*flows)
        else:
            marks = stored_with(inputs[0])
            if SHOWN_FIELD not in marks:
                raise InputError(
                    "One input gives a correction minus the FEM, so it must be a PASSC run; else "
                    "select two datasets."
                )
            run = run_of(inputs[0])
            field = chosen_correction(self.values, inputs[0])
            arrays = correction_of(flows[0], run, marks[SHOWN_FIELD], marks["passc_time"], field)
            row["method"] = run.title(field)
        grid = flow_surface(flows[0], arrays, "density_difference")
        if "method" in row:
            add_arrays(grid.GetFieldData(), {METHOD: f"{row['method']} - {FEM_TITLE}"})
        return [grid, table({**row, **norms(flows[0].mesh, arrays)})]
