"""Progress and remarks on standard error: a live bar on a terminal, a line at times in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

type Report = Callable[[float, str], None]
"""Takes the fraction that is done and a short status."""

_LOG_INTERVAL = 15.0


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


@contextmanager
def progress(title: str, done: float = 0.0, visible: bool = True) -> Iterator[Report]:
    """Show the progress of one task, of which the fraction ``done`` was finished earlier."""
    console = Console(stderr=True)
    started = logged = time.monotonic()
    columns = (
        TextColumn(title),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.description}"),
    )
    with Progress(*columns, console=console, disable=not (visible and console.is_terminal)) as bar:
        task = bar.add_task("", total=1.0)

        def report(fraction: float, status: str) -> None:
            nonlocal logged
            now = time.monotonic()
            if fraction > done:
                status += f", {duration((now - started) * (1 - fraction) / (fraction - done))} left"
            bar.update(task, completed=fraction, description=status)
            if visible and not console.is_terminal and now - logged > _LOG_INTERVAL:
                logged = now
                say(f"{title} {fraction:4.0%}  {status}")

        yield report
