"""Compiling ``kernel.c`` for this processor, once, into the user's cache."""

import ctypes
import functools
import hashlib
import os
import platform
import shlex
import subprocess
import tempfile
from pathlib import Path

from passc_core.cache import cache_folder
from passc_core.errors import InputError

_SOURCE = Path(__file__).with_name("kernel.c")
_FLAGS = "-O3 -march=native -fno-math-errno -ffp-contract=fast"


def _processor() -> str:
    """The instruction sets, as one home folder may serve different nodes of a cluster."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line for line in lines if line.startswith(("flags", "Features"))), platform.machine()
    )


@functools.cache
def kernel(axisymmetric: bool, equilibrium: bool, metric: bool) -> ctypes.CDLL:
    compiler = shlex.split(os.environ.get("CC") or "cc")
    command = [*compiler, *shlex.split(os.environ.get("PASSC_CFLAGS", _FLAGS)), "-shared", "-fPIC"]
    options = {"AXISYMMETRIC": axisymmetric, "EQUILIBRIUM": equilibrium, "METRIC": metric}
    command += [f"-D{name}={value:d}" for name, value in options.items()]
    sources = [path.read_bytes() for path in (_SOURCE, *sorted(_SOURCE.parent.glob("*.h")))]
    key = hashlib.sha256(repr((sources, command, _processor())).encode()).hexdigest()
    cache = cache_folder()
    library = cache / f"kernel-{key[:16]}.so"
    try:
        if not library.exists():
            cache.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cache) as folder:
                draft = Path(folder, library.name)
                subprocess.run(
                    [*command, _SOURCE, "-o", draft, "-lm"], check=True, capture_output=True
                )
                draft.replace(library)
        return ctypes.CDLL(str(library))
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(
            f"The solver's kernel could not be built with {compiler[0]} in {cache}; install GCC or "
            "Clang, or point CC at one and XDG_CACHE_HOME at a writable folder."
        ) from error
