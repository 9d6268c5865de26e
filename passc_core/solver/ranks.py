"""Keeping MPI ranks in step when something fails."""

import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from passc_core.errors import PasscError

_FORWARDING = 1.0
"""Seconds for the launcher to pass on what a rank has printed, which an abort would discard."""


def on_root[T](comm: Any, work: Callable[[], T]) -> T:
    """Run ``work`` on rank 0. Every rank gets its result, or raises its `PasscError`."""
    outcome: Any = None
    if comm.rank == 0:
        try:
            outcome = work()
        except PasscError as error:
            outcome = error
    if comm.size > 1:
        outcome = comm.bcast(outcome)
    if isinstance(outcome, PasscError):
        raise outcome
    return outcome


def everywhere(comm: Any, work: Callable[[], object]) -> None:
    """Run ``work`` on all ranks. If it raises a `PasscError` on any, all of them raise it."""
    failure = None
    try:
        work()
    except PasscError as error:
        failure = error
    for reported in comm.allgather(failure):
        if reported is not None:
            raise reported


@contextmanager
def ending_all_ranks(comm: Any) -> Iterator[None]:
    """Abort the job on an unforeseen failure, as the other ranks would wait for this one for ever."""
    try:
        yield
    except PasscError:
        raise
    except BaseException:
        if comm.size > 1:
            traceback.print_exc()
            sys.stderr.flush()
            time.sleep(_FORWARDING)
            comm.Abort(1)
            os._exit(1)  # MPICH's Abort only asks the launcher, and may return before that acts
        raise
