"""The compiled ``kernel.c`` for one kind of flow."""

import ctypes
import functools
from pathlib import Path

from passc_core.compiler import shared_library


@functools.cache
def kernel(axisymmetric: bool, equilibrium: bool, metric: bool) -> ctypes.CDLL:
    flow = {"AXISYMMETRIC": axisymmetric, "EQUILIBRIUM": equilibrium, "METRIC": metric}
    options = [f"-D{name}={value:d}" for name, value in flow.items()]
    return shared_library(Path(__file__).with_name("kernel.c"), options, "The solver's kernel")
