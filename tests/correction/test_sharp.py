import numpy as np
import pytest
import torch
from passc_core.correction.sharp.training import SharpMethod
from support import PITOT, STANDOFF, STREAM, bow_shock

import passc_core
from passc_core.correction.sharp import equations, points
from passc_core.correction.sharp.region import find_region
from passc_core.networks.fitted import FittedShockField
from passc_core.reading.flow import Flow


def test_it_removes_the_smearing_and_leaves_the_wake(sharp):
    scores = passc_core.measure(sharp)
    fem, passc = scores["fem"], scores["passc"]
    assert passc["preset"] == "sharp"
    for name in ("density", "pressure", "temperature"):
        assert passc[f"shock_layer_error_{name}"] < fem[f"shock_layer_error_{name}"] / 10
    assert passc["shock_width_over_radius"] < fem["shock_width_over_radius"] / 10
    assert passc["standoff_over_radius"] == pytest.approx(STANDOFF, rel=0.005)
    assert passc["stagnation_pressure_ratio"] == pytest.approx(PITOT, rel=0.005)
    assert passc["conservation_residual"] < fem["conservation_residual"]

    points = np.random.default_rng(0).random((20_000, 2)) * (2, 1)
    before, after = (passc_core.probe(sharp, points, field) for field in ("fem", "passc"))
    np.testing.assert_array_equal(np.isnan(after["density"]), np.isnan(before["density"]))
    assert min(np.nanmin(after["density"]), np.nanmin(after["temperature"])) > 0
    wake = (points[:, 0] > 0.56) & (abs(points[:, 1] - 0.5) < 0.06)
    np.testing.assert_allclose(after["mach"][wake], before["mach"][wake], rtol=1e-9)


def test_numpy_and_pytorch_agree_on_a_wall_that_is_no_circle():
    mesh, states = bow_shock()
    mesh.points[:, 0] *= 1.2
    region = find_region(Flow(mesh, states / STREAM.scales, STREAM))
    method = SharpMethod(region, seed=3, physics=False)
    field, (_, weights) = FittedShockField(method.result(), STREAM, None), method.state()
    across, outward = np.random.default_rng(0).random((2, 50))
    found = torch.func.vmap(equations.network, (None, 0, None))(
        {name: torch.tensor(array) for name, array in weights.items()},
        points.at(region, across, outward),
        region.span,
    ).numpy()
    value = field.network(across, outward)
    np.testing.assert_allclose(found[:, 0], value, atol=1e-12)
    np.testing.assert_allclose(
        found[:, 1], (field.network(across + 1e-7 / region.span, outward) - value) / 1e-7, atol=1e-4
    )
    np.testing.assert_allclose(
        found[:, 2], (field.network(across, outward + 1e-7) - value) / 1e-7, atol=1e-4
    )


def test_another_gas_at_an_angle_of_attack(tmp_path):
    settings = {
        "gas.gamma": 1.25,
        "freestream.mach": 7,
        "freestream.angle": 20,
        "training.epochs": 60,
    }
    scores = passc_core.measure(passc_core.train(passc_core.solve("forebody", tmp_path, settings)))
    assert (
        scores["passc"]["shock_layer_error_density"]
        < scores["fem"]["shock_layer_error_density"] / 4
    )
    assert abs(scores["passc"]["standoff_error"]) < 0.002


def scores_on(folder, shape):
    settings = {"mesh.refinement": 0.6, "time.steady": True, "training.epochs": 80, **shape}
    scores = passc_core.measure(passc_core.train(passc_core.solve("demo", folder, settings)))
    assert scores["passc"]["preset"] == "sharp"
    assert scores["reference"]["exact_standoff_over_radius"] is None
    return scores["passc"]


@pytest.mark.parametrize("aspect", [2.0, 0.5])
def test_an_ellipse_at_incidence_reaches_the_pitot_pressure(tmp_path, aspect):
    shape = {"mesh.shape": "ellipse", "mesh.aspect": aspect, "freestream.angle": 5}
    assert scores_on(tmp_path, shape)["stagnation_pressure_ratio"] == pytest.approx(PITOT, rel=0.01)


@pytest.mark.parametrize(("wedge", "incidence"), [(10, 5), (25, 0)])
def test_a_blunted_wedge_has_the_stand_off_of_its_nose(tmp_path, wedge, incidence):
    """The flanks begin where the flow is supersonic, so the nose cannot know of them."""
    shape = {
        "mesh.shape": "blunted-wedge",
        "mesh.wedge_angle": wedge,
        "freestream.angle": incidence,
    }
    scores = scores_on(tmp_path, shape)
    assert scores["standoff_over_radius"] == pytest.approx(STANDOFF, rel=0.005)
    assert scores["stagnation_pressure_ratio"] == pytest.approx(PITOT, rel=0.005)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"mesh.shape": "ramp", "time.steady": True}, "no detached bow shock"),
        ({"time.end": 1e-4}, "still moving"),
    ],
)
def test_it_falls_back_and_says_why(tmp_path, settings, reason):
    run = passc_core.solve("demo", tmp_path, {"mesh.refinement": 0.25, **settings})
    correction = passc_core.train(run, {"training.epochs": 1}).correction()
    assert correction.preset == "quick"
    assert reason in correction.notes[0]
