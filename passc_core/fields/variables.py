"""The unknowns of the shock fit and of the shock-aware network: ln p, u, v and ln p/ρ.

With these, pressure and density are positive whatever the unknowns are. All are scaled by the free
stream, so that in a perfect gas p/ρ is the temperature. Both functions work along the last axis.
"""

from __future__ import annotations

import numpy as np


def variables_of(states: np.ndarray) -> np.ndarray:
    density, u, v, p_over_rho = np.moveaxis(states, -1, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.stack([np.log(density * p_over_rho), u, v, np.log(p_over_rho)], -1)


def states_of(variables: np.ndarray) -> np.ndarray:
    log_pressure, u, v, log_p_over_rho = np.moveaxis(variables, -1, 0)
    return np.stack([np.exp(log_pressure - log_p_over_rho), u, v, np.exp(log_p_over_rho)], -1)
