"""Levenberg-Marquardt training of the layer network and the shock curve together."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.func import jacrev, vmap

from passc_core.correction.method import Unsuitable
from passc_core.correction.sharp import equations, points
from passc_core.correction.sharp.curve import shock_table
from passc_core.correction.sharp.region import Region

_DATA_ONLY, _HANDED_OVER = 0.12, 0.5
_LEAST_DATA_WEIGHT, _JUMP_WEIGHT = 1e-4, 4.0
_REPORTED = ("data", "physics", "boundary")
_LARGEST_RESIDUAL, _LARGEST_SHIFT, _LARGEST_MISFIT = 3e-2, 1.5, 0.14


class SharpMethod:
    """The network first fits the FEM data behind the smeared band. Then the equations take over,
    and the data keeps a small weight. An epoch is one step on all points.
    """

    kind = "fitted"
    epochs, epoch_steps = 150, 1

    def __init__(self, region: Region, seed: int, physics: bool) -> None:
        self._region, self._physics = region, physics
        self._parameters = {**equations.initial_weights(seed), "shock": torch.tensor(region.shock)}
        self._damping, self._losses = 1e-2, dict.fromkeys(_REPORTED, 0.0)
        random = np.random.default_rng(seed)
        layer = points.in_layer(region, random)
        self._terms: dict[str, tuple[Callable[..., Tensor], equations.Point]] = {
            "data": (equations.data_residual, points.with_data(region, random)),
            "physics": (equations.euler_residual, layer),
            "boundary": (equations.jump_residual, points.on_shock(region)),
            "exit": (equations.exit_residual, points.at_exits(region)),
        }

    def _weights(self, share: float) -> dict[str, float]:
        if share < _DATA_ONLY or not self._physics:
            return {"data": 1.0, "physics": 0.0, "boundary": 0.0, "exit": 0.0}
        handover = min((share - _DATA_ONLY) / (_HANDED_OVER - _DATA_ONLY), 1)
        return {
            "data": _LEAST_DATA_WEIGHT**handover,
            "physics": 1.0,
            "boundary": _JUMP_WEIGHT,
            "exit": 1.0,
        }

    def _mapped(
        self, term: str, transform: Callable[[Any], Any], parameters: equations.Parameters
    ) -> Any:
        residual, places = self._terms[term]
        function = partial(residual, span=self._region.span, stream=self._region.flow.stream)
        return vmap(transform(function), in_dims=(None, 0))(parameters, places)

    def _residuals(self, term: str, parameters: equations.Parameters) -> Tensor:
        residuals: Tensor = self._mapped(term, lambda function: function, parameters).flatten()
        return residuals

    def step(self, epoch: int, step: int, share: float) -> None:
        weights = {term: weight for term, weight in self._weights(share).items() if weight}
        sizes = [tensor.numel() for tensor in self._parameters.values()]
        identity = torch.eye(sum(sizes), dtype=torch.float64)
        curvature, slope, before = 0 * identity, 0 * identity[0], 0.0
        for term, weight in weights.items():
            residuals = self._residuals(term, self._parameters)
            blocks = self._mapped(term, jacrev, self._parameters).values()
            jacobian = torch.cat([block.reshape(len(residuals), -1) for block in blocks], 1)
            curvature.addmm_(jacobian.T, jacobian, alpha=weight / len(residuals))
            slope.addmv_(jacobian.T, residuals, alpha=weight / len(residuals))
            before += weight * float(residuals.square().mean())
        for _ in range(12):
            factor, failed = torch.linalg.cholesky_ex(curvature + self._damping * identity)
            change = torch.cholesky_solve(slope[:, None], factor)[:, 0].split(sizes)
            trial = {
                name: old - part.view_as(old)
                for (name, old), part in zip(self._parameters.items(), change)
            }
            losses = {
                term: float(self._residuals(term, trial).square().mean()) for term in self._terms
            }
            if (
                not failed
                and sum(weight * losses[term] for term, weight in weights.items()) < before
            ):
                self._parameters, self._losses = trial, losses
                self._damping = max(self._damping / 3, 1e-13)
                return
            self._damping = min(self._damping * 2.5, 1e3)

    def end_epoch(self, share: float) -> dict[str, float]:
        weights, losses = self._weights(share), {term: self._losses[term] for term in _REPORTED}
        return {
            "total": sum(weights[term] * loss for term, loss in losses.items() if weights[term]),
            "metric": losses["physics"] + losses["boundary"],
            **losses,
            **{f"weight_{term}": weights[term] for term in _REPORTED},
            "step_size": 1 / self._damping,
        }

    def state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        arrays = {name: tensor.numpy() for name, tensor in self._parameters.items()}
        return {"damping": self._damping, "losses": self._losses}, arrays

    def restore(self, values: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
        self._parameters = {
            name: torch.tensor(arrays[name]).view_as(old) for name, old in self._parameters.items()
        }
        self._damping, self._losses = values["damping"], values["losses"]

    def result(self) -> dict[str, np.ndarray]:
        region, (_, arrays) = self._region, self.state()
        shift = region.widths_behind_shock(
            *region.position(np.linspace(-0.6, 0.6, 25), 1.0, arrays["shock"])
        )
        _, lateral = region.position(np.linspace(-1.02, 1.02, 201), 1.0, arrays["shock"])
        solved = self._losses["physics"] + self._losses["boundary"] < _LARGEST_RESIDUAL**2
        if self._physics and not (solved and (np.diff(lateral) > 0).all()):
            raise Unsuitable(
                "the equations could not be met behind a smooth shock in the time given"
            )
        if abs(shift).max() > _LARGEST_SHIFT or self._losses["data"] > _LARGEST_MISFIT**2:
            raise Unsuitable(
                "the steady flow lies well away from the FEM's, which may not have settled"
            )
        frame = {
            name: np.array(getattr(region, name))
            for name in ("pole", "unit", "span", "reach", "blend", "wall")
        }
        return {**arrays, **frame, "curve": shock_table(region, arrays["shock"])}
