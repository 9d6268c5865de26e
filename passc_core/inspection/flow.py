"""A flow in the one form that every measurement takes, and how a dataset becomes one."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from passc_core.errors import InputError
from passc_core.geometry.interpolation import Interpolant
from passc_core.geometry.mesh import Mesh
from passc_core.inspection.closure import close, find_inflow
from passc_core.inspection.surface import Plane, to_surface
from passc_core.inspection.variables import find_variables
from passc_core.physics.gas import FreeStream


@dataclass(frozen=True)
class Settings:
    """What a user may override. None, or an empty name, means that it is detected."""

    density_array: str = ""
    velocity_array: str = ""
    pressure_array: str = ""
    temperature_array: str = ""
    gamma: float | None = None
    mach: float | None = None
    density: float | None = None
    pressure: float | None = None
    direction: tuple[float, ...] | None = None
    nose: tuple[float, ...] | None = None
    nose_radius: float | None = None
    body: str = "cylinder"
    detector: str = "density"

    def __post_init__(self) -> None:
        floors = {"gamma": 1, "mach": 1, "density": 0, "pressure": 0, "nose_radius": 0}
        for name, floor in floors.items():
            value = getattr(self, name)
            if value is not None and not floor < value < math.inf:
                raise InputError(
                    f"The given {name.replace('_', ' ')} is {value:g}; give a finite number above "
                    f"{floor}, or leave it to be detected."
                )


@dataclass(frozen=True, eq=False)
class Flow:
    """``states`` is (nodes, 4) and scaled. Velocities are NaN if the data has none.

    ``arrays`` holds the dataset's own nodal arrays, and ``origins`` says what was read from where.
    """

    mesh: Mesh
    states: np.ndarray
    stream: FreeStream
    settings: Settings = field(default_factory=Settings)
    plane: Plane = field(default_factory=Plane)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)

    @cached_property
    def pressure(self) -> np.ndarray:
        """Over the free stream's."""
        return self.states[:, 0] * self.states[:, 3]

    @cached_property
    def aligned(self) -> np.ndarray:
        """The nodes' coordinates along the stream and to its left."""
        return self.mesh.points @ self.stream.axes.T

    @cached_property
    def at(self) -> Interpolant:
        return Interpolant(self.mesh, self.states)


def read_flow(data: Any, settings: Settings | None = None) -> Flow:
    settings = settings or Settings()
    surface = to_surface(data)
    roles = ("density", "velocity", "pressure", "temperature")
    variables = find_variables(
        surface, {role: getattr(settings, f"{role}_array") for role in roles}
    )
    values, mesh = variables.values, surface.mesh
    if not {"density", "temperature"} & set(values):
        raise InputError(
            "The data needs two of density, pressure and temperature, but its arrays are "
            f"{', '.join(surface.arrays) or 'missing'}; name the right ones."
        )
    finite = np.isfinite(np.column_stack([values[role] for role in roles if role in values])).all(
        axis=1
    )
    if not finite.all():
        mesh = Mesh(mesh.points, mesh.triangles[finite[mesh.triangles].all(axis=1)])
        if not len(mesh.triangles):
            raise InputError("The data holds no finite values; choose another time or dataset.")

    direction = None
    if settings.direction is not None:
        direction = surface.plane.flatten(np.array([settings.direction]))[0]
        if not np.linalg.norm(direction) > 0:
            raise InputError(
                "The given flow direction is not in the data's plane; give one that is."
            )
    given = {name: getattr(settings, name) for name in ("gamma", "mach", "density", "pressure")}
    with np.errstate(divide="ignore", invalid="ignore"):
        far, direction = find_inflow(mesh, values, direction)
        states, stream, gamma_source = close(values, far, direction, given, surface.metadata)
    origins = {f"{role}_array": variables.names.get(role, "") for role in roles}
    return Flow(
        mesh,
        states,
        stream,
        settings,
        surface.plane,
        surface.arrays,
        {**origins, "gamma_source": gamma_source},
    )
