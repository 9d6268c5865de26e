"""Runs inside pvpython for filters.py, and prints what it measured as JSON."""

import json
import resource
import sys
import time
from typing import Any

from paraview import simple

NAMES = (
    "StandOffDistance RayleighPitot ShockFront FlowQuantities ConservationResidual ExactShockLayer"
)


def seconds(algorithm: Any, repeats: int) -> float:
    """The least CPU time to execute again, as when a property or the time step changes."""
    times = []
    for _ in range(repeats):
        algorithm.GetClientSideObject().Modified()
        began = time.process_time()
        algorithm.GetClientSideObject().Update()
        times.append(time.process_time() - began)
    return min(times)


def filters_on(path: str, on_another_mesh: str) -> dict[str, Any]:
    flow, other = simple.OpenDataFile(path), simple.OpenDataFile(on_another_mesh)
    filters = {name: getattr(simple, f"PASSC{name}")(flow) for name in NAMES.split()}
    return {**filters, "Difference": simple.PASSCDifference(Input=[flow, other])}


if sys.argv[1] == "probe":
    side = int(sys.argv[3])
    square = simple.Plane(Origin=[0, 0, 0], Point1=[2, 0, 0], Point2=[0, 1, 0])
    probe = simple.PASSCNetworkProbe(
        square, CaseFile=sys.argv[2], Points="Grid", Resolution=[side, side]
    )
    reports: list[None] = []
    probe.GetClientSideObject().AddObserver("ProgressEvent", lambda *_: reports.append(None))
    print(
        json.dumps(
            [
                seconds(probe, 1 if side > 1000 else 3),
                resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
                len(reports),
            ]
        )
    )
else:
    small, large = filters_on(*sys.argv[2:4]), filters_on(*sys.argv[4:6])
    # The two sizes take turns, so that a machine whose speed drifts is fair to both.
    rounds = {
        name: [(seconds(small[name], 3), seconds(large[name], 1)) for _ in range(7)]
        for name in small
    }
    print(json.dumps(rounds))
