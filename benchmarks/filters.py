"""The filters at paper size and at ten times the nodes, and Network Probe against PyTorch.

usage: OMP_NUM_THREADS=1 python benchmarks/filters.py RUN    (RUN: a paper case, trained with quick or paper)
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch

import passc_core
from passc_core.cases.schema import MeshSettings
from passc_core.correction.network import Network
from passc_core.correction.presets import PRESETS
from passc_core.meshing.plan import transfer
from passc_core.meshing.shapes import generate
from passc_core.runs.frames import flow_grid, write_grid


def in_paraview(*arguments: object) -> Any:
    command = [
        Path(sys.executable).with_name("passc"),
        "pvpython",
        Path(__file__).with_name("filter_times.py"),
    ]
    return json.loads(subprocess.check_output([str(word) for word in (*command, *arguments)]))


run = passc_core.open_run(sys.argv[1])
anchors = run.anchors()
with tempfile.TemporaryDirectory() as scratch:
    # Paper size and ten times its nodes, each with a like mesh for Difference.
    paths = {size: Path(scratch, f"{size}.vtu") for size in (1.0, 0.99, 3.2, 3.17)}
    for refinement, path in paths.items():
        mesh = generate(MeshSettings(refinement=refinement))
        state = transfer(anchors.mesh, anchors.states[-1], mesh, run.stream)
        write_grid(path, flow_grid(mesh, state, run.stream))
    for name, rounds in in_paraview("filters", *paths.values()).items():
        small, large = np.array(rounds).T
        print(
            f"{name:22}{np.median(small):.3f} s; {np.median(large / small):.1f} times that on ten "
            "times the nodes",
            flush=True,
        )

network = Network(PRESETS[run.correction().preset], run.stream.scaled_state)
points, times = torch.tensor(np.random.default_rng(0).random((500**2, 3))), []
for size in (4096, 16384, 16384, len(points)):  # PyTorch gets its best batch size
    began = time.process_time()
    with torch.no_grad():
        torch.cat([network(part) for part in points.split(size)])
    times.append(time.process_time() - began)
seconds, _, _ = in_paraview("probe", run.path / "case.passc", 500)
print(
    f"Network Probe, preset {run.correction().preset}: {seconds:.2f} s, {seconds / min(times):.2f} "
    "times PyTorch's"
)
seconds, megabytes, reports = in_paraview("probe", run.path / "case.passc", 2000)
print(f"4 million points: {seconds:.0f} s in {megabytes:.0f} MB, with {reports} progress reports")
