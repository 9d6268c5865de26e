"""The gradient of a sum of pieces, taken in cache-sized chunks that the CPU's cores share out."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import torch

from passc_core.correction.network.paper.losses.piece import Piece
from passc_core.environment import find_own_compilers
from passc_core.progress import say

_MOST_WORKERS = 8  # more would queue for the interpreter
_TYPICAL_CHUNK = 4096


class Accumulator:
    """Each core takes whole chunks, so none waits for another after every operation.

    The chunks are summed in order, so the result does not depend on which core was quicker.
    With no ``chunk``, as suits a GPU or a small network, all points go through the network at once.
    """

    def __init__(self, network: torch.nn.Module, chunk: int | None) -> None:
        self._forward: Callable[[torch.Tensor], torch.Tensor] = network
        self._parameters = list(network.parameters())
        self._size = chunk or math.inf
        threads = torch.get_num_threads()
        workers = min(threads, _MOST_WORKERS) if chunk else 1
        self._map: Callable[..., Iterator[Any]] = map
        if workers > 1:
            pool = ThreadPoolExecutor(workers, initializer=_prepare, initargs=(threads // workers,))
            self._map = pool.map

    def compile(self) -> None:
        """Fuse the network's element-wise work. It takes a minute or two, so it is for long runs."""
        find_own_compilers()
        # PyTorch's CUDA build warns here of a missing GPU, which a CPU training does not need.
        logging.getLogger("torch.utils.cpp_extension").setLevel(logging.ERROR)
        # Only the C++ wrapper lets go of the interpreter's lock, and pattern matching would undo
        # what `network.Linear` does.
        options: dict[str, Any] = {"cpp_wrapper": True, "pattern_matcher": False}
        compiled = torch.compile(self._forward, dynamic=True, options=options)
        points = torch.zeros(_TYPICAL_CHUNK, 3, dtype=torch.float64)
        try:
            next(self._map(lambda z: compiled(z).sum().backward(), [points]))
            self._forward = compiled
        except RuntimeError:
            say(
                "torch.compile is not available here (it needs a C++ compiler), so training is slower."
            )

    def __call__(self, pieces: list[Piece], factors: Mapping[str, float]) -> dict[str, np.ndarray]:
        """Set the gradient to that of the losses times their factors, and return each loss."""
        totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(()))
        sums = [torch.zeros_like(parameter) for parameter in self._parameters]
        chunks = _chunks(pieces, self._size)
        for losses, gradient in self._map(partial(self._evaluate, factors), chunks):
            for name, loss in losses:
                totals[name] = totals[name] + loss.double().cpu().numpy()
            for total, part in zip(sums, gradient):
                total += part
        for parameter, total in zip(self._parameters, sums):
            parameter.grad = total
        return dict(totals)

    def _evaluate(
        self, factors: Mapping[str, float], chunk: list[Piece]
    ) -> tuple[list[tuple[str, torch.Tensor]], tuple[torch.Tensor, ...]]:
        points = torch.from_numpy(np.vstack([piece.points for piece in chunk]))
        states = self._forward(points.to(self._parameters[0].device))
        parts = states.split([len(piece.points) for piece in chunk])
        losses = [item for piece, part in zip(chunk, parts) for item in piece.losses(part).items()]
        terms = [factors[name] * loss for name, loss in losses if name in factors]
        gradient = torch.autograd.grad(torch.stack(terms).sum(), self._parameters)
        return [(name, loss.detach()) for name, loss in losses], gradient


def _prepare(threads: int) -> None:
    """A new thread inherits neither setting from the one that trains."""
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)


def _chunks(pieces: list[Piece], size: float) -> Iterator[list[Piece]]:
    chunk: list[Piece] = []
    for piece in pieces:
        if chunk and sum(len(p.points) for p in [*chunk, piece]) > size:
            yield chunk
            chunk = []
        chunk.append(piece)
    yield chunk
