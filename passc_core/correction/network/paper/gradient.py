"""The gradient of a sum of pieces, taken in chunks that the CPU's cores share out."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import torch

from passc_core.correction.network.paper.losses.piece import Piece

_MOST_WORKERS = 8  # more would queue for the interpreter

type _Loss = tuple[str, torch.Tensor]


class Accumulator:
    """Each core takes whole chunks, so none waits for another after every operation.

    The chunks are summed in order, so the result does not depend on which core was quicker.
    With no ``chunk``, as suits a GPU, all points go through the network at once.
    """

    def __init__(self, network: torch.nn.Module, chunk: int | None) -> None:
        self._network = network
        self._parameters = list(network.parameters())
        self._size = chunk
        threads = torch.get_num_threads()
        self._workers = workers = min(threads, _MOST_WORKERS) if chunk else 1
        self.map: Callable[..., Iterator[Any]] = map
        if workers > 1:
            pool = ThreadPoolExecutor(workers, initializer=_prepare, initargs=(threads // workers,))
            self.map = pool.map

    def __call__(self, pieces: list[Piece], factors: Mapping[str, float]) -> dict[str, np.ndarray]:
        """Set the gradient to that of the losses times their factors, and return each loss."""
        chunks, losses = self._chunks(pieces), []
        sums = [torch.zeros_like(parameter) for parameter in self._parameters]
        for found, gradient in self.map(partial(self._differentiate, factors), chunks):
            losses += found
            torch._foreach_add_(sums, gradient)
        for parameter, total in zip(self._parameters, sums):
            parameter.grad = total
        return _totals(losses)

    def losses(self, pieces: list[Piece]) -> dict[str, np.ndarray]:
        """Each loss, with no gradient."""
        by_chunk = self.map(torch.no_grad()(self._evaluate), self._chunks(pieces))
        return _totals(loss for found in by_chunk for loss in found)

    def _chunks(self, pieces: list[Piece]) -> list[list[Piece]]:
        """The same number for each core. The largest pieces go first, each into the least chunk."""
        total = sum(len(piece.points) for piece in pieces)
        each = math.ceil(total / (self._workers * self._size)) if self._size else 1
        chunks: list[list[Piece]] = [[] for _ in range(each * self._workers)]
        sizes = np.zeros(len(chunks))
        for piece in sorted(pieces, key=lambda piece: -len(piece.points)):
            least = sizes.argmin()
            chunks[least].append(piece)
            sizes[least] += len(piece.points)
        return [chunk for chunk in chunks if chunk]

    def _evaluate(self, chunk: list[Piece]) -> list[_Loss]:
        points = torch.from_numpy(np.vstack([piece.points for piece in chunk]))
        states = self._network(points.to(self._parameters[0].device))
        parts = states.split([len(piece.points) for piece in chunk])
        return [item for piece, part in zip(chunk, parts) for item in piece.losses(part).items()]

    def _differentiate(
        self, factors: Mapping[str, float], chunk: list[Piece]
    ) -> tuple[list[_Loss], tuple[torch.Tensor, ...]]:
        losses = self._evaluate(chunk)
        terms = [factors[name] * loss for name, loss in losses if name in factors]
        gradient = torch.autograd.grad(torch.stack(terms).sum(), self._parameters)
        return [(name, loss.detach()) for name, loss in losses], gradient


def _totals(losses: Iterable[_Loss]) -> dict[str, np.ndarray]:
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(()))
    for name, loss in losses:
        totals[name] = totals[name] + loss.double().cpu().numpy()
    return dict(totals)


def _prepare(threads: int) -> None:
    """A new thread inherits neither setting from the one that trains."""
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
