"""PETSc's solvers for one Newton correction, in variables relative to the local state."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from passc_core.solver.domain import Domain

PREFIX = "passc_"
_DEFAULTS: dict[str, dict[str, Any]] = {
    # Block Jacobi's own default is ILU(0) on each rank, here in 4 by 4 blocks.
    "gmres": {
        "ksp_type": "fgmres",
        "ksp_gmres_restart": 40,
        "ksp_max_it": 80,
        "pc_type": "bjacobi",
    },
    "mumps": {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"},
}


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
        self._comm, self._owned = domain.comm, domain.owned
        self._defaults = _DEFAULTS[method] | ({"sub_pc_factor_levels": fill} if fill else {})
        sizes = (4 * domain.owned, PETSc.DETERMINE)
        self._right, self._change = (PETSc.Vec().createMPI(sizes, 4, domain.comm) for _ in range(2))
        areas = domain.mesh.node_areas[domain.nodes]
        self._row_scale = 1 / (np.sqrt(areas) * domain.node_radii)[: domain.owned, None]
        self._krylov: Any = None

    def use(self, jacobian: Any, state: np.ndarray) -> None:
        """Scale this Jacobian in place, and factorise it."""
        state = state[: self._owned]
        self._right.array[:] = np.repeat(self._row_scale / state[:, :1], 4)
        self._change.array[:] = magnitudes(state).ravel()
        jacobian.diagonalScale(self._right, self._change)
        if self._krylov is None or self._broken:  # PETSc never forgets a failed factorisation
            self._start_afresh(jacobian)
        else:
            self._krylov.setOperators(jacobian)

    def _start_afresh(self, jacobian: Any) -> None:
        """Our defaults apply where PETSC_OPTIONS is silent, and leave no trace there."""
        if self._krylov is not None:
            self._krylov.destroy()
        self._krylov = PETSc.KSP().create(self._comm)
        self._krylov.setOptionsPrefix(PREFIX)
        self._krylov.setOperators(jacobian)
        options = PETSc.Options(PREFIX)
        ours = {key: value for key, value in self._defaults.items() if key not in options}
        for key, value in ours.items():
            options[key] = value
        self._krylov.setFromOptions()
        self._krylov.setUp()  # the blocks read their options only now
        for key in ours:
            del options[key]

    def solve(self, residual: np.ndarray, state: np.ndarray, reduction: float) -> np.ndarray | None:
        """The relative change at the owned nodes, or None if the solver broke down."""
        scale = self._row_scale / state[: self._owned, :1]
        np.multiply(residual, scale, out=self._right.array.reshape(-1, 4))
        self._krylov.setTolerances(rtol=reduction)
        self._krylov.solve(self._right, self._change)
        return None if self._broken else self._change.array_r.reshape(-1, 4)

    @property
    def _broken(self) -> bool:
        reason = self._krylov.getConvergedReason()
        return bool(reason < 0 and reason != PETSc.KSP.ConvergedReason.DIVERGED_MAX_IT)

    @property
    def converged(self) -> bool:
        return bool(self._krylov.getConvergedReason() > 0)
