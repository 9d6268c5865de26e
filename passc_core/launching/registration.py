"""Registering the plugin with a ParaView that is started the usual way, and undoing that.

ParaView keeps its plugin list as one line of XML in a Qt settings file. Only our own entry in
that line is touched, as text, so every other setting stays byte for byte.
"""

import json
import os
import re
import subprocess
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.sax.saxutils import escape

from passc_core.bundled import PLUGINS
from passc_core.errors import ComputationError
from passc_core.files import atomic, write_text
from passc_core.launching import paraview

_OUR_ENTRY = re.compile(r'<Plugin name=\\"PASSC\\"[^>]*/>')
_START_UP_FILE = "passc-paraview.pth"
_START_UP_LINE = (
    "import os; os.path.basename(os.path.realpath('/proc/self/exe')).startswith(('paraview', 'pv'))"
    " and exec({source!r})\n"
)
_QUESTION = """
import importlib.util, inspect, json, os, site, sys, paraview
from paraview.modules.vtkRemotingServerManager import vtkSMProxyManager as m
loader = importlib.util.find_spec("paraview.detail.pythonalgorithm").origin
print("PASSC", json.dumps({
    "version": "%d.%d.%d" % (m.GetVersionMajor(), m.GetVersionMinor(), m.GetVersionPatch()),
    "program": os.path.realpath("/proc/self/exe") if sys.platform == "linux" else sys.executable,
    "site": site.getusersitepackages(),
    "broken": sys.version_info >= (3, 11) and "import getargspec" in open(loader).read(),
}))
"""


def describe() -> dict[str, Any]:
    """ParaView's version, pvpython's path and user folder, and whether its plugin loader is broken."""
    command = [paraview.find("pvpython"), "-c", _QUESTION]
    answer = subprocess.run(
        command, env=paraview.plain_environment(), capture_output=True, text=True, check=False
    )
    for line in answer.stdout.splitlines():
        if line.startswith("PASSC "):
            return dict(json.loads(line[6:]))
    raise ComputationError(
        "pvpython cannot import its own modules; on Debian, install python3-paraview."
    )


def _settings_folder() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "ParaView"


def _read(path: Path) -> str:
    return path.read_bytes().decode("latin-1") if path.exists() else ""


def _write(path: Path, text: str) -> None:
    with atomic(path.resolve()) as draft:
        draft.write_bytes(text.encode("latin-1"))


def _key(pvpython: Path) -> str:
    """The list is stored under the path of the real executable, behind any launcher, in Qt's escaping."""
    program = "paraview-real" if pvpython.name.endswith("-real") else "paraview"  # Kitware's builds
    name = f"Local:{pvpython.with_name(program)}"
    escaped = (quote(c, "/", "latin-1") if ord(c) < 256 else f"%U{ord(c):04X}" for c in name)
    return "".join(escaped).replace("/", "\\")


def install() -> list[Path]:
    """Returns the files that were written."""
    about = describe()
    key = _key(Path(about["program"]))
    path = _settings_folder() / f"ParaView{about['version']}.ini"
    name = (
        escape(str(PLUGINS / "PASSC.py"), {'"': "&quot;", "\\": "&#92;"})
        .encode("ascii", "xmlcharrefreplace")
        .decode()
    )
    entry = f'<Plugin name=\\"PASSC\\" filename=\\"{name}\\" auto_load=\\"1\\"/>'
    text = _OUR_ENTRY.sub("", _read(path))
    line = re.search(rf"^{re.escape(key)}=.*", text, re.MULTILINE)
    if line and "</Plugins>" in line[0]:
        text = text.replace(line[0], line[0].replace("</Plugins>", f"{entry}</Plugins>"))
    else:
        text = text.replace(f"{line[0]}\n", "") if line else text
        if "[PluginsList]\n" not in text:
            text += "\n[PluginsList]\n"
        text = text.replace(
            "[PluginsList]\n", f'[PluginsList]\n{key}="<Plugins>{entry}</Plugins>"\n'
        )
    _write(path, text)
    if not about["broken"]:
        return [path]
    cure = Path(about["site"]) / _START_UP_FILE
    write_text(cure, _START_UP_LINE.format(source=(paraview.SITE / "sitecustomize.py").read_text()))
    return [path, cure]


def uninstall() -> list[Path]:
    """Returns the files that were changed or removed."""
    changed = []
    for path in sorted(_settings_folder().glob("ParaView*.ini")):
        text, found = _OUR_ENTRY.subn("", _read(path))
        if found:
            text = re.sub(r'^.*="<Plugins></Plugins>"\n', "", text, flags=re.MULTILINE)
            _write(path, text.removesuffix("\n[PluginsList]\n"))
            changed.append(path)
    base = Path(os.environ.get("PYTHONUSERBASE") or Path.home() / ".local")
    for cure in base.glob(f"lib/python*/site-packages/{_START_UP_FILE}"):
        cure.unlink()
        changed.append(cure)
    return changed
