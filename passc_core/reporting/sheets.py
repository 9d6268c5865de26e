"""Which field pictures a result gets, and what each one frames."""

import math
from dataclasses import replace

import numpy as np

from passc_core.measures.differences import difference
from passc_core.measures.measurement import Measurement
from passc_core.measures.quantities import flow_quantities
from passc_core.reporting.panels import Bounds, Panel, Sheet

_QUANTITIES = {
    "mach": ("mach_ratio", r"$M / M_\infty$", "Mach number"),
    "pressure": ("pressure_ratio", r"$p / p_\infty$", "Pressure"),
    "temperature": ("temperature_ratio", r"$T / T_\infty$", "Temperature"),
    "density": ("density_ratio", r"$\rho / \rho_\infty$", "Density"),
}
_DIFFERENCES = {
    "density_difference": "density, PASSC − FEM (kg/m³)",
    "mach_difference": "Mach number, PASSC − FEM",
}
_ANIMATION_FRAMES = 40


def _framed(low: np.ndarray, high: np.ndarray) -> Bounds:
    """Widened until neither side is more than 2.2 times the other."""
    centre, half = (low + high) / 2, np.maximum((high - low) / 2, (high - low).max() / 4.4)
    (left, bottom), (right, top) = (centre - half).tolist(), (centre + half).tolist()
    return left, right, bottom, top


class Sheets:
    """``results`` maps FEM and PASSC, or Field, to measurements. Colour ranges are shared by all."""

    def __init__(self, results: dict[str, Measurement], time: float) -> None:
        self._results, self._time = results, time
        self._first, first = next(iter(results.items()))
        flow, shock = first.flow, first.shock
        self._unit = "" if "Field" in results else " (m)"
        self._whole = self._nose = self._wall = _framed(
            flow.mesh.points.min(axis=0), flow.mesh.points.max(axis=0)
        )
        self._mark = (1.0, 1.0, 1.0)
        if shock is not None:
            if flow.aligned[:, 0].min() > shock.vertex[0] - 1.5 * shock.standoff:
                self._mark = (0.85, 0.2, 0.05)  # the label falls outside the domain, on white
            radius = shock.standoff if math.isnan(shock.body.radius) else shock.body.radius
            nose, length = shock.body.nose @ flow.stream.axes, radius + shock.standoff
            centre = nose - 0.15 * length * flow.stream.direction
            self._nose = _framed(
                centre - length * np.array([1.0, 1.15]), centre + length * np.array([1.0, 1.15])
            )
            self._wall = _framed(nose - 0.6 * radius, nose + 0.6 * radius)
        quantities = [
            flow_quantities(result.flow, result.detection.is_perfect) for result in results.values()
        ]
        self._limits = {}
        for array, _, _ in _QUANTITIES.values():
            values = np.concatenate([each[array] for each in quantities])
            if np.isfinite(values).any():
                self._limits[array] = (
                    float(np.nanmin(values)),
                    float(max(np.nanmax(values), np.nanmin(values) + 1e-3)),
                )
        if "PASSC" in results:
            for array, values in difference(results["PASSC"].flow, flow).items():
                largest = float(max(np.nanmax(abs(values)), 1e-9))
                self._limits[array] = -largest, largest

    def _panel(self, field: str, quantity: str, bounds: Bounds, height: float) -> Panel:
        array, label, _ = _QUANTITIES[quantity]
        return Panel(field, field, self._time, bounds, height, array, self._limits[array], label)

    def _difference(self, array: str, bounds: Bounds, height: float) -> Panel:
        return Panel(
            "PASSC − FEM",
            "PASSC",
            self._time,
            bounds,
            height,
            array,
            self._limits[array],
            _DIFFERENCES[array],
        )

    def figures(self) -> list[Sheet]:
        fields, trained = list(self._results), "PASSC" in self._results
        overview = [
            replace(
                self._panel(name, "density", self._nose, 4),
                standoff=self._mark if result.shock else None,
            )
            for name, result in self._results.items()
        ]
        overview += [self._difference("density_difference", self._nose, 4)] if trained else []
        sheets = [Sheet("overview", "Density at the nose", [overview])]
        meshes = [
            Panel(title, self._first, self._time, bounds, 4)
            for title, bounds in (("Mesh", self._whole), ("At the nose", self._wall))
        ]
        sheets.append(Sheet("mesh", "The mesh", [meshes]))
        for quantity, (array, _, caption) in _QUANTITIES.items():
            if array in self._limits:
                rows = [
                    [
                        replace(self._panel(name, quantity, bounds, 3), contours=True)
                        for bounds in (self._whole, self._nose)
                    ]
                    for name in fields
                ]
                sheets.append(Sheet(quantity, f"{caption} over its free-stream value", rows))
        if trained:
            rows = [
                [self._difference(array, bounds, 3) for bounds in (self._whole, self._nose)]
                for array in _DIFFERENCES
            ]
            sheets.append(Sheet("differences", "What the correction changed", rows))
        if "mach_ratio" in self._limits:
            surfaces = [
                replace(self._panel(name, "mach", self._whole, 3.4), raised=True) for name in fields
            ]
            sheets.append(Sheet("surface", "The Mach number as a surface", [surfaces]))
        return [replace(sheet, unit=self._unit) for sheet in sheets]

    def animation(self, times: list[float]) -> list[Sheet]:
        chosen = np.unique(np.linspace(0, len(times) - 1, _ANIMATION_FRAMES).round().astype(int))
        panel = self._panel(self._first, "density", self._whole, 3)
        return [
            Sheet(
                "", "", [[replace(panel, time=times[i], title=f"FEM, t = {times[i] * 1e3:.3f} ms")]]
            )
            for i in chosen
        ]
