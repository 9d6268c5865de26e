"""Runs that many tests share. Tests that change one work on a copy."""

import os

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests themselves run in parallel

import shutil
from pathlib import Path

import pytest
from hypothesis import settings

import passc_core
import passc_core.solver  # before anything else loads MPI
from passc_core.launching import paraview

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def external():
    if "PASSC_EXTERNAL_DATA" not in os.environ:
        pytest.skip("PASSC_EXTERNAL_DATA is not set")
    return Path(os.environ["PASSC_EXTERNAL_DATA"])


@pytest.fixture(scope="session")
def solved(tmp_path_factory):
    """Mach 5 past the cylinder until the shock rests, on a coarse mesh."""
    folder = tmp_path_factory.mktemp("solved")
    return passc_core.solve("demo", folder, {"mesh.refinement": 0.4, "output.frames": 4}).path


def _trained(solved, folder, settings):
    """Trained in one place and then moved, to a name that is awkward in scripts, XML and HTML."""
    passc_core.train(shutil.copytree(solved, folder / "run"), settings)
    return (folder / "run").rename(folder / 'Zoë\'s "run" <b> & co')


@pytest.fixture(scope="session")
def sharp(solved, tmp_path_factory):
    return _trained(solved, tmp_path_factory.mktemp("sharp"), {"training.epochs": 60})


@pytest.fixture(scope="session")
def quick(solved, tmp_path_factory):
    settings = {"training.preset": "quick", "training.epochs": 3}
    return _trained(solved, tmp_path_factory.mktemp("quick"), settings)


@pytest.fixture(scope="session")
def shock_aware(solved, tmp_path_factory):
    """A third of the usual epochs."""
    settings = {"training.preset": "shock-aware", "training.epochs": 10}
    return _trained(solved, tmp_path_factory.mktemp("shock_aware"), settings)


@pytest.fixture(scope="session")
def both(quick, tmp_path_factory):
    """The network of `quick`, and then the fit of `sharp`."""
    settings = {"training.preset": "sharp", "training.epochs": 60}
    return _trained(quick, tmp_path_factory.mktemp("both"), settings)


@pytest.fixture
def copy_of(tmp_path):
    return lambda run: shutil.copytree(run, tmp_path / "copy")


@pytest.fixture
def desktop(tmp_path):
    """The environment of a user with a display and a new home."""
    with paraview.virtual_display() as display:
        (tmp_path / "home").mkdir(mode=0o700)
        yield {
            **display,
            **dict.fromkeys(("HOME", "XDG_RUNTIME_DIR"), str(tmp_path / "home")),
            "XDG_CONFIG_HOME": str(tmp_path / "home" / ".config"),  # 6.1 aborts if it is empty
        }
