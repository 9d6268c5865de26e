"""What Newton's method needs of a discretisation, and the version assembled from the UFL forms."""

from typing import Any, Protocol

import dolfinx
import dolfinx.fem.petsc
import numpy as np
import ufl

from passc_core.cases.schema import ShockCapturingSettings
from passc_core.solver.domain import Domain
from passc_core.solver.scheme import forms


class Assembler(Protocol):
    """The equations of one time step. States are local (nodes, 4) arrays with current ghosts."""

    domain: Domain
    settings: ShockCapturingSettings

    def begin_step(self, old: np.ndarray, rate: float, older: np.ndarray, old_rate: float) -> None:
        """Freeze the coefficients at ``old``. Rates are inverse time steps: this one and the last."""

    def residual(self, state: np.ndarray) -> np.ndarray:
        """One row for each owned node, zero at the inflow. The next call may overwrite it."""

    def jacobian(self, state: np.ndarray) -> Any:
        """A PETSc matrix with identity rows at the inflow. The next call overwrites it."""


def finish_residual(vector: Any, domain: Domain) -> np.ndarray:
    """Send ghost rows to their owners, and blank the rows of prescribed nodes."""
    vector.scatter_reverse(dolfinx.la.InsertMode.add)
    rows: np.ndarray = vector.array.reshape(-1, 4)
    rows[domain.fixed] = 0
    return rows[: domain.owned]


class UflAssembler:
    def __init__(self, domain: Domain, settings: ShockCapturingSettings) -> None:
        self.domain, self.settings = domain, settings
        grid, space, stream, fem = domain.grid, domain.space, domain.stream, dolfinx.fem
        self._state, self._old, self._older = (fem.Function(space) for _ in range(3))
        self._rate, self._old_rate = fem.Constant(grid, 0.0), fem.Constant(grid, 0.0)
        by_cell = fem.functionspace(grid, ("DG", 0))
        tau, length, nu = (fem.Function(by_cell) for _ in range(3))

        def projection(expression: Any, degree: int) -> Any:
            measure = ufl.dx(grid, metadata={"quadrature_degree": degree})
            return fem.form(expression / ufl.CellVolume(grid) * ufl.TestFunction(by_cell) * measure)

        viscosity = forms.shock_viscosity(
            self._old, self._older, self._old_rate, length, stream, settings
        )
        self._coefficients = [
            (tau, projection(forms.time_scale(self._old, stream.scaled_gas), 1)),
            (length, projection(forms.shock_length(self._old), 1)),
            (nu, projection(viscosity, 2)),
        ]
        facets = domain.meshtags(domain.facet_fluxes)
        form = forms.weak_form(self._state, self._old, self._rate, tau, nu, stream, facets)
        self._residual, self._jacobian = fem.form(form), fem.form(ufl.derivative(form, self._state))
        self._inflow = fem.dirichletbc(np.zeros(4), domain.fixed.astype(np.int32), space)
        self._vector = domain.new_vector()
        self._matrix = fem.petsc.create_matrix(self._jacobian, "baij")

    def begin_step(self, old: np.ndarray, rate: float, older: np.ndarray, old_rate: float) -> None:
        self._old.x.array[:], self._older.x.array[:] = old.ravel(), older.ravel()
        self._rate.value = rate
        self._old_rate.value = old_rate if self.settings.form == "residual" else 0.0
        for function, form in self._coefficients:
            values = dolfinx.fem.assemble_vector(form).array
            function.x.array[:] = np.nan_to_num(values, posinf=0).clip(min=0)

    def residual(self, state: np.ndarray) -> np.ndarray:
        self._state.x.array[:] = state.ravel()
        self._vector.array[:] = 0
        dolfinx.fem.assemble_vector(self._vector.array, self._residual)
        return finish_residual(self._vector, self.domain)

    def jacobian(self, state: np.ndarray) -> Any:
        self._state.x.array[:] = state.ravel()
        self._matrix.zeroEntries()
        dolfinx.fem.petsc.assemble_matrix(self._matrix, self._jacobian, bcs=[self._inflow])
        self._matrix.assemble()
        return self._matrix
