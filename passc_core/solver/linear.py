"""PETSc's solvers for one Newton correction, in variables relative to the local state."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from passc_core.solver.domain import Domain

PREFIX = "passc_"


def magnitudes(state: np.ndarray) -> np.ndarray:
    """What a change is measured against: each node's density and temperature, the stream's speed."""
    scales = state.copy()
    scales[:, 1:3] = 1
    return scales


class LinearSolver:
    """Solves J δ = r for the relative change δ.

    Columns are scaled by `magnitudes` and rows by density, which the equations are proportional
    to. So the near-vacuum behind a body counts as much as the shock layer does, and an old
    Jacobian stays a good one while the density changes by orders of magnitude.
    """

    def __init__(self, domain: Domain, method: str, fill: int = 0) -> None:
        self._owned = domain.owned
        sizes = (4 * domain.owned, PETSc.DETERMINE)
        self._right, self._change = (PETSc.Vec().createMPI(sizes, 4, domain.comm) for _ in range(2))
        self._row_scale = domain.mesh.node_areas[domain.nodes[: domain.owned], None] ** -0.5
        self._krylov = PETSc.KSP().create(domain.comm)
        self._krylov.setOptionsPrefix(PREFIX)
        defaults: dict[str, Any] = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
        if method == "gmres":
            defaults = {"ksp_type": "fgmres", "ksp_gmres_restart": 40, "ksp_max_it": 80}
            defaults |= {"pc_type": "bjacobi", "sub_pc_type": "ilu", "sub_pc_factor_levels": fill}
        options = PETSc.Options(PREFIX)
        self._defaults = {key: value for key, value in defaults.items() if key not in options}
        self.iterations = 0

    def use(self, jacobian: Any, state: np.ndarray) -> None:
        """Scale this Jacobian in place, and factorise it."""
        state = state[: self._owned]
        self._right.array[:] = np.repeat(self._row_scale / state[:, :1], 4)
        self._change.array[:] = magnitudes(state).ravel()
        jacobian.diagonalScale(self._right, self._change)
        self._krylov.setOperators(jacobian)
        if self._defaults:
            self._configure()

    def _configure(self) -> None:
        """Apply our defaults where PETSC_OPTIONS is silent, and leave no trace of them."""
        options = PETSc.Options(PREFIX)
        for key, value in self._defaults.items():
            options[key] = value
        self._krylov.setFromOptions()
        self._krylov.setUp()
        for key in self._defaults:
            del options[key]
        self._defaults = {}

    def solve(self, residual: np.ndarray, state: np.ndarray, reduction: float) -> np.ndarray | None:
        """The relative change at the owned nodes, or None if the solver broke down."""
        scale = self._row_scale / state[: self._owned, :1]
        np.multiply(residual, scale, out=self._right.array.reshape(-1, 4))
        self._krylov.setTolerances(rtol=reduction)
        self._krylov.solve(self._right, self._change)
        self.iterations += self._krylov.getIterationNumber()
        reason = self._krylov.getConvergedReason()
        usable = reason > 0 or reason == PETSc.KSP.ConvergedReason.DIVERGED_MAX_IT
        return self._change.array_r.reshape(-1, 4) if usable else None

    @property
    def converged(self) -> bool:
        return bool(self._krylov.getConvergedReason() > 0)
