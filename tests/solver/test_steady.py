import pytest
from support import PITOT, STANDOFF, measured, passc, slow

import passc_core

pytestmark = pytest.mark.integration

# In percent, the stand-off and pitot errors of docs/solver.md, with room for their last digit. Other
# gases have the bounds of the README.
ERRORS = {
    (2, 1.4): (0.25, 0.12),
    (3, 1.4): (0.35, 0.22),
    (5, 1.4): (0.45, 0.29),
    (8, 1.4): (0.45, 0.31),
    (12, 1.4): (0.45, 0.32),
    (20, 1.4): (0.45, 0.33),
    (6, 1.2): (0.5, 0.4),
    (4, 5 / 3): (0.5, 0.4),
}


@pytest.mark.parametrize(
    ("mach", "gamma"), slow(ERRORS, but=[(2, 1.4), (5, 1.4), (20, 1.4), (4, 5 / 3)])
)
def test_forebody_needs_no_tuning(tmp_path, mach, gamma):
    run = passc_core.solve("forebody", tmp_path, {"freestream.mach": mach, "gas.gamma": gamma})
    scores = passc_core.measure(run)["fem"]
    assert run.solve.settled
    standoff, pitot = ERRORS[mach, gamma]
    assert 100 * abs(scores["standoff_error"]) < standoff
    assert 100 * abs(scores["pitot_error"]) < pitot


@pytest.mark.slow
@pytest.mark.parametrize(("mach", "gamma"), [(100, 1.4), (10, 1.1)])
def test_forebody_converges_on_thin_layers_with_more_shock_viscosity(tmp_path, mach, gamma):
    settings = {"freestream.mach": mach, "gas.gamma": gamma, "shock_capturing.coefficient": 20}
    assert passc_core.solve("forebody", tmp_path, settings).solve.settled


def test_forebody_is_too_short_for_mach_1_5_and_says_so(tmp_path):
    run = passc_core.solve("forebody", tmp_path, {"freestream.mach": 1.5})
    assert run.solve.settled and "slower than sound" in run.solve.notes[0]


@pytest.mark.slow
def test_forebody_gives_no_answer_at_mach_1_2(tmp_path):
    """The shock runs away, and rounding decides whether it reaches the inflow in time."""
    with pytest.raises(passc_core.ComputationError, match=r"did not converge|reached the inflow"):
        passc_core.solve("forebody", tmp_path, {"freestream.mach": 1.2})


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
