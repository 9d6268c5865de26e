"""Whole commands at Mach 5 against OpenFOAM's rhoCentralFoam, on one core, with warm caches.

For each size of the peer's mesh it prints the errors of both, as ``passc measure`` finds them, and
the ratio of their least times. The peer's cheapest size that is as accurate is the fair one.

usage: python benchmarks/peer.py sphere|cylinder [CELLS:STEPS...]    (needs the package openfoam)
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import passc_core

TURNS = 3


def timed(command: list[str]) -> tuple[float, float, str]:
    """Wall and CPU seconds, and the errors. ``{}`` in the command stands for an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        began, cpu = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        words = [word.replace("{}", folder) for word in command]
        subprocess.run(words, check=True, capture_output=True)
        wall = time.perf_counter() - began
        cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu
        marker = Path(folder, "case.foam")
        card = passc_core.measure(marker if marker.exists() else folder)
    scores = next(iter(card.values()))
    return (
        wall,
        cpu,
        f"stand-off {scores['standoff_error']:+.2%}, pitot {scores['pitot_error']:+.2%}",
    )


def main(body: str, *sizes: str) -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    case, kind = ("sphere", ["wedge"]) if body == "sphere" else ("forebody", [])
    script = str(Path(__file__).parent / "openfoam" / body)
    commands = {"PASSC": [str(Path(sys.executable).with_name("passc")), "solve", case, "-o", "{}"]}
    for size in sizes or ("30:1500", "40:2000", "60:3000"):
        commands[f"OpenFOAM {size}"] = [script, "{}", *kind, "5", *size.split(":")]
    turns = [[timed(command) for command in commands.values()] for _ in range(TURNS)]
    best = [(min(t[0] for t in ts), min(t[1] for t in ts), ts[0][2]) for ts in zip(*turns)]
    for name, (wall, cpu, errors) in zip(commands, best):
        print(
            f"{name}: {errors}; {wall:.1f} s, or {cpu:.1f} s of CPU; PASSC takes "
            f"{best[0][0] / wall:.2f} and {best[0][1] / cpu:.2f} of those"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
