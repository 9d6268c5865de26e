"""What a process that writes a run folder needs: sole ownership, and a clean start."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from passc_core.errors import InputError
from passc_core.files import remove
from passc_core.runs.folder import CONTENTS

_GRACE = 1.5
"""Seconds for the ranks of a run that was just stopped to let go."""


def _lock(handle: IO[str]) -> bool:
    """False if another process holds the lock."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):  # as POSIX and Windows say that it is held
        return False
    except OSError:  # some cluster file systems have no locks
        pass
    return True


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder against other writers. The system frees it however the process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        handle = (folder / ".lock").open("a")
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder} ({error.strerror}); choose another folder."
        ) from error
    with handle:
        deadline = time.monotonic() + _GRACE
        while not _lock(handle):
            if time.monotonic() > deadline:
                raise InputError(
                    f"Another PASSC process is writing to {folder}; wait for it to finish, or "
                    "choose another folder."
                )
            time.sleep(0.1)
        yield


def existing_contents(folder: Path) -> list[Path]:
    return [folder / name for name in CONTENTS if (folder / name).exists()]


def clear(folder: Path) -> None:
    """Remove what a run writes, manifest first, and leave the user's other files."""
    for path in existing_contents(folder):
        remove(path)
