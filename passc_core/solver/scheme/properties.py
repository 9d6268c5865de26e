"""The gas's properties at the nodes, in the solver's scaled units."""

import numpy as np

from passc_core.physics.gas import FreeStream


def table_coordinates(states: np.ndarray, stream: FreeStream) -> tuple[np.ndarray, np.ndarray]:
    """Density and p/ρ in SI units, of (n, 4) scaled states."""
    return states[:, 0] * stream.density, states[:, 3] * (stream.pressure / stream.density)


def with_properties(states: np.ndarray, stream: FreeStream) -> np.ndarray:
    """For an equilibrium gas, the states followed by the three columns of `Properties`.

    They are looked up at the nodes alone and interpolated like the unknowns, which is as accurate
    as the elements are, and keeps the table out of the kernel.
    """
    if stream.equilibrium is None:
        return states
    energy, *others = stream.equilibrium.properties(*table_coordinates(states, stream))
    return np.column_stack([states, energy / stream.speed**2, *others])


def reference_energy(stream: FreeStream) -> float:
    """The free stream's total energy per volume, by which YZβ scales the energy equation."""
    gas = stream.scaled_gas
    return gas.gas_constant / (gas.gamma - 1) + 0.5
