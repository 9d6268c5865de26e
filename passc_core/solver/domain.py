"""A mesh spread over MPI ranks, with its function space and boundary conditions."""

import math
from collections.abc import Mapping
from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import ufl
from mpi4py import MPI

from passc_core.geometry.mesh import Mesh, edge_keys
from passc_core.physics.gas import FreeStream

OPEN, SLIP, FARFIELD = range(3)
_FLUXES = {"inflow": OPEN, "outflow": OPEN, "wall": SLIP, "symmetry": SLIP, "farfield": FARFIELD}


class Domain:
    """Local arrays have one row for each node of this rank: its own first, then the ghosts.

    Every rank passes the same whole ``mesh``. ``nodes`` maps local rows to that mesh's numbering,
    in which all results are stored, so they do not depend on the number of ranks. ``rows`` is the
    inverse map, with -1 for the nodes of other ranks.
    """

    def __init__(self, mesh: Mesh, kinds: Mapping[str, str], stream: FreeStream, comm: Any) -> None:
        self.mesh, self.kinds, self.stream, self.comm = mesh, kinds, stream, comm
        share = slice(None) if comm.rank == 0 else slice(0)
        self.grid = dolfinx.mesh.create_mesh(
            comm,
            cells=np.ascontiguousarray(mesh.triangles[share], np.int64),
            e=ufl.Mesh(basix.ufl.element("P", "triangle", 1, shape=(2,))),
            x=mesh.points[share],
        )
        self.space = dolfinx.fem.functionspace(self.grid, ("P", 1, (4,)))
        self.index_map = self.space.dofmap.index_map
        self.owned = self.index_map.size_local
        self.cells = self.space.dofmap.list[: self.grid.topology.index_map(2).size_local]
        self.nodes = original_nodes(self.space, self.grid.geometry.input_global_indices)
        self.local_mesh = Mesh(mesh.points[self.nodes], self.cells)
        self._exchange = self.new_vector()

        tagged = np.vstack(list(mesh.tags.values()))
        tag_numbers = np.repeat(np.arange(len(mesh.tags)), [len(e) for e in mesh.tags.values()])
        self.grid.topology.create_connectivity(1, 2)
        self.facets = dolfinx.mesh.exterior_facet_indices(self.grid.topology)
        ends = dolfinx.mesh.entities_to_geometry(self.grid, 1, self.facets)
        keys = edge_keys(self.grid.geometry.input_global_indices[ends].reshape(-1, 2))
        order = np.argsort(edge_keys(tagged))
        which = order[np.searchsorted(edge_keys(tagged), keys, sorter=order)]
        self.rows = np.full(len(mesh.points), -1, np.int32)
        self.rows[self.nodes] = np.arange(len(self.nodes))
        self.facet_nodes = self.rows[tagged[which]]
        self.facet_tags = tag_numbers[which].astype(np.int32)
        self.facet_fluxes = np.array([_FLUXES[kinds[name]] for name in mesh.tags], np.int32)[
            self.facet_tags
        ]
        self.fixed = np.flatnonzero(np.isin(self.nodes, inflow_nodes(mesh, kinds, stream)))

    def new_vector(self) -> Any:
        return dolfinx.la.vector(self.index_map, 4)

    def share(self, values: np.ndarray) -> None:
        """Overwrite the ghost rows of a local array with their owners' values."""
        if self.comm.size > 1:
            rows = self._exchange.array.reshape(-1, 4)
            rows[: self.owned] = values[: self.owned]
            self._exchange.scatter_forward()
            values[self.owned :] = rows[self.owned :]

    def largest(self, values: np.ndarray) -> float:
        """The largest entry on any rank; infinite if any is NaN."""
        local = float(values.max(initial=-np.inf))
        local = math.inf if math.isnan(local) else local
        return float(self.comm.allreduce(local, MPI.MAX)) if self.comm.size > 1 else local

    def gather(self, values: np.ndarray) -> np.ndarray:
        """A local array as a whole one, on every rank."""
        whole = np.empty((len(self.mesh.points), *values.shape[1:]), values.dtype)
        for nodes, rows in self.comm.allgather((self.nodes[: self.owned], values[: self.owned])):
            whole[nodes] = rows
        return whole

    def locate(self, sizes: np.ndarray) -> str:
        """In words, where the largest of the owned nodes' values is."""
        worst = self.gather(np.nan_to_num(sizes, nan=np.inf)).max(axis=1).argmax()
        return "near x = {:.4g} m, y = {:.4g} m".format(*self.mesh.points[worst])

    def meshtags(self, values: np.ndarray) -> Any:
        return dolfinx.mesh.meshtags(self.grid, 1, self.facets, values)


def original_nodes(space: Any, input_indices: np.ndarray) -> np.ndarray:
    """For each local node of a P1 space, its number in the mesh as that was given."""
    index_map = space.dofmap.index_map
    nodes = np.empty(index_map.size_local + index_map.num_ghosts, np.int64)
    nodes[space.dofmap.list] = input_indices[space.mesh.geometry.dofmaps[0]]
    return nodes


def inflow_nodes(mesh: Mesh, kinds: Mapping[str, str], stream: FreeStream) -> np.ndarray:
    return mesh.inflow_edges(kinds, stream.direction, stream.mach).ravel()
