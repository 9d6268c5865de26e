"""The cells of a dataset that hold gas, piece by piece and as they lie.

Left out are boundary patches, ghost cells, blanked cells, cells without values, and the inside of
a body that is immersed in the grid.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from vtkmodules.vtkFiltersCore import vtkPointDataToCellData

from passc_core.errors import InputError
from passc_core.geometry.vtk_arrays import add_arrays
from passc_core.reading import ranks
from passc_core.reading.arrays import Names, Values, find_names, plain
from passc_core.reading.datasets import (
    GHOSTS,
    cell_dimension,
    extract_cells,
    leaves,
    named_arrays,
    passed_through,
)
from passc_core.reading.settings import Settings

_DUPLICATE_REFINED_OR_HIDDEN_CELL, _HIDDEN_POINT = 1 | 8 | 32, 2
_ZERO_IS_BLANK = ("iblank", "iblanks", "vtkvalidpointmask", "cellmask")
_BODY_MARKERS = ("ibmarkers", "ibmarker", "solid", "issolid", "vfrac", "volfrac", "fluidfraction")
_AT_REST = 1e-9
"""Over the highest speed. Gas is never this still across a whole cell, even at a stagnation point."""
_SAMPLE_COUNT = 4000
"""Enough values for medians and percentiles, at a cost that does not grow with the mesh."""


@dataclass(frozen=True, eq=False)
class Pieces:
    """This rank's ``datasets``. The flow's arrays are on their cells if ``on_cells``, else on the points."""

    datasets: list[Any]
    dimension: int
    names: Names
    on_cells: bool

    def arrays(self, dataset: Any) -> dict[str, np.ndarray]:
        return named_arrays(dataset.GetCellData() if self.on_cells else dataset.GetPointData())

    def samples(self) -> Values:
        """The variables at places spread evenly through the numbering, from all ranks."""
        stored = [self.arrays(dataset) for dataset in self.datasets]
        count = sum(ranks.gather(sum(len(arrays[self.names.arrays[0]]) for arrays in stored)))
        stride = max(count / _SAMPLE_COUNT, 1.0)

        def some(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
            rows = np.arange(0, len(arrays[self.names.arrays[0]]) - 0.5, stride).astype(int)
            return {name: arrays[name].take(rows, axis=0) for name in self.names.arrays}

        parts = ranks.gather_lists([some(arrays) for arrays in stored])
        return self.names.values(lambda name: np.concatenate([part[name] for part in parts]))


@dataclass(frozen=True)
class _Contents:
    """What a block holds: its arrays' numbers of components, by name."""

    dimension: int
    cells: int
    on_points: dict[str, int]
    on_cells: dict[str, int]


def _contents(block: Any) -> _Contents:
    on_points, on_cells = (
        {name: array[:1].size for name, array in named_arrays(attributes).items() if name != GHOSTS}
        for attributes in (block.GetPointData(), block.GetCellData())
    )
    return _Contents(cell_dimension(block), block.GetNumberOfCells(), on_points, on_cells)


def find_pieces(data: Any, settings: Settings) -> Pieces:
    """On several ranks all must call it, and some may be left with no cells."""
    blocks = [(block, _contents(block)) for block in leaves(data) if block.GetNumberOfCells()]
    everywhere = ranks.gather_lists([contents for _, contents in blocks])
    if not everywhere:
        raise InputError("The data is empty; choose a dataset or a time that has cells.")
    main = max(everywhere, key=lambda contents: (contents.dimension, contents.cells))
    if main.dimension < 2:
        raise InputError("The data has only points or lines; use the flow field itself.")
    names = find_names({**main.on_points, **main.on_cells}, settings.arrays)
    wanted = set(names.arrays)
    datasets = [
        block
        for block, own in blocks
        if own.dimension == main.dimension and wanted <= {*own.on_points, *own.on_cells}
    ]  # neither boundary patches, nor solid regions, which have no velocity

    # Where both are present, the points' values were nearly always averaged from the cells'.
    centred = wanted <= set(main.on_cells)
    if not centred and not wanted <= set(main.on_points):
        datasets, centred = [_all_on_cells(dataset) for dataset in datasets], True
    pieces = Pieces(datasets, main.dimension, names, centred)
    pieces = replace(pieces, datasets=[d for d in datasets if wanted <= set(pieces.arrays(d))])
    solid = _Solid(pieces.samples())
    live = [_gas_cells(pieces, dataset, solid) for dataset in pieces.datasets]
    live = [dataset for dataset in live if dataset.GetNumberOfCells()]
    if not any(ranks.gather(len(live))):
        raise InputError("The data holds no finite values; choose another time or dataset.")
    return replace(pieces, datasets=live)


