#!/usr/bin/env bash
# Install what PASSC needs: the environment of environment.yml in .venv, and ParaView if there is none.
# Only ParaView needs root. With the argument "develop", add what the tests need, which does too.
# Only what is missing is installed.
#   PYTORCH=cuda      take PyTorch with CUDA, from its makers' wheel; PYTORCH=cpu goes back
#   TORCH_INDEX=URL   take that wheel from this index
#   PYTHON=PATH       the Python whose pip fetches micromamba, if there is none
set -euo pipefail
cd "$(dirname "$0")/.."

cache=${XDG_CACHE_HOME:-$HOME/.cache}/passc
downloads=$PWD/.venv-downloads # beside .venv, so that files are linked into it and not copied

fail() { echo "$*" >&2; exit 2; }
has() { command -v "$1" >/dev/null; }

# Returns 1, after saying what to do, if they cannot be installed from here.
install_packages() {
  local name missing=() root=()
  has dpkg-query || { echo "Install these with your system's package manager: $*"; return 1; }
  for name in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || missing+=("$name")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" != 0 ]; then
    has sudo || { echo "There is no sudo here; as root, run: apt-get install ${missing[*]}"; return 1; }
    root=(sudo)
  fi
  echo "Installing system packages: ${missing[*]}"
  "${root[@]}" apt-get update -qq || echo "Some package lists could not be refreshed; trying the rest."
  "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

install_paraview() {
  # Xvfb lets it draw with no display, and without the SVG plugin of its Qt it has no icons.
  local packages=(paraview python3-paraview xvfb xauth libgl1-mesa-dri libopenblas0-pthread)
  if grep -qs bookworm /etc/os-release; then packages+=(libqt5svg5); else packages+=(qt6-svg-plugins); fi
  if [ "$purpose" = develop ]; then
    install_packages "${packages[@]}" git openfoam openmpi-bin xdotool ||
      echo "The tests that need those will fail."
  elif [ -z "${PASSC_PARAVIEW:-}" ] && ! has pvpython; then
    install_packages "${packages[@]}" || echo "Until then PASSC can solve and measure, but not draw."
  elif [ -z "${DISPLAY:-}" ] && ! has Xvfb; then
    echo "There is no display and no Xvfb, which most builds of ParaView need in order to draw."
    [ "$(id -u)" != 0 ] || install_packages xvfb xauth libgl1-mesa-dri || true
  fi
}

# py-rattler is the conda project's own installer, and the one way to conda-forge that pip offers.
fetch_micromamba() {
  local python
  for python in ${PYTHON:-} python3 python ""; do
    "$python" -c 'import sys, pip; assert sys.version_info >= (3, 10)' 2>/dev/null && break
  done
  if [ -z "$python" ]; then
    [ "$(id -u)" = 0 ] && install_packages python3-pip && python=/usr/bin/python3 ||
      fail "There is no micromamba, and no Python 3.10 or later with pip to fetch it; install either."
  fi
  echo "Fetching micromamba into $cache/micromamba"
  "$python" -m pip install --quiet --no-cache-dir --upgrade --target "$downloads/rattler" py-rattler==0.28.0
  PYTHONPATH=$downloads/rattler "$python" scripts/fetch_micromamba.py "$cache/micromamba" "$downloads/rattler-cache"
}

create_environment() {
  local micromamba=micromamba
  if [ -e .venv ] && [ ! -d "$downloads" ] && ! compgen -G '.venv/installed-*' >/dev/null; then
    fail ".venv was not made by this script; move it away, and run this again."
  fi
  mkdir -p "$downloads"
  if ! has micromamba; then
    micromamba=$cache/micromamba/bin/micromamba
    [ -x "$micromamba" ] || fetch_micromamba
  fi
  echo "Creating .venv from environment.yml"
  if [ "$pytorch" = cpu ]; then cat environment.yml; else grep -v -e '- pytorch=' environment.yml; fi \
    >"$downloads/environment.yml"
  rm -rf .venv
  "$micromamba" create --yes --root-prefix "$downloads/root" --prefix "$PWD/.venv" \
    --file "$downloads/environment.yml" >"$downloads/log" 2>&1 ||
    fail "Creating .venv failed, as $downloads/log tells; check the network and the free space, and run this again."
  # GCC's specs hold the environment's path, and would split it at each space.
  local specs text
  for specs in .venv/lib/gcc/*/*/{specs,conda.specs}; do
    [[ $PWD == *" "* && -f $specs ]] || continue
    text=$(cat "$specs" && echo .) && text=${text%.}
    printf %s "${text//"$PWD"/"${PWD// /\\ }"}" >"$specs"
  done
  [ "$pytorch" = cpu ] || pip_install ${TORCH_INDEX:+--index-url "$TORCH_INDEX"} "$(grep ^torch== constraints.txt)"
  echo "$pytorch" >.venv/pytorch
}

pip_install() { .venv/bin/python -m pip install --quiet "$@"; }

install_passc() { pip_install --editable .; }

install_test_tools() {
  local tools
  mapfile -t tools < <(.venv/bin/python -c 'import tomllib
print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["dev"], sep="\n")')
  pip_install --constraint constraints.txt "${tools[@]}"
}

# Run a step unless it was done with these files. Nothing here survives a move, so the folder counts too.
once() {
  local step=$1 wanted
  wanted=$({ pwd; echo "$pytorch"; cat "${@:2}"; } | sha256sum)
  [ "$(cat ".venv/installed-$step" 2>/dev/null)" != "$wanted" ] || return 0
  "$step"
  echo "$wanted" >".venv/installed-$step"
}

purpose=${1:-use}
pytorch=${PYTORCH:-${TORCH_INDEX:+cuda}}
pytorch=${pytorch:-$(cat .venv/pytorch 2>/dev/null || echo cpu)}
[[ $pytorch =~ ^(cpu|cuda)$ ]] || fail "PYTORCH is $pytorch; set it to cpu or cuda."
# Packages in the user's own site would stand in for ours, and a cache would double the disk space.
export PYTHONNOUSERSITE=1 PIP_NO_CACHE_DIR=1 PIP_ROOT_USER_ACTION=ignore

install_paraview
once create_environment environment.yml
rm -rf "$downloads"
once install_passc pyproject.toml
[ "$purpose" != develop ] || once install_test_tools pyproject.toml constraints.txt
