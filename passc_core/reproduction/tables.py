"""The report's tables, as rows of text with a column for each Mach number."""

from collections.abc import Callable
from typing import Any

from passc_core.reproduction.claims import CLAIMS, Claim
from passc_core.reproduction.corrections import AWARE, FIT, NETWORK
from passc_core.runs.methods import FEM

type Case = dict[str, Any]
type Rows = list[list[str]]

NOT_FOUND = "not found"
TITLES = {FEM: "FEM", NETWORK: "Network", AWARE: "Shock-aware network", FIT: "Shock fit"}
_VERDICTS = {True: "held", False: "did not hold", None: NOT_FOUND}


def _header(corner: str, cases: list[Case]) -> list[str]:
    return [corner, *(f"Mach {case['mach']}" for case in cases)]


def _cell(numbers: dict[str, Any], key: str, form: str, reference: float | None = None) -> str:
    """The number, with its deviation from any ``reference``; or else why there is none."""
    if (value := numbers.get(key)) is None:
        return str(numbers.get("missing", NOT_FOUND))
    return format(value, form) + (f" ({value / reference - 1:+z.1%})" if reference else "")


def _compared(
    cases: list[Case], form: str, reference: str, rows: dict[str, tuple[str, str]]
) -> Rows:
    """``rows`` has the part of a case and the key in it, by title."""

    def cell(case: Case, part: str, key: str) -> str:
        return _cell(
            case[part], key, form, None if key == reference else case["reference"][reference]
        )

    return [[title, *(cell(case, *place) for case in cases)] for title, place in rows.items()]


def standoffs(cases: list[Case]) -> Rows:
    billig = "billig_standoff_over_radius"
    rows = {
        "The paper's FEM": ("published", "fem_standoff"),
        "The paper's network": ("published", "network_standoff"),
        "Our FEM": (FEM, "standoff_over_radius"),
        "Our network": (NETWORK, "standoff_over_radius"),
        "Billig's correlation": ("reference", billig),
        "Exact, steady and inviscid": ("reference", "exact_standoff_over_radius"),
    }
    return [_header("Δ/R (and from Billig's)", cases), *_compared(cases, ".3f", billig, rows)]


def pitot_pressures(cases: list[Case]) -> Rows:
    rayleigh = "rayleigh_pitot_ratio"
    rows = {
        "The paper's FEM": ("published", "fem_pitot"),
        "The paper's network": ("published", "network_pitot"),
        "Our FEM": (FEM, "stagnation_pressure_ratio"),
        "Our network": (NETWORK, "stagnation_pressure_ratio"),
        "Rayleigh's formula": ("reference", rayleigh),
    }
    return [_header("p0/p∞ (and from Rayleigh's)", cases), *_compared(cases, ".5g", rayleigh, rows)]


def losses(cases: list[Case]) -> Rows:
    def ours(case: Case, term: str, text: Callable[[float], str] = "{:.2e}".format) -> str:
        value = case[NETWORK].get("losses", {}).get(term)
        return case[NETWORK].get("missing", NOT_FOUND) if value is None else text(value)

    def ratio(case: Case, term: str) -> str:
        return ours(case, term, lambda value: f"{value / case['published'][f'{term}_loss']:.2f}")

    rows = [_header("", cases)]
    for term in ("data", "physics"):
        name = f"{term.capitalize()} loss"
        rows += [
            [f"{name}, the paper's", *(f"{c['published'][f'{term}_loss']:.1e}" for c in cases)],
            [f"{name}, ours", *(ours(case, term) for case in cases)],
            [f"{name}, ours over the paper's", *(ratio(case, term) for case in cases)],
        ]
    return [
        *rows,
        ["Boundary loss, ours", *(ours(case, "boundary") for case in cases)],
        ["Minutes of training, ours", *(_cell(case[NETWORK], "minutes", ".1f") for case in cases)],
    ]


def _verdict_row(title: str, claim: Claim, cases: list[Case]) -> list[str]:
    return [title, *(_VERDICTS[case["claims"][claim.key]] for case in cases)]


def verdicts(cases: list[Case]) -> Rows:
    return [_header("", cases), *(_verdict_row(claim.title, claim, cases) for claim in CLAIMS)]


def evidence(claim: Claim, cases: list[Case]) -> Rows:
    figures = [
        [TITLES[name], *(_cell(case[name], claim.key, claim.form) for case in cases)]
        for name in (FEM, NETWORK)
    ]
    return [_header("", cases), *figures, _verdict_row("The claim", claim, cases)]


def layer_errors(variable: str, cases: list[Case]) -> Rows:
    key = f"shock_layer_error_{variable}"

    def cell(numbers: dict[str, Any]) -> str:
        value = numbers.get(key)  # a fit's is too small for a fixed number of decimals
        return _cell(numbers, key, "") if value is None else f"{100 * value:#.3g}%"

    rows = [[title, *(cell(case[name]) for case in cases)] for name, title in TITLES.items()]
    return [_header(f"In {variable}", cases), *rows]


def notes(cases: list[Case], *fields: str) -> list[str]:
    return [
        f"Mach {case['mach']}, {TITLES[name]}: {note}"
        for case in cases
        for name in fields
        for note in case[name]["notes"]
    ]
