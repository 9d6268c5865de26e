"""Solving the nonlinear equations of one time step with as little work on the whole mesh as it takes.

Nearly all of the mesh is close to linear over a step, so an old Jacobian serves there. A few
hundred nodes, mostly in the near-vacuum behind a body, are not. They get Newton iterations of
their own on a `Patch`, before each iteration on the whole mesh.
"""

from dataclasses import dataclass

import numpy as np

from passc_core.cases.schema import SolverSettings
from passc_core.solver.marching.newton import Newton
from passc_core.solver.marching.patch import Patch
from passc_core.solver.scheme.assembly import Assembler, Step

_ITERATION_LIMIT = 25
_LINEAR_REDUCTION = 0.05
_SLOW_CONTRACTION = 0.5
_LARGEST_PATCH = 0.03
"""The largest share of the nodes that a patch may be built around."""


@dataclass(frozen=True)
class Outcome:
    converged: bool
    iterations: int


class StepSolver:
    def __init__(self, assembler: Assembler, settings: SolverSettings) -> None:
        self._assembler, self._settings = assembler, settings
        self.newton = Newton(assembler, settings.linear, _LINEAR_REDUCTION)
        self._patch: Patch | None = None
        self._age = 0
        self._activity = np.zeros(len(assembler.domain.mesh.points))
        self._room = round(_LARGEST_PATCH * len(assembler.domain.mesh.points))

    def begin_step(self, step: Step) -> None:
        self._step = step
        self._assembler.begin_step(self._step)
        self._age += 1
        if self._patch is not None and self._age >= self._settings.jacobian_lag:
            self._make_patch(np.empty(0, np.int64))
            self._activity /= 100  # nodes that have calmed down drop out in time
        elif self._patch is not None:
            self._patch.begin_step(self._step)

    def solve(self, state: np.ndarray, damping: float) -> Outcome:
        """Iterate on ``state`` in place."""
        settings, previous = self._settings, np.inf
        for iteration in range(1, round(_ITERATION_LIMIT / damping) + 1):
            if damping == 1:
                self._solve_patch(state, first=iteration == 1)
            if not self.newton.has_jacobian or self._age >= settings.jacobian_lag:
                self.newton.has_jacobian, self._age = False, 0
            size = self.newton.iterate(state, damping)
            if size < settings.tolerance:
                return Outcome(True, iteration)
            if not np.isfinite(size):
                break
            if iteration > 1:
                patched = settings.local_solves and iteration <= 3 and self._widen_patch()
                if size > _SLOW_CONTRACTION * previous and not patched:
                    self.newton.has_jacobian = False
            previous = size
        self.newton.has_jacobian = False
        return Outcome(False, iteration)

    def _solve_patch(self, state: np.ndarray, first: bool) -> None:
        """Once in a step, and again only if the whole mesh's iteration has disturbed it."""
        patch, tolerance = self._patch, self._settings.tolerance
        if patch is not None and (first or patch.largest(self.newton.changes) > 5 * tolerance):
            patch.solve(state, tolerance, self._activity, predicted=first)

    def _widen_patch(self) -> bool:
        """Take in the nodes that have not converged, if they are few enough."""
        domain = self._assembler.domain
        slow = np.flatnonzero(self.newton.changes.max(axis=1) > self._settings.tolerance / 2)
        nodes = np.concatenate(domain.comm.allgather(domain.nodes[slow]))
        if len(nodes) > self._room:
            return False
        self._make_patch(nodes)
        return True

    def _make_patch(self, centres: np.ndarray) -> None:
        """Around these nodes, and those that kept the earlier patches busiest."""
        busy = np.flatnonzero(self._activity > self._settings.tolerance)
        centres = np.union1d(centres, busy[np.argsort(-self._activity[busy])[: self._room]])
        self._patch = Patch(self._assembler, centres) if len(centres) else None
        if self._patch is not None:
            self._patch.begin_step(self._step)
