"""What solvers call their arrays: one row for each solver, with where that was checked.

Names are matched in any case and punctuation, and without a unit in brackets.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Convention:
    """Each role lists its names, best first. Spaces separate the components of one vector.

    ``species`` is the stem of numbered or named partial densities, which are added. ``energy`` is
    total energy per volume. ``gauge_pressure`` counts from an operating pressure.
    """

    solver: str
    source: str
    density: tuple[str, ...] = ()
    species: tuple[str, ...] = ()
    velocity: tuple[str, ...] = ()
    momentum: tuple[str, ...] = ()
    pressure: tuple[str, ...] = ()
    gauge_pressure: tuple[str, ...] = ()
    temperature: tuple[str, ...] = ()
    energy: tuple[str, ...] = ()
    mach: tuple[str, ...] = ()


CONVENTIONS = (
    Convention(
        "Common names",
        "",
        density=("density", "rho", "dens"),
        species=("density", "rho"),
        velocity=("velocity", "U", "vel.vector", "vel", "V", "velocity_x velocity_y velocity_z",
                  "vel.x vel.y vel.z", "x-velocity y-velocity z-velocity", "v1 v2 v3", "ux uy uz",
                  "u v w", "axial-velocity radial-velocity", "SV_U SV_V SV_W"),
        momentum=("momentum", "rhoU", "rhoV", "momentum_x momentum_y momentum_z",
                  "x-momentum y-momentum z-momentum", "rho_v1 rho_v2 rho_v3", "rhou rhov rhow"),
        pressure=("absolute-pressure", "pressure", "p", "static pressure", "pres"),
        gauge_pressure=("SV_P",),
        temperature=("temperature", "T", "static temperature", "temp", "Temperature_tr", "Tt", "Ttra"),
        energy=("energy", "EnergyStagnationDensity", "rhoE", "rho_e_total", "density energy",
                "total energy density", "StagnationEnergy"),
        mach=("mach", "mach number", "Ma", "M_local"),
    ),
)  # fmt: skip
