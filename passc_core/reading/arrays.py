"""Finding the flow's variables among a dataset's arrays, under the names that solvers give them."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np

from passc_core.errors import InputError, suggestion
from passc_core.geometry.vtk_arrays import in_3d
from passc_core.reading.conventions import CONVENTIONS
from passc_core.reading.settings import ROLES

Values = dict[str, np.ndarray]
"""Variables by role. ``velocity`` is (n, 3), and ``energy`` is total energy per volume."""

_VECTORS = ("velocity", "momentum")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")
# A species or mixture, as in Density_0, rho_N2+ or p_Ar; not a word such as Mean or Residual.
_SPECIES = re.compile(r"(.+?)[_.](\d+|mixture|e-|(?:(?:Ar|He|Ne|Kr|Xe|[CHNO])\d?)+[+p]?)")


@functools.lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """In lower case, without punctuation or a unit in brackets."""
    return re.sub(r"[^a-z0-9]", "", _UNIT.sub("", name).lower())


@functools.cache
def _known(role: str) -> list[list[str]]:
    """Every solver's names for a role, best first, each as the list of its components."""
    names = dict.fromkeys(name for row in CONVENTIONS for name in getattr(row, role))
    return [list(map(plain, name.split() if role in _VECTORS else [name])) for name in names]


@dataclass(frozen=True)
class Names:
    """The arrays of each role: a vector's components, or partial densities to add, or just one."""

    roles: dict[str, tuple[str, ...]]
    pressure_is_gauge: bool

    @property
    def arrays(self) -> list[str]:
        return [name for names in self.roles.values() for name in names]

    def shown(self, role: str) -> str:
        if role == "velocity" and role not in self.roles:
            role = "momentum"
        return ",".join(self.roles.get(role, ()))

    def values(self, array: Callable[[str], np.ndarray]) -> Values:
        """The variables, from a function that gives each named array at the places wanted."""
        values = {}
        for role, names in self.roles.items():
            parts = [np.asarray(array(name), float) for name in names]
            if role in _VECTORS:
                whole = len(parts) == 1 and parts[0].shape[1] == 3
                values[role] = parts[0] if whole else in_3d(np.column_stack(parts))
            else:
                values[role] = sum(parts[1:], parts[0])
        if "momentum" in values:
            with np.errstate(divide="ignore", invalid="ignore"):
                values["velocity"] = values.pop("momentum") / values["density"][:, None]
        return values


def find_names(widths: Mapping[str, int], chosen: Mapping[str, str]) -> Names:
    """``widths`` has each array's number of components, and ``chosen`` the user's names by role."""
    found = {role: _given(role, text, widths) for role, text in chosen.items()}
    taken = {name for names in found.values() for name in names}
    free = {name: width for name, width in widths.items() if name not in taken}
    if "momentum" in found:
        found.setdefault("velocity", ())
    for role in ROLES:
        found.setdefault(role, _detected(role, free))
    if "density" not in chosen and len(found["density"]) < 2:
        found["density"] = _partial_densities(free, found["density"]) or found["density"]
    gauge = _detected("gauge_pressure", free) if not found["pressure"] else ()
    found["pressure"] = found["pressure"] or gauge
    if found["velocity"] or not found["density"]:
        found["momentum"] = ()
    names = Names({role: names for role, names in found.items() if names}, bool(gauge))
    _require_enough(names, widths)
    return names


def _given(role: str, text: str, widths: Mapping[str, int]) -> tuple[str, ...]:
    names = (text,) if text in widths else tuple(name.strip() for name in text.split(","))
    for name in names:
        if name not in widths:
            raise InputError(
                f"The data has no array {name!r} for {role}; {suggestion(name, widths)}"
            )
    width = sum(widths[name] for name in names)
    if width not in ((2, 3) if role in _VECTORS else (len(names) if role == "density" else 1,)):
        raise InputError(
            f"{','.join(names)} has {width} components, so it is not {role}; choose another array."
        )
    return names


def _detected(role: str, widths: Mapping[str, int]) -> tuple[str, ...]:
    """By the array's whole name, or else by its name without a species."""
    whole = {name: plain(name) for name in widths}
    matches = {name: _SPECIES.fullmatch(name) for name in widths}
    stems = {
        name: plain(match[1]) for name, match in matches.items() if match and not match[2].isdigit()
    }
    exact = {name for row in CONVENTIONS for name in getattr(row, role)}
    for keys in (whole, stems):
        # Of equal keys the last wins: a mixture's array, PeleC's rho_E over its rho_e, or the first.
        names = list(keys)[::-1]
        names.sort(key=lambda name: (name.endswith("mixture"), name in exact))
        scalars = {keys[name]: name for name in names if widths[name] == 1}
        vectors = {keys[name]: name for name in names if widths[name] in (2, 3)}
        for components in _known(role):
            pool = vectors if role in _VECTORS and len(components) == 1 else scalars
            if all(component in pool for component in components[:2]):
                return tuple(pool[component] for component in components if component in pool)
    return ()


def _partial_densities(widths: Mapping[str, int], total: tuple[str, ...]) -> tuple[str, ...]:
    """The species' densities, unless ``total`` is the mixture's own."""
    matches = {name: _SPECIES.fullmatch(name) for name in widths if widths[name] == 1}
    species = {name: plain(m[1]) for name, m in matches.items() if m and m[2] != "mixture"}
    if total and total[0] not in species:
        return ()
    stems = [species[total[0]]] if total else [stem for (stem,) in _known("species")]
    groups = (tuple(name for name in species if species[name] == stem) for stem in stems)
    return next((group for group in groups if group), ())


def _require_enough(names: Names, widths: Mapping[str, int]) -> None:
    roles = set(names.roles)
    moving = bool(roles & set(_VECTORS))
    if len(roles & {"density", "pressure", "temperature"}) < 2 and not (
        moving and roles >= {"density", "energy"}
    ):
        raise InputError(
            "The data needs two of density, pressure and temperature, but its arrays are "
            f"{', '.join(widths) or 'missing'}; name the right ones, as with --array density=NAME."
        )
