"""What the paper claims of its correction, with a criterion for each that no result has tuned."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from passc_core.reproduction.corrections import NETWORK
from passc_core.reproduction.noise import FAR, NEAR
from passc_core.runs.methods import FEM

_REDUCED = 0.10
"""The paper calls its reductions of noise and serration substantial, which less than a tenth is not."""
_SHARPER = 0.02
"""The paper gives no amount. This is the least change that PASSC's scorecard counts."""
_STANDOFF, _PITOT = 0.07, 0.025
"""The bounds in the paper's conclusions, about Billig's stand-off and Rayleigh's pitot pressure."""
_HYPERSONIC = 5
"""The paper bounds the stand-off from this Mach number on. Below it the shock is still moving."""

type Criterion = Callable[[float, float, dict[str, Any]], bool | None]
"""Takes the FEM's figure, the network's, and the case's numbers. None if a reference is missing."""


@dataclass(frozen=True)
class Claim:
    """``key`` names the figure among a field's numbers, and ``form`` is its format."""

    title: str
    key: str
    form: str
    criterion: str
    holds: Criterion


def _lower_by(share: float) -> Criterion:
    return lambda fem, network, _: network < (1 - share) * fem


def _standoff_is_kept(fem: float, network: float, case: dict[str, Any]) -> bool | None:
    if case["mach"] < _HYPERSONIC:
        paper = case["published"]
        return abs(network - fem) <= abs(paper["network_standoff"] - paper["fem_standoff"])
    billig = case["reference"]["billig_standoff_over_radius"]
    return None if billig is None else abs(network / billig - 1) <= _STANDOFF


def _pitot_is_kept(fem: float, network: float, case: dict[str, Any]) -> bool | None:
    exact = case["reference"]["rayleigh_pitot_ratio"]
    return None if exact is None else abs(network - exact) <= max(_PITOT * exact, abs(fem - exact))


_IF_REDUCED = f"It holds if the network's is more than {_REDUCED:.0%} below the FEM's."
CLAIMS = (
    Claim(
        "Less speckle ahead of the shock",
        "mesh_scale_noise",
        ".2e",
        "The root mean square of ρ/ρ∞ at a node less its neighbours' mean, more than "
        f"{NEAR:g} shock width ahead of the field's own shock. This is nearest to what the paper means "
        f"by noise: wiggles of the size of a cell, and not a smooth error. {_IF_REDUCED}",
        _lower_by(_REDUCED),
    ),
    Claim(
        "Less noise just ahead of the shock",
        "near_shock_noise",
        ".2e",
        f"The root mean square of ρ/ρ∞ − 1, smooth or not, from {NEAR:g} to {FAR:g} shock widths "
        f"ahead of the field's own shock. {_IF_REDUCED}",
        _lower_by(_REDUCED),
    ),
    Claim(
        "Less noise in the far free stream",
        "freestream_noise",
        ".2e",
        f"The same, more than {FAR:g} widths ahead of the FEM's shock. This asks more than the paper "
        f"claims, as it allows that its network leaves slight, smooth variations there. {_IF_REDUCED}",
        _lower_by(_REDUCED),
    ),
    Claim(
        "A less serrated front",
        "front_roughness_over_radius",
        ".2e",
        "The root mean square distance, over R, of the bow shock's half-rise contour from a smooth "
        f"curve through it, along its whole length. {_IF_REDUCED}",
        _lower_by(_REDUCED),
    ),
    Claim(
        "The stand-off is kept",
        "standoff_over_radius",
        ".3f",
        f"Δ/R. From Mach {_HYPERSONIC} it holds if the network's is within {_STANDOFF:.0%} of "
        "Billig's. At Mach 2 the shock has not come to rest, and it holds if the network moves the "
        "shock no further than the paper's did.",
        _standoff_is_kept,
    ),
    Claim(
        "The pitot pressure is kept",
        "stagnation_pressure_ratio",
        ".5g",
        f"p0/p∞. It holds if the network's is within {_PITOT:.1%} of Rayleigh's, or no further from "
        "it than the FEM's.",
        _pitot_is_kept,
    ),
    Claim(
        "A sharper shock",
        "shock_width_over_radius",
        ".3f",
        "The distance, over R, in which the density rises from 10% to 90% of its jump on the "
        "stagnation line. The paper states this as its aim, and measures no width. It holds if the "
        f"network's is more than {_SHARPER:.0%} below the FEM's.",
        _lower_by(_SHARPER),
    ),
)


def verdicts(case: dict[str, Any]) -> dict[str, bool | None]:
    """Whether each claim held, by its key. None if a figure that it needs was not found."""

    def verdict(claim: Claim) -> bool | None:
        fem, network = case[FEM].get(claim.key), case[NETWORK].get(claim.key)
        return None if fem is None or network is None else claim.holds(fem, network, case)

    return {claim.key: verdict(claim) for claim in CLAIMS}