def _all_on_cells(dataset: Any) -> Any:
    averaged = passed_through(vtkPointDataToCellData(), dataset)
    add_arrays(averaged.GetCellData(), named_arrays(dataset.GetCellData()))
    return averaged


class _Solid:
    """Recognises the cells inside an immersed body, where solvers leave the gas at rest.

    Gas at rest that is thinner than the moving gas is real: a shock is running into it. In a shock
    tube it is only a part of the gas at rest.
    """

    def __init__(self, samples: Values) -> None:
        speed = _largest_component(samples.get("velocity", np.full((1, 3), np.nan)))
        self._rest = -1.0
        if (speed > 0).any():
            fastest = np.nanmax(speed)
            level = samples["density" if "density" in samples else "pressure"]
            still, fast = level[speed <= _AT_REST * fastest], level[speed > 0.9 * fastest]
            if not (len(still) and 0 < np.quantile(still, 0.05) < 0.8 * np.median(fast)):
                self._rest = _AT_REST * fastest

    def holds(self, motion: list[np.ndarray]) -> np.ndarray:
        first = motion[0] if motion[0].ndim == 1 else motion[0][:, 0]
        still = abs(first) <= self._rest
        still[still] = _largest_component(np.column_stack([a[still] for a in motion])) <= self._rest
        return still


def _largest_component(vectors: np.ndarray) -> np.ndarray:
    return np.maximum.reduce(list(abs(vectors.T)))


def _gas_cells(pieces: Pieces, original: Any, solid: _Solid) -> Any:
    arrays, roles = pieces.arrays(original), pieces.names.roles
    motion = [arrays[name] for name in roles.get("velocity", roles.get("momentum", ()))]
    dataset = original.NewInstance()
    dataset.ShallowCopy(original)
    for attributes in (dataset.GetPointData(), dataset.GetCellData()):
        attributes.RemoveArray(GHOSTS)  # VTK's filters would act on it a second time

    def marked(attributes: Any, count: int, ghost_bits: int, is_flow: bool) -> np.ndarray:
        flags = _marked(named_arrays(attributes), count, ghost_bits, motion if is_flow else [])
        return flags | _without_values(arrays, pieces.names) if is_flow else flags

    cells, points = dataset.GetNumberOfCells(), dataset.GetNumberOfPoints()
    dead = marked(original.GetCellData(), cells, _DUPLICATE_REFINED_OR_HIDDEN_CELL, pieces.on_cells)
    dead_points = marked(original.GetPointData(), points, _HIDDEN_POINT, not pieces.on_cells)
    if motion and pieces.on_cells:
        dead |= solid.holds(motion)
    elif motion:
        still = solid.holds(motion)
        if (_share_of_corners(dataset, still) > 0.999).any():  # else they are a no-slip wall's
            dead_points |= still
    dead |= _share_of_corners(dataset, dead_points) > 0
    return extract_cells(dataset, np.flatnonzero(~dead)) if dead.any() else dataset


def _marked(
    arrays: dict[str, np.ndarray], count: int, ghost_bits: int, motion: list[np.ndarray]
) -> np.ndarray:
    flags = np.zeros(count, bool)
    for name, values in arrays.items():
        if name == GHOSTS:
            flags |= values & ghost_bits != 0
        elif values.ndim == 1 and plain(name) in _ZERO_IS_BLANK:
            flags |= values == 0
        elif values.ndim == 1 and plain(name) in _BODY_MARKERS and motion:
            # Solvers differ in which value means gas, so take the one where the gas is fastest.
            fastest = np.nan_to_num(_largest_component(np.column_stack(motion))).argmax()
            flags |= abs(values.astype(float) - values[fastest]) > 0.5
    return flags


def _without_values(arrays: dict[str, np.ndarray], names: Names) -> np.ndarray:
    flags = np.zeros(len(arrays[names.arrays[0]]), bool)
    for role, members in names.roles.items():
        for values in (arrays[name] for name in members if role != "mach"):
            if not np.isfinite(values.sum()):
                flags |= ~np.isfinite(values.reshape(len(flags), -1)).all(axis=1)
    if "density" in names.roles:
        flags |= sum(arrays[name] for name in names.roles["density"]) == 0
    return flags


def _share_of_corners(dataset: Any, flags: np.ndarray) -> np.ndarray:
    """For each cell, the share of its points that are flagged."""
    if not flags.any():
        return np.zeros(dataset.GetNumberOfCells(), np.float32)
    bare = dataset.NewInstance()
    bare.CopyStructure(dataset)
    add_arrays(bare.GetPointData(), {"flags": flags.astype(np.float32)})
    averaged = passed_through(vtkPointDataToCellData(), bare)
    return np.array(named_arrays(averaged.GetCellData())["flags"])
