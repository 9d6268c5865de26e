import json

import pytest
from support import passc


def test_it_follows_the_time_and_agrees_with_the_command(pvpython, solved):
    found = pvpython(
        """
        case = PASSCCaseReader(FileName=path)
        shocks, times = PASSCShockSurface(case), case.TimestepValues
        rows = [row(shocks, time) for time in (times[0], times[1], times[-1])]
        vertices = [arrays(shocks, time)["points"][:, 0].min() for time in (times[1], times[-1])]
        names = list(arrays(shocks, times[-1]))
        shocks.LeastPressureRatio = 100
        answer(rows=rows, vertices=vertices, names=names, none=row(shocks, times[-1]))
        """,
        solved / "case.passc",
    )
    start, _, last = found["rows"]
    assert start["count"] == found["none"]["count"] == 0 and "no shock" in start["status"]
    assert found["vertices"][1] < found["vertices"][0] < 0.45
    assert {"normal", "shock_angle", "normal_mach", "shock_speed", "shock"} <= set(found["names"])
    listed = json.loads(passc("shocks", solved, "--json").stdout)["shocks"]
    assert (last["count"], last["status"]) == (len(listed), "ok")
    assert {key: last[key] for key in listed[0]} == pytest.approx(listed[0], rel=1e-3)
