"""Where Linux, macOS and Windows keep ParaView's programs and its settings."""

import os
import re
import sys
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath

MAC_APPLICATIONS = Path("/Applications")
_PROGRAM_FOLDERS = (".", "bin", "Contents/bin", "Contents/MacOS", "../MacOS", "../bin")
"""From a download's top folder, or from either of the two that share a macOS bundle's programs."""


def downloads() -> list[Path]:
    """The ParaViews that an installer left in its usual place, which is not on PATH; newest first."""
    homes = {
        "win32": [Path(os.environ.get("PROGRAMFILES", "C:/Program Files"))],
        "darwin": [MAC_APPLICATIONS, Path.home() / "Applications"],
    }
    found = [folder for home in homes.get(sys.platform, []) for folder in home.glob("ParaView*")]
    return sorted(
        found, key=lambda folder: [int(n) for n in re.findall(r"\d+", folder.name)], reverse=True
    )


def program_in(installation: Path, program: str) -> Path | None:
    name = f"{program}.exe" if sys.platform == "win32" else program
    candidates = (installation / folder / name for folder in _PROGRAM_FOLDERS)
    return next((path for path in candidates if path.is_file() and os.access(path, os.X_OK)), None)


def gui_beside(pvpython: str) -> PurePath:
    """The GUI's real executable, given pvpython's. Kitware's Linux builds put a launcher before each."""
    if sys.platform == "win32":
        return PureWindowsPath(pvpython).with_name("paraview.exe")
    path = PurePosixPath(pvpython)
    if path.parent.match("*.app/Contents/*"):
        return path.parent.with_name("MacOS") / "paraview"
    return path.with_name("paraview-real" if path.name.endswith("-real") else "paraview")


def settings_folder() -> Path:
    """Where Qt keeps an application's INI files. That is ~/.config on macOS too."""
    if sys.platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming") / "ParaView"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "ParaView"
