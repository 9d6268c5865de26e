"""The assembler that calls ``kernel.c``: it lays out the mesh in batches and fills PETSc's matrix."""

import ctypes
from typing import Any

import numpy as np
from petsc4py import PETSc

from passc_core.cases.schema import ShockCapturingSettings
from passc_core.solver.domain import Domain
from passc_core.solver.scheme.assembly import finish_residual
from passc_core.solver.scheme.compiler import kernel

LANES = 8


def _batched(rows: np.ndarray, dtype: type = float) -> np.ndarray:
    """(n, k) rows as (batches, k, lanes). The last row is repeated to fill the last batch."""
    padded = np.concatenate([rows, np.repeat(rows[-1:], -len(rows) % LANES, axis=0)])
    return np.ascontiguousarray(padded.reshape(-1, LANES, rows.shape[1]).swapaxes(1, 2), dtype)


def _without_padding(batches: np.ndarray, count: int, column: int) -> np.ndarray:
    """Zero the area or length of the repeated rows, so that they add nothing."""
    if count % LANES:
        batches[-1, column, count % LANES :] = 0
    return batches


def _in_c(*arguments: np.ndarray | float | int | None) -> list[Any]:
    """As ctypes passes them. The caller keeps the arrays alive."""

    def converted(argument: np.ndarray | float | int | None) -> Any:
        if isinstance(argument, np.ndarray):
            assert argument.flags.c_contiguous
            return ctypes.c_void_p(argument.ctypes.data)
        if isinstance(argument, float):
            return ctypes.c_double(argument)
        return None if argument is None else ctypes.c_int64(argument)

    return [converted(argument) for argument in arguments]


class KernelAssembler:
    def __init__(self, domain: Domain, settings: ShockCapturingSettings) -> None:
        self.domain, self.settings = domain, settings
        gas, mesh, edges = domain.stream.scaled_gas, domain.local_mesh, domain.facet_nodes
        constants = [gas.gamma, gas.gas_constant, settings.coefficient, settings.beta]
        self._scheme = np.array([*constants, *domain.stream.scaled_state])

        self._cells, self._edges = _batched(mesh.triangles, np.int32), _batched(edges, np.int32)
        shapes = np.column_stack([mesh.basis_gradients.reshape(-1, 6), abs(mesh.areas)])
        self._shapes = _without_padding(_batched(shapes), len(shapes), 6)
        facets = np.column_stack(
            [mesh.unit_normals(edges), mesh.lengths(edges), domain.facet_fluxes]
        )
        self._facets = _without_padding(_batched(facets), len(facets), 2)
        self._frozen = np.zeros((len(self._cells), 2, LANES))
        self._rates = np.zeros((len(self._cells), LANES))
        self._live = np.zeros_like(self._rates)
        self._old = np.empty(0)
        self._vector = domain.new_vector()
        self._lay_out_matrix()

        # Converted once, as on a small mesh that takes as long as the kernel does.
        self._on_cells = _in_c(self._scheme, len(self._cells), self._cells, self._shapes)
        self._on_facets = _in_c(self._scheme, len(self._edges), self._edges, self._facets)
        self._coefficients = _in_c(self._frozen, self._rates, self._live)
        self._slots = _in_c(self._cell_slots, self._edge_slots)

    def _lay_out_matrix(self) -> None:
        """Block rows over the local nodes, and where in them each element's blocks go."""
        domain, size = self.domain, len(self.domain.nodes)

        def couplings(elements: np.ndarray) -> np.ndarray:
            codes = elements[:, :, None].astype(np.int64) * size + elements[:, None, :]
            return codes.reshape(len(elements), elements.shape[1] ** 2)

        codes = np.unique(couplings(domain.cells))
        self._cell_slots, self._edge_slots = (
            _batched(np.searchsorted(codes, couplings(elements)), np.int32)
            for elements in (domain.cells, domain.facet_nodes)
        )
        rows, columns = np.divmod(codes, size)
        self._row_starts = np.searchsorted(rows, np.arange(size + 1)).astype(PETSc.IntType)
        self._columns = columns.astype(PETSc.IntType)
        self._blocks = np.zeros((len(codes), 4, 4))
        self._fixed_rows = np.flatnonzero(np.isin(rows, domain.fixed))
        self._fixed_diagonal = np.searchsorted(codes, domain.fixed * (size + 1))

        # A node has at most one neighbour more than it has triangles.
        neighbours = np.bincount(domain.mesh.triangles.ravel())[domain.nodes[: domain.owned]] + 2
        elsewhere = len(domain.mesh.points) - domain.owned
        room = [
            neighbours.clip(max=most).astype(PETSc.IntType) for most in (domain.owned, elsewhere)
        ]
        sizes = (4 * domain.owned, PETSc.DETERMINE)
        self._matrix = PETSc.Mat().createBAIJ((sizes, sizes), 4, nnz=tuple(room), comm=domain.comm)
        self._matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
        numbers = domain.index_map.local_to_global(np.arange(size, dtype=np.int32))
        mapping = PETSc.LGMap().create(numbers.astype(PETSc.IntType), 4, comm=domain.comm)
        self._matrix.setLGMap(mapping, mapping)

    def begin_step(self, old: np.ndarray, rate: float, older: np.ndarray, old_rate: float) -> None:
        self._old = old
        self._rates.fill(rate)
        old_rate = float(old_rate) if self.settings.form == "residual" else 0.0
        kernel().stabilisation(*self._on_cells, *_in_c(old, older, old_rate, self._frozen))

    def begin_pseudo_step(
        self, state: np.ndarray, courant: np.ndarray, floor: np.ndarray, relaxation: np.ndarray
    ) -> None:
        """Linearise the steady equations about ``state``. The other arguments are nodal.

        τ and ν move only the fraction ``relaxation`` of the way to their new values, and the
        Jacobian follows that much of ν's derivative. ``floor`` adds first-order viscosity, as a
        multiple of τ times the free-stream speed squared.
        """
        earlier = self._frozen.copy()
        self.begin_step(state, 0.0, state, 0.0)
        tau, nu = self._frozen.swapaxes(0, 1)
        nu += floor[self._cells].max(axis=1) * tau
        self._live[:] = relaxation[self._cells].min(axis=1)
        if earlier.any():
            self._frozen[:] = earlier + self._live[:, None] * (self._frozen - earlier)
        self._rates[:] = 1 / (2 * tau * courant[self._cells].min(axis=1))

    def _assemble(
        self, state: np.ndarray, vector: np.ndarray | None, blocks: np.ndarray | None
    ) -> None:
        *fields, matrix = _in_c(state, self._old, vector, blocks)
        cell_slots, edge_slots = self._slots
        kernel().cells(*self._on_cells, *self._coefficients, *fields, cell_slots, matrix)
        kernel().facets(*self._on_facets, *fields, edge_slots, matrix)

    def residual(self, state: np.ndarray) -> np.ndarray:
        self._vector.array.fill(0)
        self._assemble(state, self._vector.array, None)
        return finish_residual(self._vector, self.domain)

    def jacobian(self, state: np.ndarray) -> Any:
        self._blocks.fill(0)
        self._assemble(state, None, self._blocks)
        self._blocks[self._fixed_rows] = 0
        self._blocks[self._fixed_diagonal] = np.eye(4)
        self._matrix.zeroEntries()
        self._matrix.setValuesBlockedLocalCSR(
            self._row_starts, self._columns, self._blocks, addv=True
        )
        self._matrix.assemble()
        return self._matrix
