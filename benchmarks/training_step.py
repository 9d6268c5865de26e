"""A step of the preset paper against the plain one, which takes all points in a single batch.

usage: python benchmarks/training_step.py RUN    (RUN: a finished paper case)
"""

import math
import resource
import sys
import time

import torch

import passc_core
from passc_core.correction.paper import PaperMethod
from passc_core.correction.presets import PAPER
from passc_core.correction.problem import Problem

run = passc_core.open_run(sys.argv[1])
problem = Problem(run.anchors(), run.stream, run.boundaries)


def timed(plain: bool) -> tuple[float, torch.Tensor, float]:
    """Seconds per step over one cycle of tiling, the first gradient, and the peak memory so far."""
    method = PaperMethod(problem, PAPER, 0, True, torch.device("cpu"))
    if plain:
        method.chunk_size = math.inf
    else:
        method.compile()
    method.gradient(0, 0, 1.0)
    gradient = torch.cat(
        [p.grad.flatten() for p in method.network.parameters() if p.grad is not None]
    )
    began = time.perf_counter()
    for step in range(1, 5):
        method.step(0, step, 1.0)
    return (
        (time.perf_counter() - began) / 4,
        gradient,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20,
    )


(fast, ours, memory), (slow, theirs, plain_memory) = timed(plain=False), timed(plain=True)
print(
    f"plain {slow:.2f} s in {plain_memory:.1f} GB, ours {fast:.2f} s in {memory:.1f} GB: "
    f"{slow / fast:.2f} times faster; gradients differ by "
    f"{(ours - theirs).norm() / theirs.norm():.1e}"
)
