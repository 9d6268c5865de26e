"""The assembler that DOLFINx compiles from the UFL forms: slow, and the measure of the kernel."""

from typing import Any

import dolfinx
import dolfinx.fem.petsc
import numpy as np
import ufl

from passc_core.cases.schema import ShockCapturingSettings
from passc_core.physics import euler
from passc_core.solver.domain import Domain
from passc_core.solver.scheme import forms
from passc_core.solver.scheme.assembly import Step, finish_residual
from passc_core.solver.scheme.metric import cell_metrics

_GAUSS = {"quadrature_degree": 2}
_VERTICES = {"quadrature_rule": "vertex", "quadrature_degree": 1}


def _by_cell(domain: Domain, values: np.ndarray | None = None) -> Any:
    """A function that is constant on each cell."""
    shape = () if values is None else values.shape[1:]
    function = dolfinx.fem.Function(
        dolfinx.fem.functionspace(domain.grid, ("DG", 0, shape or None))
    )
    if values is not None:
        function.x.array[: values.size] = values.ravel()
    return function


def _geometry(domain: Domain) -> forms.Geometry:
    radius = ufl.SpatialCoordinate(domain.grid)[1] if domain.axisymmetric else None
    if domain.metrics is None:
        return forms.Geometry(radius)
    radii = domain.local_mesh.points[domain.cells, 1] if domain.axisymmetric else None
    metrics = cell_metrics(domain.metrics[domain.nodes[domain.cells]], radii)
    return forms.Geometry(radius, *(_by_cell(domain, values) for values in metrics))


class UflAssembler:
    def __init__(self, domain: Domain, settings: ShockCapturingSettings) -> None:
        self.domain, self.settings = domain, settings
        grid, space, stream, fem = domain.grid, domain.space, domain.stream, dolfinx.fem
        self._state, self._old, self._older = (fem.Function(space) for _ in range(3))
        self._inverse_dt, self._last_inverse_dt = fem.Constant(grid, 0.0), fem.Constant(grid, 0.0)
        tau, length, nu, self._share, self._mixing = (_by_cell(domain) for _ in range(5))
        self._nodal_share = fem.Function(space.sub(0).collapse()[0])
        geometry = _geometry(domain)

        def cell_mean(expression: Any, degree: int) -> Any:
            measure = ufl.dx(grid, metadata={"quadrature_degree": degree})
            test = ufl.TestFunction(tau.function_space)
            return fem.form(expression / ufl.CellVolume(grid) * test * measure)

        viscosity = forms.shock_viscosity(
            self._old, self._older, self._last_inverse_dt, length, stream, settings, geometry
        )
        self._coefficients = [
            (tau, cell_mean(forms.time_scale(self._old, stream.scaled_gas, geometry), 1)),
            (length, cell_mean(forms.shock_length(self._old, geometry), 1)),
            (nu, cell_mean(viscosity, 2)),
        ]
        form = self._cell_terms(tau, nu, geometry) + self._boundary_terms(geometry)
        self._residual, self._jacobian = fem.form(form), fem.form(ufl.derivative(form, self._state))
        self._prescribed = [
            fem.dirichletbc(0.0, (4 * np.flatnonzero(mask) + k).astype(np.int32), space.sub(k))
            for k, mask in enumerate(domain.prescribed.T)
        ]
        self._vector = domain.new_vector()
        self._matrix = fem.petsc.create_matrix(self._jacobian, "baij")

    def _cell_terms(self, tau: Any, nu: Any, geometry: forms.Geometry) -> Any:
        domain, mesh = self.domain, self.domain.local_mesh
        step = self._state, self._old, ufl.TestFunction(domain.space), self._inverse_dt
        centroid = _by_cell(domain, mesh.points[mesh.triangles].mean(axis=1))
        high = forms.supg(*step, tau, nu, domain.stream.scaled_gas, geometry)
        low = forms.rusanov(*step, self._mixing, centroid, domain.stream.scaled_gas, geometry)
        gauss, vertices = (ufl.dx(domain.grid, metadata=rule) for rule in (_GAUSS, _VERTICES))
        return (1 - self._share) * high * gauss + self._share * low * vertices

    def _boundary_terms(self, geometry: forms.Geometry) -> Any:
        domain, test = self.domain, ufl.TestFunction(self.domain.space)
        ds = ufl.Measure("ds", domain.grid, subdomain_data=domain.meshtags(domain.facet_fluxes))
        normal = ufl.FacetNormal(domain.grid)
        fluxes = forms.boundary_fluxes(
            self._state, self._old, normal, self._nodal_share, domain.stream
        )
        return sum(
            ufl.dot(test, flux) * geometry.weight * ds(kind, metadata=_GAUSS)
            for kind, flux in fluxes.items()
        )

    def begin_step(self, step: Step) -> None:
        self._old.x.array[:], self._older.x.array[:] = step.old.ravel(), step.older.ravel()
        self._inverse_dt.value = step.inverse_dt
        self._last_inverse_dt.value = step.last_inverse_dt * (self.settings.form == "residual")
        for function, form in self._coefficients:
            values = dolfinx.fem.assemble_vector(form).array
            function.x.array[:] = np.nan_to_num(values, posinf=0).clip(min=0)
        mesh, gas = self.domain.local_mesh, self.domain.stream.scaled_gas
        speeds = np.linalg.norm(step.old[:, 1:3], axis=1) + euler.sound_speed(step.old.T, gas)
        steepest = np.linalg.norm(mesh.basis_gradients, axis=2).max(axis=1)
        self._mixing.x.array[:] = 6 * speeds[mesh.triangles].max(axis=1) * steepest
        dofs = self._nodal_share.function_space.dofmap.list
        self._nodal_share.x.array[dofs] = step.low_order[mesh.triangles]
        self._share.x.array[:] = step.low_order[mesh.triangles].max(axis=1)

    def residual(self, state: np.ndarray) -> np.ndarray:
        self._state.x.array[:] = state.ravel()
        self._vector.array[:] = 0
        dolfinx.fem.assemble_vector(self._vector.array, self._residual)
        return finish_residual(self._vector, self.domain)

    def jacobian(self, state: np.ndarray) -> Any:
        self._state.x.array[:] = state.ravel()
        self._matrix.zeroEntries()
        dolfinx.fem.petsc.assemble_matrix(self._matrix, self._jacobian, bcs=self._prescribed)
        self._matrix.assemble()
        return self._matrix
