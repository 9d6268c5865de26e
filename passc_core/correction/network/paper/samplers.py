"""Random control volumes that stay clear of the real boundary. Boxes are as in `control_volumes`."""

import numpy as np

from passc_core.correction.network.paper.importance import (
    cell_likelihood,
    draw_indices,
    relative_likelihood,
)
from passc_core.correction.network.paper.problem import Problem
from passc_core.errors import ComputationError
from passc_core.geometry.clearance import FluidSampler, clearance, is_clear, straight_runs

STRATA = 4
VOLUME_SIZES, WINDOW_SIZES, PATCH_SIZES = (5e-4, 2e-2), (0.05, 0.35), (0.03, 0.12)
OUTER_BAND, WALL_PAD, LEAST_ROOM = 0.02, 5e-3, 2.5e-3
_ATTEMPTS = 200
_CANDIDATES = 16  # uniform rectangles for each that is picked
_BLOCK = 256  # centres whose distances to the boundary fit in the cache
_NORMALISING_SAMPLE = 20_000  # gives the weights' common factor to about 1%


class BoxSampler:
    """With ``focus``, boxes fall more often on steep gradients, and count less there."""

    def __init__(self, problem: Problem, focus: float = 0.0) -> None:
        mesh = problem.mesh
        self._window, self._focus, self._fluid = problem.window, focus, FluidSampler(mesh)
        self._margins = [
            (straight_runs(mesh, problem.edges(*kinds)), margin)
            for kinds, margin in (
                (("inflow", "outflow", "farfield"), OUTER_BAND),
                (("wall", "symmetry"), WALL_PAD),
            )
        ]
        self._likelihood = cell_likelihood(problem, focus)
        self._focused = FluidSampler(mesh, mesh.areas * self._likelihood)
        # Centres that have no room are drawn again, which makes all the others likelier.
        centres, _, cells = self._centres(_NORMALISING_SAMPLE, np.random.default_rng(0))
        self._focused_centres = centres[:_BLOCK] if focus else None
        self._likelihood *= np.mean(1 / self._likelihood[cells])

    def _centres(
        self, count: int, random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Points that have room for a volume, the half-width that fits at each, and its cell."""
        found, total = [], 0
        while total < count:
            centres, cells = self._focused.draw(min(count + count // 4 + 8, _BLOCK), random)
            room = np.min(
                [clearance(centres, segments) - margin for segments, margin in self._margins],
                axis=0,
            )
            fits = room >= LEAST_ROOM
            found.append((centres[fits], room[fits], cells[fits]))
            total += int(fits.sum())
            if not total and len(found) == _ATTEMPTS:
                raise self._no_room()
        centres, room, cells = (np.concatenate(parts)[:count] for parts in zip(*found))
        return centres, room, cells

    def volumes(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Squares in equal numbers from each stratum of size, in that order, and their weights."""
        centres, room, cells = self._centres(count, random)
        smallest, largest = VOLUME_SIZES
        position = (np.arange(count) * STRATA // count + random.random(count)) / STRATA
        sizes = np.minimum(smallest * (largest / smallest) ** position, room)
        boxes = self._in_time(centres, np.column_stack([sizes, sizes]), random)
        return boxes, 1 / self._likelihood[cells]

    def rectangles(
        self, count: int, sizes: tuple[float, float], random: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Large boxes, and their weights.

        With focus, they are picked from many uniform ones, and more often where they hold many
        focused centres for their area. Few boxes hold the strong part of a shock, and those err most.
        """
        if self._focused_centres is None:
            return self._uniform_rectangles(count, sizes, random), np.ones(count)
        boxes = self._uniform_rectangles(_CANDIDATES * count, sizes, random)
        x, y = self._focused_centres.T
        inside = (abs(x - boxes[:, [1]]) < boxes[:, [4]]) & (abs(y - boxes[:, [2]]) < boxes[:, [5]])
        density = inside.sum(axis=1) / boxes[:, 4:].prod(axis=1)
        likelihood = relative_likelihood(density**2, self._focus)
        chosen = draw_indices(np.cumsum(likelihood), count, random)
        return boxes[chosen], 1 / likelihood[chosen]

    def _uniform_rectangles(
        self, count: int, sizes: tuple[float, float], random: np.random.Generator
    ) -> np.ndarray:
        """By rejection. Where few fit, the range of sizes shrinks until they do."""
        found, tries = np.empty((0, 4)), 3 * count + 32
        for attempt in range(_ATTEMPTS):
            centres, _ = self._fluid.draw(tries, random)
            halves = np.exp(
                random.uniform(np.log(sizes[0]), np.log(sizes[1]), (tries, 2))
            ) * 0.9 ** max(attempt - 2, 0)
            for segments, margin in self._margins:
                clear = is_clear(centres, halves + margin, segments)
                centres, halves = centres[clear], halves[clear]
            found = np.vstack([found, np.hstack([centres, halves])])[:count]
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
