"""The solver's own boundary conditions: free stream at the inflow, and slip on walls."""

import numpy as np
import torch

from passc_core.correction.network.paper.losses.piece import Piece, like
from passc_core.correction.network.paper.problem import Problem


class BoundaryLoss:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._walls = problem, problem.edges("wall", "symmetry")
        self._inflow = problem.mesh.inflow_edges(
            problem.kinds, problem.stream.direction, problem.stream.mach
        )

    def _draw(
        self, edges: np.ndarray, count: int, levels: int, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Points spread evenly by length, each at the same random times, and their normals."""
        mesh = self._problem.mesh
        lengths = mesh.lengths(edges)
        chosen = random.choice(edges, count, p=lengths / lengths.sum())
        start, end = mesh.points[chosen.T]
        places = start + random.random((count, 1)) * (end - start)
        times = random.random(levels if self._problem.window else 1) * self._problem.window
        points = np.vstack([np.insert(places, 0, time, axis=1) for time in times])
        return points, np.tile(mesh.unit_normals(chosen), (len(times), 1))

    def pieces(self, count: int, levels: int, random: np.random.Generator) -> list[Piece]:
        pieces, freestream = [], self._problem.stream.scaled_state

        def inflow(states: torch.Tensor) -> dict[str, torch.Tensor]:
            return {"inflow": (states - like(states, freestream)).square().mean()}

        def slip(states: torch.Tensor) -> dict[str, torch.Tensor]:
            return {"slip": (states[:, 1:3] * like(states, normals)).sum(1).square().mean()}

        if len(self._inflow):
            pieces.append(Piece(self._draw(self._inflow, count, levels, random)[0], inflow))
        if len(self._walls):
            points, normals = self._draw(self._walls, count, levels, random)
            pieces.append(Piece(points, slip))
        return pieces
