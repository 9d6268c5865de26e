"""Newton's method on a small part of the mesh, with the state around it held fixed."""

import numpy as np
from mpi4py import MPI

from passc_core.solver.assembly import Assembler
from passc_core.solver.domain import Domain
from passc_core.solver.kernel import KernelAssembler
from passc_core.solver.linear import magnitudes
from passc_core.solver.newton import Newton

_RINGS = 2
_CUT = "\0cut"  # no mesh file has a tag of this name
_ITERATION_LIMIT = 20
_CONTRACTION = 0.1


class Patch:
    """The cells around some nodes. Every rank solves its own copy, and gets the same answer."""

    def __init__(self, whole: Assembler, centres: np.ndarray) -> None:
        self._whole = outer = whole.domain
        mesh, nodes = outer.mesh.part(outer.mesh.cells_around(centres, _RINGS), _CUT)
        domain = Domain(mesh, {**outer.kinds, _CUT: "inflow"}, outer.stream, MPI.COMM_SELF)
        self._assembler = KernelAssembler(domain, whole.settings)
        self._newton = Newton(self._assembler, "gmres", reduction=1e-3)
        self._nodes = nodes[domain.nodes]
        self._rows = outer.rows[self._nodes]
        self._present = self._rows >= 0
        self._owned = self._present & (self._rows < outer.owned)
        self._moved = np.zeros(len(nodes))

    def busiest(self, threshold: float, count: int) -> np.ndarray:
        """Up to ``count`` nodes, in the whole mesh's numbering, that a solve moved over the threshold."""
        order = np.argsort(-self._moved)[:count]
        return self._nodes[order[self._moved[order] > threshold]]

    def _collect(self, *states: np.ndarray) -> np.ndarray:
        mine = np.array([state[self._rows] for state in states]) * self._owned[:, None]
        self._whole.comm.Allreduce(MPI.IN_PLACE, mine)
        return mine

    def begin_step(self, old: np.ndarray, rate: float, older: np.ndarray, old_rate: float) -> None:
        old, older = self._collect(old, older)
        self._assembler.begin_step(old, rate, older, old_rate)

    def solve(self, state: np.ndarray, tolerance: float) -> None:
        """Update ``state`` in place, unless the iterations fail."""
        (start,) = self._collect(state)
        local, size = start.copy(), np.inf
        for _ in range(_ITERATION_LIMIT):
            self._newton.has_jacobian = size < _CONTRACTION
            previous, size = size, self._newton.iterate(local)
            if size < tolerance:
                self._moved = np.maximum(
                    self._moved, (abs(local - start) / magnitudes(start)).max(axis=1)
                )
                state[self._rows[self._present]] = local[self._present]
                return
            if not np.isfinite(size):
                return
            if size > previous / 3:
                size = np.inf
