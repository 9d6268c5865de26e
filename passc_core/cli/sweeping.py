"""``passc sweep``: one run folder for each case and Mach number, then one table and one plot."""

import csv
import io
from pathlib import Path
from typing import Any

import passc_core
from passc_core import environment
from passc_core.cases.loading import load_case
from passc_core.cli.tables import print_rows
from passc_core.errors import ComputationError, InputError
from passc_core.files import write_text
from passc_core.progress import say


def run_sweep(
    cases: list[str],
    machs: list[float],
    folder: Path,
    settings: dict[str, Any],
    train: bool,
    ranks: int,
) -> None:
    from passc_core.reporting.charts import standoff_chart

    variants = {f"-m{mach:g}": {"freestream.mach": mach} for mach in machs} or {"": {}}
    jobs = {}
    for case in cases:
        for suffix, change in variants.items():
            name = Path(case).stem + suffix
            if name in jobs:
                raise InputError(
                    f"Two runs of this sweep would share the folder {name}; rename or drop one."
                )
            jobs[name] = case, settings | change, load_case(case, settings | change)
    if train:
        environment.require("training")

    rows, failed = [], []
    for name, (case, own, checked) in jobs.items():
        say(f"== {name}")
        try:
            run = passc_core.solve(case, folder / name, own, resume=True, ranks=ranks)
            if train:
                training = {
                    f"training.{key}": value for key, value in checked.training.model_dump().items()
                }
                run = passc_core.train(run, training, resume=True)
        except ComputationError as error:
            say(str(error))
            failed.append(name)
            rows.append(_row(name, checked.stream.mach, {}, "failed"))
        else:
            status = "shock still moving" if run.solve.settled is False else run.solve.status
            rows.append(_row(name, checked.stream.mach, passc_core.measure(run), status))

    table = io.StringIO()
    writer = csv.DictWriter(table, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    # A spreadsheet would run a name that starts like a formula.
    writer.writerows(
        {**row, "case": "'" * (row["case"][0] in "=+-@") + row["case"]} for row in rows
    )
    write_text(folder / "sweep.csv", table.getvalue())
    standoff_chart(rows, folder / "standoff.png")
    print_rows(rows)
    if failed:
        raise ComputationError(
            f"{', '.join(failed)} failed, as said above; the rest are in {folder / 'sweep.csv'}."
        )


def _row(name: str, mach: float, card: dict[str, Any], status: str) -> dict[str, Any]:
    fem, passc, reference = (card.get(key, {}) for key in ("fem", "passc", "reference"))
    return {
        "case": name,
        "mach": mach,
        "fem_standoff_over_radius": fem.get("standoff_over_radius"),
        "passc_standoff_over_radius": passc.get("standoff_over_radius"),
        "exact_standoff_over_radius": reference.get("exact_standoff_over_radius"),
        "billig_standoff_over_radius": reference.get("billig_standoff_over_radius"),
        "fem_stagnation_pressure_ratio": fem.get("stagnation_pressure_ratio"),
        "passc_stagnation_pressure_ratio": passc.get("stagnation_pressure_ratio"),
        "rayleigh_pitot_ratio": reference.get("rayleigh_pitot_ratio"),
        "preset": passc.get("preset"),
        "status": status,
    }
