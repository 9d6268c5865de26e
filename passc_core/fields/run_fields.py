"""A run's FEM and corrected solutions as functions of position and time."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Callable

import numpy as np

from passc_core.errors import InputError
from passc_core.fields.models import ESTIMATES, model_of
from passc_core.geometry.interpolation import FluidMask, Interpolant
from passc_core.geometry.mesh import Mesh
from passc_core.reading.datasets import named_arrays
from passc_core.reading.formats.stamps import choose_time
from passc_core.runs.anchors import Anchors
from passc_core.runs.archives import NETWORK_VERSION, read_archive
from passc_core.runs.folder import FIELD, NETWORK, ORIGINAL, Run
from passc_core.runs.frames import read_grid, triangles_of

_CHUNK = 100_000
_CURE = "restore it from a copy, or run passc train with --overwrite"


class AnchorField:
    """The FEM solution, linear in space and between the anchor snapshots."""

    def __init__(self, anchors: Anchors) -> None:
        self._times = anchors.times
        self._at = Interpolant(anchors.mesh, np.hstack(list(anchors.states)))

    def states(self, points: np.ndarray, times: np.ndarray | float) -> np.ndarray:
        times = np.broadcast_to(times, len(points))
        weights = [np.interp(times, self._times, one) for one in np.eye(len(self._times))]
        return np.einsum(
            "sn,nsk->nk", weights, self._at(points).reshape(len(points), len(weights), 4)
        )


class NetworkField:
    """A run's trained correction. Its states are scaled, and NaN outside the fluid."""

    def __init__(self, run: Run, folder: str | None = None) -> None:
        self.run, self.stream, self.anchors = run, run.stream, run.anchors()
        self.window = float(self.anchors.times[0]), float(self.anchors.times[-1])
        path = run.file(folder or run.correction().folder, NETWORK)
        with read_archive(path, _CURE, NETWORK_VERSION) as (header, stored):
            arrays = {name: stored[name] for name in stored if name != "header"}
            if not all(np.isfinite(array).all() for array in arrays.values()):
                raise ValueError("weights that are not finite")
            if header["fingerprint"] != self.anchors.fingerprint:
                raise InputError(f"{path} is stale, as it was trained on another solve; {_CURE}.")
            self.estimates = {name: float(arrays.get(name, np.nan)) for name in ESTIMATES}
            self.model = model_of(header["kind"], arrays, self.stream, self._fem_at)
            self.model.states(self.anchors.mesh.points[::50], self.window[1])  # do the shapes fit?

    @cached_property
    def _fem(self) -> Interpolant:
        return Interpolant(self.anchors.mesh, self.anchors.states[-1])

    @cached_property
    def _moving_fem(self) -> AnchorField:
        return AnchorField(self.anchors)

    def _fem_at(self, points: np.ndarray, times: np.ndarray | float | None = None) -> np.ndarray:
        if times is None or np.all(np.asarray(times) >= self.window[1]):
            return self._fem(points)
        return self._moving_fem.states(points, times)

    @cached_property
    def _in_fluid(self) -> FluidMask:
        return FluidMask(self.anchors.mesh, self._fem)

    def covers(self, time: float) -> bool:
        """A steady solution holds at all times. The slack allows for times printed to 6 digits."""
        first, last = self.window
        return last == 0 or first - 1e-6 * last <= time <= last * (1 + 1e-6)

    def outside_window(self, time: float) -> str:
        return (
            f"t = {time:.6g} s is outside the network's training window, {self.window[0]:.6g} to "
            f"{self.window[1]:.6g} s; go to the last time step."
        )

    def states(self, points: np.ndarray, times: np.ndarray | float) -> np.ndarray:
        states, times = np.full((len(points), 4), np.nan), np.broadcast_to(times, len(points))
        for start in range(0, len(points), _CHUNK):
            rows = start + np.flatnonzero(self._in_fluid(points[start : start + _CHUNK]))
            states[rows] = self.model.states(points[rows], times[rows])
        return states


def is_uncorrected(run: Run) -> bool:
    """Whether the training left the field as it was."""
    path = run.file(run.correction().folder, NETWORK)
    with read_archive(path, _CURE, NETWORK_VERSION) as (header, _):
        return bool(header["kind"] == "fem")


def _is_as_imported(run: Run, field: str) -> bool:
    """A field that was left uncorrected is the file's own, of which the anchors are only a likeness."""
    return run.imported is not None and (field == "fem" or is_uncorrected(run))


def stored_grid(run: Run, field: str, time: float | None = None) -> Any:
    """The dataset to measure: `shown_grid`, but an imported field has its own cells and arrays."""
    if _is_as_imported(run, field):
        return read_grid(run.file(ORIGINAL))
    return shown_grid(run, field, time)


def shown_grid(run: Run, field: str, time: float | None = None) -> Any:
    """The VTK dataset of ``"fem"`` at the stored time nearest ``time``, or of ``"passc"``."""
    if field == "passc" and not _is_as_imported(run, field):
        return read_grid(run.file(run.correction().folder, FIELD))
    return read_grid(run.file(run.frame_at(time).file))


def probe_run(run: Run, points: np.ndarray, field: str, time: float | None) -> np.ndarray:
    """States in the run's units, at points in its mesh's coordinates.

    Between its stored times, the FEM solution is interpolated linearly.
    """
    last = run.frame_at().time
    if run.imported:
        choose_time(run.path, [last] if last else [], time)
    if _is_as_imported(run, field):
        return _stored_states(shown_grid(run, field), run)(points)
    time = last if time is None or last == 0 else time
    if field == "passc":
        network = NetworkField(run)
        if not network.covers(time):
            raise InputError(network.outside_window(time))
        return network.states(points, time) * run.stream.scales
    times = [frame.time for frame in run.frames]
    if not times[0] <= time <= last * (1 + 1e-6):
        raise InputError(
            f"t = {time:g} s is outside the run; choose a time from {times[0]:g} to {last:g} s."
        )
    anchors = run.anchors()
    if anchors.times[0] <= time < anchors.times[-1]:
        return AnchorField(anchors).states(points, time) * run.stream.scales
    states = np.zeros((len(points), 4))
    for frame, one in zip(run.frames, np.eye(len(times))):
        weight = np.interp(time, times, one)
        if weight:
            states += weight * _stored_states(read_grid(run.file(frame.file)), run)(points)
    return states


def _stored_states(grid: Any, run: Run) -> Interpolant:
    arrays, stream, plane = named_arrays(grid.GetPointData()), run.stream, run.placement.plane
    points, triangles = triangles_of(grid)
    velocity = plane.flatten(arrays.get("velocity", np.full_like(points, np.nan)))
    if run.imported:
        velocity *= stream.speed / run.imported.speed
    if run.imported or stream.equilibrium is not None:
        temperature = arrays["pressure"] / (arrays["density"] * stream.gas.gas_constant)
    else:
        temperature = arrays["temperature"]
    states = np.column_stack([arrays["density"], velocity, temperature])
    return Interpolant(Mesh(plane.flatten(points), triangles), states)


def arrays_at(
    run: Run, points: np.ndarray, states: Callable[[np.ndarray], np.ndarray]
) -> dict[str, np.ndarray]:
    """The flow at (n, 3) points in space, from its scaled ``states`` at points of the run's mesh."""
    placement = run.placement
    located = placement.locate(points)
    arrays = run.arrays(located, states(located))
    if "velocity" in arrays:
        arrays["velocity"] = placement.turned(arrays["velocity"], points)
    return arrays
