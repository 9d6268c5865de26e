"""Printing tables on standard output."""

import sys
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from passc_core.reporting import comparison, scorecard

_SHORT = {
    "_standoff_over_radius": "\nΔ/R",
    "_stagnation_pressure_ratio": "\np0/p∞",
    "_pitot_ratio": "\np0/p∞",
}


def _print(rows: list[list[str]]) -> None:
    table = Table(*rows[0], box=box.SIMPLE_HEAD, show_edge=False)
    for column in table.columns[1:]:
        column.justify = "right"
    for row in rows[1:]:
        table.add_row(*row)
    Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160
    ).print(table)


def print_scorecard(card: dict[str, Any]) -> None:
    print(scorecard.caption(card))
    _print(scorecard.table(card))
    for note in scorecard.notes(card):
        print(note)


def print_comparison(card: dict[str, Any]) -> None:
    _print(comparison.table(card))
    for line in comparison.notes(card) + comparison.verdict(card):
        print(line)


def print_rows(rows: list[dict[str, Any]]) -> None:
    keys = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    titles = keys
    for long, short in _SHORT.items():
        titles = [title.replace(long, short) for title in titles]
    _print([titles, *([scorecard.number(row[key]) for key in keys] for row in rows)])
