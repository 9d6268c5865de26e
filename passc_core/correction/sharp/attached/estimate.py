"""The error of a marched field, from a second march that is half as fine in every way."""

from dataclasses import dataclass

import numpy as np

from passc_core.correction.sharp.attached.balance import is_disturbed
from passc_core.networks.attached import Zones
from passc_core.reading.flow import Flow

LEAST_GAIN = 3.0
"""The FEM must be this many estimates away from the march, as the true error may be that large."""
_ROUNDING = 1e-6
"""The error that single precision leaves in the walls and in the stored states."""
_MOST_CELLS, _BANDS, _BAND_CELLS = 40_000, 20, 100


@dataclass(frozen=True, eq=False)
class Comparison:
    """Mean relative differences in pressure and density from the fine march, by rising ``x``.

    They are taken at the centres of the cells in which that march has disturbed the free stream.
    """

    x: np.ndarray
    areas: np.ndarray
    of_coarse: np.ndarray
    of_fem: np.ndarray

    def _means(self, cells: np.ndarray) -> tuple[float, float]:
        coarse, fem = (
            float(np.average(values[cells], weights=self.areas[cells]))
            for values in (self.of_coarse, self.of_fem)
        )
        return coarse + _ROUNDING, fem

    def errors(self, end: float) -> tuple[float, float]:
        """The estimates for the march and for the FEM, upstream of ``end``."""
        return self._means(self.x <= end)

    def gain_ends_at(self) -> float:
        """The x of the first band across the stream where the FEM may be as good; or infinity."""
        count = int(np.clip(len(self.x) // _BAND_CELLS, 1, _BANDS))
        for band in np.array_split(np.arange(len(self.x)), count if len(self.x) else 1):
            if len(band):
                own, fem = self._means(band)
                if not LEAST_GAIN * own < fem:
                    return float(self.x[band[0]])
        return np.inf


def compare(flow: Flow, fine: Zones, coarse: Zones, end: float) -> Comparison:
    stride = 1 + len(flow.mesh.triangles) // _MOST_CELLS
    triangles, areas = flow.mesh.triangles[::stride], abs(flow.mesh.areas[::stride])
    centres = flow.aligned[triangles].mean(axis=1)
    marched = fine(centres)
    cells = np.flatnonzero((centres[:, 0] <= end) & is_disturbed(marched) & (areas > 0))
    cells = cells[np.argsort(centres[cells, 0])]
    return Comparison(
        centres[cells, 0],
        areas[cells],
        _difference(coarse(centres[cells]), marched[cells]),
        _difference(flow.states[triangles[cells]].mean(axis=1), marched[cells]),
    )


def _difference(states: np.ndarray, reference: np.ndarray) -> np.ndarray:
    density = states[:, 0] / reference[:, 0]
    return (abs(density - 1) + abs(density * states[:, 3] / reference[:, 3] - 1)) / 2
