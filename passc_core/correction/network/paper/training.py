"""The paper's optimisation: AdamW under a curriculum, with its safeguards and model selection."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch

from passc_core.correction.method import Outcome
from passc_core.correction.network.paper.gradient import Accumulator
from passc_core.correction.network.paper.network import Network
from passc_core.correction.network.paper.objective import (
    GROUPS,
    Objective,
    curriculum,
    factors,
    grouped,
)
from passc_core.correction.network.paper.presets import Preset
from passc_core.correction.network.paper.problem import Problem
from passc_core.errors import ComputationError

OBJECTIVE_CAP, LEAST_RATE = 100.0, 1e-6


class PaperMethod:
    """Each step draws from a generator of its own, so a resumed training repeats an unbroken one."""

    kind, is_done = "fourier", False

    def __init__(
        self, problem: Problem, preset: Preset, seed: int, physics: bool, device: torch.device
    ) -> None:
        self._problem, self._preset, self._seed = problem, preset, seed
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            self.network = Network(preset, problem.stream.scaled_state).to(device)
        self.accumulate = Accumulator(self.network, preset.chunk)
        self.objective = Objective(problem, preset, physics)
        self._optimiser = torch.optim.AdamW(
            self.network.parameters(), preset.learning_rate, weight_decay=1e-7, fused=True
        )
        self._plateau = torch.optim.lr_scheduler.ReduceLROnPlateau(
            self._optimiser,
            factor=preset.plateau_factor,
            patience=preset.plateau_patience,
            min_lr=LEAST_RATE,
        )
        self.epochs = preset.epochs
        self.epoch_steps = preset.epoch_steps or math.ceil(self.objective.data.size / preset.batch)
        self._epoch: list[list[float]] = []
        self._best_metric, self._best = math.inf, self._weights()

    def _weights(self) -> dict[str, np.ndarray]:
        return {
            name: tensor.cpu().numpy().copy() for name, tensor in self.network.state_dict().items()
        }

    def gradient(self, epoch: int, step: int, share: float) -> dict[str, float]:
        """Set the gradient of this step's objective, and return the three unweighted losses.

        If one is not finite, the gradient is the data's alone. That loss is then infinite, so that
        the epoch cannot count as the best.
        """
        number, size, batch = (
            epoch * self.epoch_steps + step,
            self.objective.data.size,
            self._preset.batch,
        )
        random = np.random.default_rng([self._seed, 0, number])
        if self._preset.epoch_steps:
            rows = random.integers(size, size=batch)
        else:
            rows = np.random.default_rng([self._seed, 1, epoch]).permutation(size)[step * batch :][
                :batch
            ]
        weights = curriculum(share)
        losses = self.accumulate(self.objective.pieces(number, rows, random), factors(weights))
        if "strata" in losses:
            self.objective.balance.update(losses["strata"])
        groups = grouped(losses)
        if not math.isfinite(sum(groups.values())):
            self.accumulate(self.objective.data.pieces(rows, self._preset.chunk), factors(weights))
        return {group: loss if math.isfinite(loss) else math.inf for group, loss in groups.items()}

    def step(self, epoch: int, step: int, share: float) -> None:
        losses, weights = self.gradient(epoch, step, share), curriculum(share)
        followed = losses if math.isfinite(sum(losses.values())) else {"data": losses["data"]}
        total = sum(weights[group] * loss for group, loss in followed.items())
        if total > OBJECTIVE_CAP:  # scaled down to the cap, as clamping would leave no gradient
            for parameter in self.network.parameters():
                assert parameter.grad is not None
                parameter.grad *= OBJECTIVE_CAP / total
        if torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0).isfinite():
            group = self._optimiser.param_groups[0]
            rate = group["lr"]
            group["lr"] = rate * self._annealing(share)
            self._optimiser.step()
            group["lr"] = rate
            self._epoch.append([total, *losses.values()])

    def _annealing(self, share: float) -> float:
        return (
            min(1.0, (1 - share) / self._preset.annealed_share)
            if self._preset.annealed_share
            else 1.0
        )

    def end_epoch(self, share: float) -> dict[str, float]:
        if not self._epoch:
            raise ComputationError(
                "Training gave no finite gradient for a whole epoch; try another training.seed."
            )
        total, *losses = np.mean(self._epoch, axis=0).tolist()
        self._epoch, metric = [], sum(losses)
        if metric < self._best_metric or math.isinf(self._best_metric):
            self._best_metric, self._best = metric, self._weights()
        rate = self._optimiser.param_groups[0]["lr"] * self._annealing(share)
        self._plateau.step(metric)
        weights = {f"weight_{group}": weight for group, weight in curriculum(share).items()}
        return {
            "total": total,
            "metric": metric,
            **dict(zip(GROUPS, losses)),
            **weights,
            "step_size": rate,
        }

    def state(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        optimiser = self._optimiser.state_dict()
        arrays = {"balance": self.objective.balance.average}
        arrays |= {f"now/{name}": array for name, array in self._weights().items()}
        arrays |= {f"best/{name}": array for name, array in self._best.items()}
        for index, moments in optimiser["state"].items():
            arrays |= {
                f"adam/{index}/{name}": tensor.cpu().numpy() for name, tensor in moments.items()
            }
        plateau = {"best": self._plateau.best, "num_bad_epochs": self._plateau.num_bad_epochs}
        rate = optimiser["param_groups"][0]["lr"]
        return {
            "rate": rate,
            "plateau": plateau,
            "epoch": self._epoch,
            "best": self._best_metric,
        }, arrays

    def restore(self, values: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
        def under(prefix: str) -> dict[str, torch.Tensor]:
            return {
                name.removeprefix(prefix): torch.tensor(arrays[name])
                for name in arrays
                if name.startswith(prefix)
            }

        self.network.load_state_dict(under("now/"))
        self._best = {name: tensor.numpy() for name, tensor in under("best/").items()}
        optimiser = self._optimiser.state_dict()
        optimiser["param_groups"][0]["lr"] = values["rate"]
        moments = {
            index: under(f"adam/{index}/") for index in optimiser["param_groups"][0]["params"]
        }
        self._optimiser.load_state_dict(
            {**optimiser, "state": {i: m for i, m in moments.items() if m}}
        )
        self._plateau.best, self._plateau.num_bad_epochs = (
            values["plateau"]["best"],
            values["plateau"]["num_bad_epochs"],
        )
        self.objective.balance.average = arrays["balance"]
        self._epoch, self._best_metric = values["epoch"], values["best"]

    def result(self) -> Outcome:
        frame = {"origin": self._problem.origin, "scale": self._problem.scale}
        arrays = {**self._best, **frame, "positive": np.array(self._preset.positive)}
        return Outcome(self.kind, arrays)
