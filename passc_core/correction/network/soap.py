"""SOAP: Adam in the eigenvectors of Shampoo's preconditioner (Vyas and others, arXiv 2409.11321).

For a matrix of weights W with gradient G, keep running means of G Gᵀ and Gᵀ G, with eigenvectors L
and R. Then

    G' = Lᵀ G R,    W ← W − rate · L [ mean(G') / √mean(G'²) ] Rᵀ

The losses of a physics-informed network are badly conditioned, and this undoes much of that. It is
written out here because the libraries' versions take one layer at a time and load PyTorch's compiler,
which for a small network costs more than the arithmetic.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import torch

_MOMENTUM, _MEMORY = 0.95, 0.99
_REFRESH = 10
"""Steps between updates of the eigenvectors, which change slowly."""


class Soap:
    """Each parameter is a stack of matrices, (layers, rows, columns)."""

    def __init__(
        self, parameters: Sequence[torch.Tensor], mapper: Callable[..., Iterable[None]] = map
    ) -> None:
        """The stacks are independent, so ``mapper`` may be that of a pool of threads."""
        self._parameters, self._map, self._steps = parameters, mapper, 0
        self._states = [self._empty(parameter) for parameter in parameters]

    @staticmethod
    def _empty(parameter: torch.Tensor) -> dict[str, torch.Tensor]:
        state = {"mean": torch.zeros_like(parameter), "square": torch.zeros_like(parameter)}
        for side, size in zip(("left", "right"), parameter.shape[1:]):
            state[f"{side}_moment"] = parameter.new_zeros(len(parameter), size, size)
            state[side] = state[f"{side}_moment"] + torch.eye(size, device=parameter.device)
        return state

    def step(self, gradients: Sequence[torch.Tensor], rates: Sequence[float]) -> None:
        self._steps += 1
        list(self._map(self._update, self._parameters, gradients, rates, self._states))

    @torch.no_grad()
    def _update(
        self,
        parameter: torch.Tensor,
        gradient: torch.Tensor,
        rate: float,
        state: dict[str, torch.Tensor],
    ) -> None:
        unbiased = (1 - _MEMORY**self._steps) ** 0.5 / (1 - _MOMENTUM**self._steps)
        state["left_moment"].baddbmm_(gradient, gradient.mT, beta=_MEMORY)
        state["right_moment"].baddbmm_(gradient.mT, gradient, beta=_MEMORY)
        left, right = state["left"], state["right"]
        turned = left.mT @ gradient @ right
        state["mean"].lerp_(turned, 1 - _MOMENTUM)
        state["square"].lerp_(turned.square_(), 1 - _MEMORY)
        change = state["mean"] / state["square"].sqrt().add_(1e-12)
        change.clamp_(-1 / unbiased, 1 / unbiased)  # a new eigenvector may have no history
        parameter.baddbmm_(left @ change, right.mT, alpha=-rate * unbiased)
        if self._steps % _REFRESH == 0:
            self._refresh(state)

    @staticmethod
    def _refresh(state: dict[str, torch.Tensor]) -> None:
        """One step of orthogonal iteration, with the largest eigenvalues first."""
        mean = state["left"] @ state["mean"] @ state["right"].mT
        for side, axis in (("left", 1), ("right", 2)):
            image = state[f"{side}_moment"] @ state[side]
            order = (state[side] * image).sum(1).argsort(dim=1, descending=True)
            # Into the same memory, as a resumed training has: another layout would round otherwise.
            state[side].copy_(torch.linalg.qr(image.take_along_dim(order[:, None], 2)).Q)
            state["square"] = state["square"].take_along_dim(order.unsqueeze(3 - axis), axis)
        state["mean"] = state["left"].mT @ mean @ state["right"]

    def arrays(self) -> dict[str, np.ndarray]:
        """All that is needed to carry on exactly."""
        return {"soap/steps": np.array(self._steps)} | {
            f"soap/{index}/{name}": tensor.cpu().numpy()
            for index, state in enumerate(self._states)
            for name, tensor in state.items()
        }

    def restore(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._steps = int(arrays["soap/steps"])
        for index, state in enumerate(self._states):
            for name, tensor in state.items():
                tensor.copy_(torch.from_numpy(arrays[f"soap/{index}/{name}"]))
