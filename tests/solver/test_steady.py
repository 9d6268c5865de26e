import pytest
from support import PITOT, STANDOFF, measured, passc

import passc_core


@pytest.mark.parametrize(
    ("mach", "gamma"),
    [(2, 1.4), (3, 1.4), (5, 1.4), (8, 1.4), (12, 1.4), (20, 1.4), (6, 1.2), (4, 5 / 3)],
)
def test_forebody_needs_no_tuning(tmp_path, mach, gamma):
    run = passc_core.solve("forebody", tmp_path, {"freestream.mach": mach, "gas.gamma": gamma})
    scores = passc_core.measure(run)["fem"]
    assert run.solve.settled
    assert abs(scores["standoff_error"]) < 0.01
    assert abs(scores["pitot_error"]) < 0.005


def test_adapting_any_mesh_sharpens_its_shock(tmp_path):
    settings = {"mesh.refinement": 0.3, "time.steady": True}
    plain, adapted = (
        passc_core.measure(
            passc_core.solve("demo", tmp_path / str(n), settings | {"mesh.adapt": n})
        )["fem"]
        for n in (0, 2)
    )
    assert adapted["shock_width_over_radius"] < 0.4 * plain["shock_width_over_radius"]
    assert adapted["standoff_over_radius"] == pytest.approx(STANDOFF, rel=0.04)


def test_an_unconverged_run_says_so_and_can_be_continued(tmp_path):
    result = passc("solve", "forebody", "-o", tmp_path, "--set", "time.steady_steps=12", status=1)
    assert "did not converge" in result.stderr
    assert "did not converge" in measured(tmp_path)["fem"]["notes"][0]
    passc("solve", "forebody", "-o", tmp_path, "--resume")
    assert measured(tmp_path)["fem"]["notes"] == []


def test_a_transient_run_says_whether_its_shock_rests(tmp_path, solved):
    early = passc_core.solve("demo", tmp_path, {"mesh.refinement": 0.3, "time.end": 1e-4})
    assert "still moving" in early.solve.notes[0]
    assert passc_core.open_run(solved).solve.settled
    assert passc_core.measure(solved)["fem"]["stagnation_pressure_ratio"] == pytest.approx(
        PITOT, rel=0.05
    )
