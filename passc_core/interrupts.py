"""Turning Ctrl-C and SIGTERM into a request, so that long work stops where it can be saved."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from passc_core.errors import PasscError


class Interrupted(PasscError):
    """The work was stopped on request, after saving its state."""

    exit_status = 130


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Yield an event that SIGINT or SIGTERM sets instead of ending the process."""
    requested = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield requested
        return
    numbers = (signal.SIGINT, signal.SIGTERM)
    previous = [signal.signal(number, lambda *_: requested.set()) for number in numbers]
    try:
        yield requested
    finally:
        for number, handler in zip(numbers, previous):
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
