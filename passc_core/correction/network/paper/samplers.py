"""Random control volumes that stay clear of the real boundary. Boxes are as in `control_volumes`."""

import numpy as np

from passc_core.correction.network.paper.problem import Problem
from passc_core.errors import ComputationError
from passc_core.geometry.clearance import FluidSampler, clearance

STRATA = 4
VOLUME_SIZES, WINDOW_SIZES, PATCH_SIZES = (5e-4, 2e-2), (0.05, 0.35), (0.03, 0.12)
OUTER_BAND, WALL_PAD, LEAST_ROOM = 0.02, 5e-3, 2.5e-3
_ATTEMPTS = 200


class BoxSampler:
    """With ``focus``, small volumes fall more often on steep density gradients, and count less there.

    The expected loss stays that of uniform sampling, but a small batch then always meets the shock.
    """

    def __init__(self, problem: Problem, focus: float = 0.0) -> None:
        mesh = problem.mesh
        steepness = mesh.gradient_size(problem.states[-1, :, 0])[mesh.triangles].mean(axis=1)
        self._likelihood = 1 + focus * steepness / max(
            np.average(steepness, weights=mesh.areas), 1e-12
        )
        self._window, self._fluid = problem.window, FluidSampler(mesh)
        self._focused = FluidSampler(mesh, mesh.areas * self._likelihood)
        self._margins = [
            (problem.mesh.points[problem.edges(*kinds)], margin)
            for kinds, margin in (
                (("wall", "symmetry"), WALL_PAD),
                (("inflow", "outflow", "farfield"), OUTER_BAND),
            )
        ]

    def volumes(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Squares in equal numbers from each stratum of size, in that order, and weights of mean 1."""
        found = np.empty((0, 4))
        for _ in range(_ATTEMPTS):
            centres, cells = self._focused.draw(min(count + count // 4, 256), random)
            room = np.min(
                [clearance(centres, segments) - margin for segments, margin in self._margins],
                axis=0,
            )
            found = np.vstack(
                [
                    found,
                    np.column_stack([centres, room, 1 / self._likelihood[cells]])[
                        room >= LEAST_ROOM
                    ],
                ]
            )[:count]
            if len(found) == count:
                position = (np.arange(count) * STRATA // count + random.random(count)) / STRATA
                sizes = np.minimum(
                    VOLUME_SIZES[0] * (VOLUME_SIZES[1] / VOLUME_SIZES[0]) ** position, found[:, 2]
                )
                return self._in_time(found[:, :2], np.column_stack([sizes, sizes]), random), found[
                    :, 3
                ] / found[:, 3].mean()
        raise self._no_room()

    def rectangles(
        self, count: int, sizes: tuple[float, float], random: np.random.Generator
    ) -> np.ndarray:
        """By rejection. Where few fit, the range of sizes shrinks until they do."""
        found = np.empty((0, 4))
        for attempt in range(_ATTEMPTS):
            centres, _ = self._fluid.draw(8 * count, random)
            halves = np.exp(
                random.uniform(np.log(sizes[0]), np.log(sizes[1]), (8 * count, 2))
            ) * 0.9 ** max(attempt - 2, 0)
            clear = np.all(
                [
                    clearance(centres, segments, halves + margin) > 1
                    for segments, margin in self._margins
                ],
                axis=0,
            )
            found = np.vstack([found, np.hstack([centres, halves])[clear]])[:count]
            if len(found) == count:
                return self._in_time(found[:, :2], found[:, 2:], random)
        raise self._no_room()

    def _in_time(
        self, centres: np.ndarray, halves: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        spans = halves.min(axis=1).clip(1e-3 * self._window, 0.45 * self._window)
        times = spans + random.random(len(spans)) * (self._window - 2 * spans)
        return np.column_stack([times, centres, spans, halves])

    @staticmethod
    def _no_room() -> ComputationError:
        return ComputationError(
            "The domain is too narrow to hold control volumes clear of its boundaries; set "
            "training.physics = false, or solve on a wider domain."
        )
