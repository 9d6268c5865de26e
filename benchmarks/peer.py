"""The whole command ``passc solve forebody`` against another solver's, on one core, with warm caches.

usage: python benchmarks/peer.py PEER_COMMAND...    ({} in it stands for an empty folder)
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def seconds(command: list[str]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run(
            [word.replace("{}", folder) for word in command], check=True, capture_output=True
        )
        return time.perf_counter() - began


os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
commands = [
    [str(Path(sys.executable).with_name("passc")), "solve", "forebody", "-o", "{}"],
    sys.argv[1:],
]
ours, theirs = (min(times) for times in zip(*([seconds(c) for c in commands] for _ in range(4))))
print(f"PASSC {ours:.2f} s, peer {theirs:.2f} s: {ours / theirs:.2f} times the peer's time")
