"""What Newton's method needs of a discretisation."""

from dataclasses import dataclass
from typing import Any, Protocol

import dolfinx
import numpy as np

from passc_core.cases.schema import ShockCapturingSettings
from passc_core.solver.domain import Domain


@dataclass(frozen=True)
class Step:
    """What is fixed over one time step: the last two states, and this step's and the last's 1/Δt.

    ``low_order`` is each node's share of Rusanov's scheme. An element takes its nodes' largest.
    """

    old: np.ndarray
    inverse_dt: float
    older: np.ndarray
    last_inverse_dt: float
    low_order: np.ndarray


class Assembler(Protocol):
    """The equations of one time step. States are local (nodes, 4) arrays with current ghosts."""

    domain: Domain
    settings: ShockCapturingSettings

    def begin_step(self, step: Step) -> None:
        """Freeze the coefficients at the old state."""

    def residual(self, state: np.ndarray) -> np.ndarray:
        """One row for each owned node, zero where prescribed. The next call may overwrite it."""

    def jacobian(self, state: np.ndarray) -> Any:
        """A PETSc matrix with identity rows where prescribed. The next call overwrites it."""


def finish_residual(vector: Any, domain: Domain) -> np.ndarray:
    """Send ghost rows to their owners, and blank the rows of prescribed unknowns."""
    vector.scatter_reverse(dolfinx.la.InsertMode.add)
    rows: np.ndarray = vector.array.reshape(-1, 4)
    np.putmask(rows, domain.prescribed, 0)
    return rows[: domain.owned]
