"""An equilibrium gas's table as a file of plain arrays."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from passc_core.physics.equilibrium import EquilibriumTable
from passc_core.runs.archives import read_archive, write_archive

_ARRAYS = ("log_density", "log_p_over_rho", "energy", "gas_constant")


def save_table(path: Path, table: EquilibriumTable) -> None:
    header = {"highest_temperature": table.highest_temperature}
    write_archive(path, header, {name: getattr(table, name) for name in _ARRAYS})


def load_table(path: Path) -> EquilibriumTable:
    cure = "restore it from a copy, or solve again with --overwrite"
    with read_archive(path, cure) as (header, stored):
        rows, columns, energy, gas_constant = (stored[name] for name in _ARRAYS)
        for values in (energy, gas_constant):
            if values.shape != (len(rows), len(columns)) or not np.all(values > 0):
                raise ValueError("not a table over these axes")
        return EquilibriumTable(
            rows, columns, energy, gas_constant, float(header["highest_temperature"])
        )
