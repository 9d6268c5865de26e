"""Helpers for the tests that stop a command while it runs."""

import subprocess
import time
from contextlib import contextmanager

from support import PASSC


@contextmanager
def running(*arguments):
    with subprocess.Popen(
        [PASSC, *map(str, arguments)], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(process, condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.005)
