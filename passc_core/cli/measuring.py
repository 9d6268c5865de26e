"""The commands that print numbers."""

import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import passc_core

Source = Annotated[
    Path, Argument(metavar="DIR|FILE", help="A run folder, or another solver's result.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Field = StrEnum("Field", ["fem", "passc"])
Body = StrEnum("Body", ["cylinder", "sphere"])
Detector = StrEnum("Detector", ["density", "pressure", "gradient"])


def measure(
    source: Source,
    as_json: Json = False,
    mach: Annotated[
        float | None, Option(help="The free-stream Mach number, if not detected.")
    ] = None,
    gamma: Annotated[
        float | None, Option(help="The ratio of specific heats, if not detected.")
    ] = None,
    nose_radius: Annotated[float | None, Option(help="The nose radius, if not detected.")] = None,
    body: Annotated[
        Body, Option(help="Plane flow (cylinder) or axisymmetric (sphere).")
    ] = Body.cylinder,
    detector: Annotated[Detector, Option(help="What locates the shock.")] = Detector.density,
) -> None:
    """Measure the bow shock, and score it against theory."""
    from passc_core.cli.tables import print_scorecard

    card = passc_core.measure(
        source,
        mach=mach,
        gamma=gamma,
        nose_radius=nose_radius,
        body=str(body),
        detector=str(detector),
    )
    if as_json:
        print(json.dumps(card, indent=1))
    else:
        print_scorecard(card)


def probe(
    folder: Annotated[Path, Argument(metavar="DIR", help="A run folder.")],
    points: Annotated[Path, Argument(metavar="POINTS.csv", help="Columns x and y, in metres.")],
    field: Annotated[
        Field, Option(help="The finite element field, or the corrected one.")
    ] = Field.fem,
    time: Annotated[float | None, Option(help="In seconds; the last time by default.")] = None,
) -> None:
    """Print the flow at some points as CSV, in SI units, with NaN outside the fluid."""
    from passc_core.cli.points import read_points

    columns = passc_core.probe(folder, read_points(points), str(field), time)
    print(",".join(columns))
    for row in zip(*(column.tolist() for column in columns.values())):
        sys.stdout.write(",".join(map(repr, row)).replace("nan", "NaN") + "\n")


def exact(
    mach: Annotated[float, Option(help="The free-stream Mach number.")],
    gamma: Annotated[float, Option(help="The ratio of specific heats.")] = 1.4,
    body: Annotated[Body, Option(help="The body's shape.")] = Body.cylinder,
    as_json: Json = False,
) -> None:
    """Compute the steady inviscid shock layer ahead of a cylinder or a sphere."""
    import numpy as np

    from passc_core.physics import billig, shocks
    from passc_core.physics.shock_layer import exact_shock_layer

    layer = exact_shock_layer(mach, gamma, str(body))
    values = {
        "mach": mach,
        "gamma": gamma,
        "standoff_over_radius": layer.standoff,
        "shock_radius_at_60_degrees": float(layer.shock_radius(np.radians([60.0]))[0]),
        "stagnation_pressure_ratio": shocks.pitot_ratio(mach, gamma),
        "billig_standoff_over_radius": billig.standoff(mach, layer.body),
    }
    print(
        json.dumps(values, indent=1)
        if as_json
        else "\n".join(f"{key:30}{value:.6g}" for key, value in values.items())
    )
