"""Where sharp cannot show a gain, the corrected field is the FEM's, and a note says why."""

from dataclasses import replace

import numpy as np
import pytest

import passc_core
from passc_core.geometry.mesh import Mesh


def assert_kept(run, reason, settings=None):
    run = passc_core.train(run, {"training.preset": "sharp", **(settings or {})})
    scores = passc_core.measure(run)
    assert reason in " ".join(scores["passc"]["notes"])
    assert scores["passc"]["field_error_estimate"] is None
    assert scores["passc"]["worse_than_fem"] == []
    nodes = run.anchors().mesh.points
    fem, passc = (passc_core.probe(run, nodes, field)["pressure"] for field in ("fem", "passc"))
    np.testing.assert_allclose(passc, fem, rtol=1e-6)


def changed(folder, change):
    run = passc_core.open_run(folder)
    change(run.anchors()).save(run.file("anchors.npz"))
    return run


def reason_for(run):
    return passc_core.train(run).correction().notes[0]


def test_a_subsonic_pocket_that_leaves_the_domain(tmp_path):
    settings = {"freestream.mach": 1.45, "mesh.refinement": 0.4}
    assert_kept(passc_core.solve("forebody", tmp_path, settings), "subsonic flow")


def test_a_training_that_is_cut_short(solved, copy_of):
    assert_kept(copy_of(solved), "before it could be judged", {"training.epochs": 1})


def test_a_shock_that_is_not_where_the_equations_put_it(solved, copy_of):
    """As in a flow that has not settled, or one with physics that the Euler equations lack."""

    def thickened(anchors):
        offsets = anchors.mesh.points - 0.5
        radii = np.hypot(*offsets.T)[:, None]
        points = 0.5 + offsets * (0.05 + 1.5 * (radii - 0.05).clip(min=0)) / radii
        return replace(anchors, mesh=Mesh(points, anchors.mesh.triangles, anchors.mesh.tags))

    assert "than smearing explains" in reason_for(changed(copy_of(solved), thickened))


def test_a_bow_shock_that_another_wave_strikes(solved, copy_of):
    def struck(anchors):
        x, y = anchors.mesh.points.T
        anchors.states[:, (x < 0.35) & (abs(y - 0.53) < 0.03), 0] *= 1.5
        return anchors

    assert "No correction was made" in reason_for(changed(copy_of(solved), struck))


def test_a_fit_to_data_alone_says_that_it_is_not_judged(solved, copy_of):
    scores = passc_core.measure(passc_core.train(copy_of(solved), {"training.physics": False}))
    assert "not judged" in " ".join(scores["passc"]["notes"])
    assert scores["passc"]["standoff"] == pytest.approx(scores["fem"]["standoff"], rel=0.05)
