#!/usr/bin/env bash
# Install what PASSC needs on Debian 12 or 13: system packages, then a Python environment in .venv.
# With the argument "develop", add what the tests need. Only what is missing is installed.
#   PYTHON=/path/to/python3.12   use this interpreter
#   TORCH_INDEX=URL              take PyTorch from this index, such as one of CPU-only builds
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(gcc g++ libc6-dev paraview python3-paraview xvfb xauth libgl1-mesa-dri
  libopenblas0-pthread libglu1-mesa libgomp1 libxcursor1 libxft2 libxinerama1)
# ParaView has no icons without the SVG plugin of its Qt.
if grep -qs bookworm /etc/os-release; then packages+=(libqt5svg5); else packages+=(qt6-svg-plugins); fi
extras=all
if [ "${1:-}" = develop ]; then
  packages+=(git openfoam openmpi-bin xdotool)
  extras=all,dev
fi

fail() { echo "$*" >&2; exit 2; }

install_packages() {
  local name missing=() root=()
  command -v dpkg-query >/dev/null || { echo "This is not Debian: passc doctor will say what to install."; return; }
  for name in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || missing+=("$name")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  echo "Installing system packages: ${missing[*]}"
  if [ "$(id -u)" != 0 ]; then
    command -v sudo >/dev/null || fail "There is no sudo here; as root, run: apt-get install ${missing[*]}"
    root=(sudo)
  fi
  "${root[@]}" apt-get update -qq || echo "Some package lists could not be refreshed; trying the rest."
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# A name on PATH may be a shim that fails, so each candidate is really run.
find_python() {
  local candidate
  for candidate in ${PYTHON:-} python3.12 python3.13 python3 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[2-9]*/bin/python \
    "$HOME"/.local/share/uv/python/cpython-3.1[2-9]*/bin/python3 "$cache"/python/usr/bin/python3.13; do
    "$candidate" -c 'import sys; assert sys.version_info >= (3, 12); print(sys.executable)' 2>/dev/null && return
  done
}

# Debian 12 has only Python 3.11, so build Debian 13's from its source package, outside the system.
build_python() {
  install_packages make pkg-config xz-utils debian-archive-keyring libbz2-dev libffi-dev liblzma-dev \
    libsqlite3-dev libssl-dev zlib1g-dev
  echo "No Python 3.12 or later was found: building 3.13 in $cache/python (a few minutes, once)."
  local work mirror
  work=$(mktemp -d)
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
  mkdir -p "$work/lists/partial"
  echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main" >"$work/sources.list"
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=/dev/null
    -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work" -o "APT::Sandbox::User=$(id -un)")
  (
    cd "$work" && "${apt[@]}" update && "${apt[@]}" source --download-only python3.13 &&
      tar xf python3.13_*.orig.tar.xz && cd Python-3.13* &&
      ./configure --prefix="$cache/python/usr" --disable-test-modules && make -j"$(nproc)" && make install
  ) >"$work/log" 2>&1 || fail "Building Python failed (see $work/log); install Python 3.12 or later and set PYTHON to it."
  rm -rf "$work"
}

cache=${XDG_CACHE_HOME:-$HOME/.cache}/passc
install_packages "${packages[@]}"

if ! .venv/bin/python -c 'import pip' 2>/dev/null; then
  python=$(find_python) || true
  [ -n "$python" ] || { build_python; python=$(find_python); }
  [ "$(dirname "$python")" != /usr/bin ] || install_packages python3-venv python3-dev
  echo "Creating .venv with $python"
  "$python" -m venv --clear .venv
fi

# The stamp holds the folder too, as an editable install does not survive a move.
wanted=$({ pwd; cat pyproject.toml constraints.txt; } | sha256sum)
if [ "$(cat ".venv/installed-$extras" 2>/dev/null)" != "$wanted" ]; then
  echo "Installing PASSC, DOLFINx, PyTorch and the rest into .venv (up to 6 GB)"
  pip=(.venv/bin/python -m pip install --quiet --constraint constraints.txt)
  [ -z "${TORCH_INDEX:-}" ] || "${pip[@]}" --index-url "$TORCH_INDEX" torch
  "${pip[@]}" --editable ".[$extras]"
  for stamp in all "$extras"; do echo "$wanted" >".venv/installed-$stamp"; done
fi
