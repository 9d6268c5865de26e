"""Damped, inexact Newton iterations, with a Jacobian that is kept until it is dropped."""

import numpy as np

from passc_core.solver.marching.linear import LinearSolver, magnitudes
from passc_core.solver.scheme.assembly import Assembler

_LARGEST_CHANGE, _HOPELESS_CHANGE = 0.8, 1e5


class Newton:
    """Progress is judged by the largest relative change of any node.

    A norm of the residual would not do: it cannot see nodes of tiny density, and errors there grow
    into negative temperatures. ``changes`` holds each owned node's latest relative change.
    """

    def __init__(self, assembler: Assembler, method: str, reduction: float) -> None:
        self._assembler, self._reduction = assembler, reduction
        self._linear = LinearSolver(assembler.domain, method)
        self.has_jacobian = False
        self.changes = np.zeros((assembler.domain.owned, 4))

    def iterate(self, state: np.ndarray, damping: float = 1.0) -> float:
        """Improve ``state`` in place. Returns the largest change; infinity on a breakdown."""
        domain = self._assembler.domain
        if not self.has_jacobian:
            self._linear.use(self._assembler.jacobian(state), state)
            self.has_jacobian = True
        change = self._linear.solve(self._assembler.residual(state), state, self._reduction)
        if change is None:
            return np.inf
        size = domain.largest(np.abs(change, out=self.changes))
        if size > _HOPELESS_CHANGE:
            return np.inf
        step = damping * change
        if size > _LARGEST_CHANGE:  # keeps the iterates positive; the solution is the same
            step = step.clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)
        own = state[: domain.owned]
        own -= step * magnitudes(own)
        domain.share(state)
        return size
