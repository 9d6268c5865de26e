"""A step of the preset paper against the plain one, which takes all points in a single batch.

usage: python benchmarks/training_step.py RUN    (RUN: a finished paper case)
"""

import resource
import sys
import time
from dataclasses import replace

import numpy as np
import torch

import passc_core
from passc_core.correction.network.paper.objective import TILING_PERIOD
from passc_core.correction.network.paper.presets import PAPER
from passc_core.correction.network.paper.problem import Problem
from passc_core.correction.network.paper.training import PaperMethod

CYCLES = 2

run = passc_core.open_run(sys.argv[1])
problem = Problem(run.anchors(), run.stream, run.boundaries)
ours, plain = (
    PaperMethod(problem, preset, 0, True, torch.device("cpu"))
    for preset in (PAPER, replace(PAPER, chunk=None))
)
ours.accumulate.compile()


def first_gradient(method: PaperMethod) -> tuple[torch.Tensor, float]:
    """Of a step with every loss term, and the peak memory so far in GB."""
    method.gradient(0, 0, 1.0)
    parts = [p.grad.flatten() for p in method.network.parameters() if p.grad is not None]
    return torch.cat(parts), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def seconds(method: PaperMethod, step: int) -> float:
    began = time.perf_counter()
    method.step(0, step, 1.0)
    return time.perf_counter() - began


(gradient, memory), (plain_gradient, plain_memory) = first_gradient(ours), first_gradient(plain)
# The two take turns, so that a machine whose speed drifts is fair to both.
steps = range(1, 1 + CYCLES * TILING_PERIOD)
fast, slow = np.mean([[seconds(ours, step), seconds(plain, step)] for step in steps], axis=0)
print(
    f"plain {slow:.2f} s in {plain_memory:.1f} GB, ours {fast:.2f} s in {memory:.1f} GB: "
    f"{slow / fast:.2f} times faster; gradients differ by "
    f"{(gradient - plain_gradient).norm() / plain_gradient.norm():.1e}"
)
