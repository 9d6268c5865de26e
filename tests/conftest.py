"""The tiers, and the runs that many tests share. Tests that change a run work on a copy.

| Tier | Marker | What goes there |
| ``make test-fast`` | none | One idea, in this process, in a second or two |
| ``make test`` | ``integration`` | Solves, trainings, whole commands, MPI, ParaView and its GUI |
| ``make test-full`` | ``slow`` | Installs, long solves and trainings, and further cases of a dear test |
"""

import os

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests themselves run in parallel
os.environ.setdefault("OMPI_MCA_pml", "ob1")  # spares each start of ParaView a search for networks

import fcntl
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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"shared", "pvpython", "desktop"} & set(item.fixturenames):
            item.add_marker("integration")


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """``shared(name, make)`` is a folder that ``make`` fills once, for all the processes of a run.

    It is made in one place and then moved, to a name that is awkward in scripts, XML and HTML.
    """
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def folder_of(name, make, final_name='Zoë\'s "run" <b> & co'):
        home = base / f"shared-{name}"
        home.mkdir(exist_ok=True)
        with (home / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (home / final_name).exists():
                shutil.rmtree(home / "draft", ignore_errors=True)
                make(home / "draft")
                (home / "draft").rename(home / final_name)
        return home / final_name

    return folder_of


@pytest.fixture(scope="session")
def solved(shared):
    """Mach 5 past the cylinder until the shock rests, on a coarse mesh."""
    settings = {"mesh.refinement": 0.4, "output.frames": 4}
    return shared("solved", lambda folder: passc_core.solve("demo", folder, settings), "solved")


def _training(run, settings):
    return lambda folder: passc_core.train(shutil.copytree(run, folder), settings)


@pytest.fixture(scope="session")
def sharp(shared, solved):
    return shared("sharp", _training(solved, {"training.epochs": 60}))


@pytest.fixture(scope="session")
def quick(shared, solved):
    return shared("quick", _training(solved, {"training.preset": "quick", "training.epochs": 3}))


@pytest.fixture(scope="session")
def shock_aware(shared, solved):
    """A third of the usual epochs."""
    settings = {"training.preset": "shock-aware", "training.epochs": 10}
    return shared("shock-aware", _training(solved, settings))


@pytest.fixture(scope="session")
def both(shared, quick):
    """The network of `quick`, and then the fit of `sharp`."""
    return shared("both", _training(quick, {"training.preset": "sharp", "training.epochs": 60}))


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
