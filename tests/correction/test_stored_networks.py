"""Networks of format version 2. Their folders must never be regenerated."""

import json

import numpy as np
import pytest
from support import ROOT

import passc_core


@pytest.mark.parametrize("name", ["fitted-sphere", "fitted-ramp"])
def test_they_give_the_values_that_they_gave(name, copy_of):
    run = copy_of(ROOT / "tests" / "data" / "version-2" / name)
    expected = np.genfromtxt(run / "probed.csv", delimiter=",", names=True)
    probed = passc_core.probe(run, np.column_stack([expected["x"], expected["y"]]), "passc")
    for column in expected.dtype.names:
        np.testing.assert_allclose(probed[column], expected[column], rtol=1e-9, atol=1e-6)
    stored = json.loads((run / "metrics.json").read_text())["passc"]
    assert (
        passc_core.measure(run)["passc"]["field_error_estimate"] == stored["field_error_estimate"]
    )
