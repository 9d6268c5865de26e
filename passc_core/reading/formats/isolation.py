"""Keeping a damaged file from taking the process down with it.

VTK's readers, and HDF5 and netCDF under them, may crash on such a file, fill the memory, or print
past VTK's own log. So a file is read in a child process first, and here only if that went well.
"""

from __future__ import annotations

import faulthandler
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Callable, NoReturn

from vtkmodules.vtkCommonCore import vtkSMPTools

from passc_core.errors import InputError

MEMORY_SHARE = 0.5
"""Of the machine's memory, that the child may take: a damaged count can make a reader ask for all."""


def read_safely(read: Callable[[], Any], if_it_crashes: InputError, patience: int = 0) -> Any:
    """``patience``, unless 0, is the seconds after which a reader that is still waiting has crashed."""
    with _silence():
        if hasattr(os, "fork"):
            status, refusal = _rehearse(read, patience)
            if refusal:
                raise InputError(refusal)
            if status:
                raise if_it_crashes
        return read()


def holds_in_child(check: Callable[[], bool]) -> bool:
    """Whether ``check`` returns True, and does not crash."""

    def require() -> None:
        if not check():
            raise InputError("The check failed.")

    return _rehearse(require) == (0, "") if hasattr(os, "fork") else check()


def _rehearse(read: Callable[[], Any], patience: int = 0) -> tuple[int, str]:
    """The child's wait status, and its message if it refused the file."""
    receiver, sender = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore", DeprecationWarning
        )  # of threads, which the child never uses
        child = os.fork()
    if child == 0:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(patience)
        _be_the_child(read, sender)
    os.close(sender)
    try:
        with os.fdopen(receiver, "rb") as stream:
            refusal = os.fsdecode(stream.read())
    except BaseException:
        os.kill(child, signal.SIGKILL)
        raise
    finally:
        _, status = os.waitpid(child, 0)
    return status, refusal


def _be_the_child(read: Callable[[], Any], sender: int) -> NoReturn:
    status = 1
    try:
        _limit_resources()
        faulthandler.disable()
        vtkSMPTools.SetBackend("Sequential")  # a fork leaves the parent's threads behind
        read()
        status = 0
    except InputError as error:
        os.write(sender, os.fsencode(str(error)))
    except OSError:
        status = 0  # harmless, and better described by the parent when it meets the same
    finally:
        os._exit(status)


def _limit_resources() -> None:
    import resource  # not on Windows, which has no fork either

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    usage = Path("/proc/self/statm")  # only Linux has this, and only Linux enforces the limit
    if usage.exists():
        pages = int(usage.read_text().split()[0]) + MEMORY_SHARE * os.sysconf("SC_PHYS_PAGES")
        with suppress(ValueError):  # a lower limit holds already
            resource.setrlimit(resource.RLIMIT_AS, (int(pages * resource.getpagesize()),) * 2)


@contextmanager
def _silence() -> Iterator[None]:
    """Discard what C libraries write to standard output and standard error."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {descriptor: os.dup(descriptor) for descriptor in (1, 2)}
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        try:
            for descriptor in saved:
                os.dup2(nowhere.fileno(), descriptor)
            yield
        finally:
            for descriptor, original in saved.items():
                os.dup2(original, descriptor)
                os.close(original)
