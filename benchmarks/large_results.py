"""Stand-Off Distance and Shock Surface on large 3D results, beside ParaView's own filters.

usage: python benchmarks/large_results.py [stock] [growth] [ranks]      (all three by default)

stock   2 million unstructured cells, against the filters that would be used by hand
growth  20 million cells against 2 million, with the peak memory; it needs 6 GB
ranks   8 million cells on two ranks against one; it needs two idle cores
"""

from __future__ import annotations

import json
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve()
SIDES = {"2 million": 126, "8 million": 200, "20 million": 272}
OURS = ("StandOffDistance", "ShockSurface")
ROUNDS = 3


def _memory(kind: str) -> int:
    """In KiB, from Linux."""
    return int(re.findall(rf"{kind}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def _cost(make: Callable[[], list[Any]]) -> dict[str, float]:
    """Of the first update of some new filters. The memory is what it takes beyond the data."""
    from paraview import simple

    filters = make()
    Path("/proc/self/clear_refs").write_text("5")  # start the peak afresh
    before, cpu, wall = _memory("VmRSS"), time.process_time(), time.perf_counter()
    for each in filters:
        each.UpdatePipeline()
    cost = {"cpu": time.process_time() - cpu, "wall": time.perf_counter() - wall}
    cost["memory"] = _memory("VmHWM") - before
    for each in reversed(filters):
        simple.Delete(each)
    return cost


def in_paraview(side: int, with_stock: bool) -> None:
    from paraview import servermanager, simple

    source = simple.ProgrammableSource(OutputDataSetType="vtkUnstructuredGrid")
    source.ScriptRequestInformation = (
        "self.GetOutputInformation(0).Set(self.CAN_HANDLE_PIECE_REQUEST(), 1)"
    )
    source.Script = (
        f"import sys; sys.path.append({str(HERE.parent)!r}); import large_sphere\n"
        "from passc_core.reading import ranks\n"
        f"large_sphere.fill(self.GetOutput(), {side}, ranks.own(), ranks.count())"
    )
    source.UpdatePipeline()

    def standoff_by_hand() -> list[Any]:
        cut = simple.Slice(source)
        cut.SliceType.Origin, cut.SliceType.Normal = [0, 0, 1e-4], [0, 0, 1]
        line = simple.PlotOverLine(source, Point1=[-1.25, 1e-4, 1e-4], Point2=[-1, 1e-4, 1e-4])
        return [simple.ExtractSurface(source), cut, line]

    def shocks_by_hand() -> list[Any]:
        gradient = simple.Gradient(source, ScalarArray=["POINTS", "p"])
        return [gradient, simple.Contour(gradient, ContourBy=["POINTS", "p"], Isosurfaces=[3e3])]

    def ours(name: str) -> Callable[[], list[Any]]:
        return lambda: [getattr(simple, "PASSC" + name)(source)]

    makers = {name: ours(name) for name in OURS}
    if with_stock:
        makers.update(
            {f"{OURS[0]} by hand": standoff_by_hand, f"{OURS[1]} by hand": shocks_by_hand}
        )
    rounds = [{name: _cost(make) for name, make in makers.items()} for _ in range(ROUNDS)]
    found: dict[str, Any] = {"data": source.GetDataInformation().GetMemorySize()}
    for name in makers:
        found[name] = {kind: min(r[name][kind] for r in rounds) for kind in ("cpu", "wall")}
        found[name]["memory"] = max(r[name]["memory"] for r in rounds)
    for name, column in zip(OURS, ("standoff_over_radius", "size")):
        table = servermanager.Fetch(ours(name)()[0], idx=1)
        found[name]["answer"] = [
            column,
            table.GetNumberOfRows(),
            table.GetColumnByName(column).GetValue(0),
        ]
    print(json.dumps(found))


def measured(size: str, ranks: int = 1, with_stock: bool = False) -> dict[str, Any]:
    passc = Path(sys.executable).with_name("passc")
    command = [passc, "pvpython", "--ranks", ranks, HERE, "inside", SIDES[size], int(with_stock)]
    found = json.loads(subprocess.check_output(list(map(str, command))).splitlines()[-1])
    for name in OURS:
        column, rows, value = found[name]["answer"]
        print(f"{size} cells, {ranks} rank(s): {name} has {rows} row(s), {column} {value:.6g}")
    return found


def main(parts: list[str]) -> None:
    if {"stock", "growth"} & set(parts):
        small = measured("2 million", with_stock="stock" in parts)
    if "stock" in parts:
        for name in OURS:
            own, stock = small[name]["cpu"], small[f"{name} by hand"]["cpu"]
            print(f"{name}: {own:.2f} s of CPU, by hand {stock:.2f} s, ratio {own / stock:.2f}")
    if "growth" in parts:
        large = measured("20 million")
        for name in OURS:
            growth, peak = large[name]["cpu"] / small[name]["cpu"], large[name]["memory"]
            print(
                f"{name}: {growth:.1f} times as long, peak {1 + peak / large['data']:.2f} times the data"
            )
    if "ranks" in parts:
        one, two = measured("8 million"), measured("8 million", ranks=2)
        for name in OURS:
            print(f"{name}: {one[name]['wall'] / two[name]['wall']:.2f} times as fast on two ranks")


if __name__ == "__main__":
    if sys.argv[1:2] == ["inside"]:
        in_paraview(int(sys.argv[2]), sys.argv[3] == "1")
    else:
        main(sys.argv[1:] or ["stock", "growth", "ranks"])
