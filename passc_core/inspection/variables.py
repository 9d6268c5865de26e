"""Finding the flow's variables among a dataset's arrays, under the names that solvers give them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from passc_core.errors import InputError, suggestion
from passc_core.inspection.surface import Surface

# In order of preference, in lower case and without punctuation.
_SCALARS = {
    "density": ("density", "rho", "dens"),
    "pressure": ("absolutepressure", "pressure", "p", "staticpressure", "pres"),
    "temperature": ("temperature", "t", "statictemperature", "temp"),
    "energy": (
        "energy",
        "energystagnationdensity",
        "rhoe",
        "rhoetotal",
        "densityenergy",
        "totalenergydensity",
    ),
    "mach": ("mach", "machnumber", "ma", "mlocal"),
}
_VECTORS = {
    "velocity": ("velocity", "u", "velvector", "vel", "v"),
    "momentum": ("momentum", "rhou", "rhov"),
}
_COMPONENTS = {
    "velocity": ("velocityx velocityy velocityz", "velx vely velz", "xvelocity yvelocity zvelocity",
                 "v1 v2 v3", "ux uy uz", "u v w"),
    "momentum": ("momentumx momentumy momentumz", "xmomentum ymomentum zmomentum",
                 "rhov1 rhov2 rhov3", "rhou rhov rhow"),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Variables:
    """Nodal values by role; ``velocity`` is (n, 2) and ``energy`` is total energy per volume."""

    values: dict[str, np.ndarray]
    names: dict[str, str]


def find_variables(surface: Surface, chosen: Mapping[str, str]) -> Variables:
    """``chosen`` maps roles to array names that the user gave; a vector's may be ``x,y`` names."""
    arrays = surface.arrays
    plain = {re.sub(r"[^a-z0-9]", "", name.lower()): name for name in reversed(list(arrays))}
    scalars = {key: name for key, name in plain.items() if arrays[name].ndim == 1}
    found: dict[str, list[str]] = {}
    for role, keys in _SCALARS.items():
        found[role] = [scalars[key] for key in keys if key in scalars][:1]
    for role, keys in _VECTORS.items():
        whole = [
            [plain[key]]
            for key in keys
            if key in plain and arrays[plain[key]].shape[1:] in ((2,), (3,))
        ]
        split = [
            [scalars[key] for key in keys.split() if key in scalars] for keys in _COMPONENTS[role]
        ]
        found[role] = next((names for names in whole + [s for s in split if len(s) > 1]), [])
    if (
        "xvelocity" in plain
        and "absolutepressure" not in plain
        and found["density"]
        and found["temperature"]
    ):
        found["pressure"] = []  # Fluent's is gauge pressure
    for role, text in chosen.items():
        if text:
            found[role] = [text] if text in arrays else [name.strip() for name in text.split(",")]

    values = {role: _values(surface, role, names) for role, names in found.items() if names}
    momentum = values.pop("momentum", None)
    if "velocity" not in values and momentum is not None and "density" in values:
        with np.errstate(divide="ignore", invalid="ignore"):
            values["velocity"] = momentum / values["density"][:, None]
        found["velocity"] = found["momentum"]
    return Variables(values, {role: ",".join(found[role]) for role in values})


def _values(surface: Surface, role: str, names: list[str]) -> np.ndarray:
    for name in names:
        if name not in surface.arrays:
            raise InputError(
                f"The data has no array {name!r} for {role}; {suggestion(name, surface.arrays)}"
            )
    values = np.column_stack([surface.arrays[name] for name in names]).astype(float)
    if role in _VECTORS and values.shape[1] in (2, 3):
        return surface.plane.flatten(values)
    if role in _VECTORS or values.shape[1] > 1:
        raise InputError(
            f"{','.join(names)} has {values.shape[1]} components, so it is not {role}; choose "
            "another array."
        )
    return values[:, 0]
