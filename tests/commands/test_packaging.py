"""Installing into new environments outside the checkout."""

import shutil
import subprocess
import sys

import pytest
from support import PITOT, ROOT, STANDOFF, measured, passc, view_messages


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The working tree as a git repository of its own."""
    folder = tmp_path_factory.mktemp("source")
    for name in ("passc_core", "paraview_plugins", "state_files"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init", "-q"], ["add", "."], ["commit", "-qm", "test"]):
        subprocess.run([*git, *arguments], check=True)
    return folder


def install(folder, requirement):
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    pip = [folder / "bin" / "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, "--constraint", ROOT / "constraints.txt", requirement], check=True)
    return {"program": folder / "bin" / "passc", "cwd": folder}


def test_the_base_install_of_a_wheel_views_a_finished_run(source, sharp, desktop, tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "-o", tmp_path, source], check=True)
    installed = install(tmp_path / "env", next(tmp_path.glob("*.whl")))
    assert passc("plugin", "path", **installed).stdout.startswith(str(tmp_path))
    passc("plugin", "pack", tmp_path / "from_wheel.py", **installed)
    passc("plugin", "pack", tmp_path / "from_checkout.py")
    assert (tmp_path / "from_wheel.py").read_bytes() == (tmp_path / "from_checkout.py").read_bytes()
    assert measured(sharp, **installed) == measured(sharp)
    (tmp_path / "p.csv").write_text("x,y\n0.1,0.5\n")
    assert (
        "1.165" in passc("probe", sharp, tmp_path / "p.csv", "--field", "passc", **installed).stdout
    )
    assert (
        "differences.png" in passc("render", sharp, "-o", tmp_path / "figures", **installed).stdout
    )
    assert (
        len(list((tmp_path / "env").glob("lib/*/site-packages/passc_core/state_files/*.pvsm"))) == 5
    )
    assert view_messages(sharp, desktop, **installed) == ""
    assert "[solve]" in passc("solve", "demo", "-o", "run", status=2, **installed).stderr
    assert "[train]" in passc("train", sharp, status=2, **installed).stderr


def test_a_git_install_with_everything_runs_the_demo(source, tmp_path):
    installed = install(tmp_path / "env", f"passc[all] @ git+file://localhost{source}")
    assert passc("plugin", "path", **installed).stdout.startswith(str(tmp_path))
    table = passc("run", "demo", "-o", "run", **installed).stdout
    assert "Network (shock-aware)" in table and "Shock fit" in table
    scores = measured("run", **installed)["passc"]
    assert scores["standoff_over_radius"] == pytest.approx(STANDOFF, rel=0.005)
    assert scores["stagnation_pressure_ratio"] == pytest.approx(PITOT, rel=0.005)
    network = measured("run", **installed)["network"]
    assert network["shock_layer_error_density"] < 0.003 and network["worse_than_fem"] == []
    assert "overview.png" in passc("render", "run", **installed).stdout
    shutil.rmtree(tmp_path / "env")  # it is 6 GB
