#!/usr/bin/env bash
# Add adios4dolfinx to .venv, with the MPI build of ADIOS2 that it needs. The wheel is built once
# (about 5 minutes) and cached: the published one is serial, and clashes with DOLFINx's own ADIOS2.
set -euo pipefail
cd "$(dirname "$0")/.."
export PATH=$PWD/.venv/bin:$PATH
version=2.12.1.1001

python -c 'from passc_core.solver.output.checkpoint import library; library()' 2>/dev/null && exit
tag=$(python -c 'import sys, importlib.metadata as m; print(sys.implementation.cache_tag, m.version("mpich"), sep="-mpich-")')
wheels=${XDG_CACHE_HOME:-$HOME/.cache}/passc/wheels/$tag

if ! compgen -G "$wheels/adios2-$version-*.whl" >/dev/null; then
  echo "Building ADIOS2 $version with MPI, into $wheels"
  pip install --quiet --constraint constraints.txt cmake nanobind ninja scikit-build-core setuptools_scm
  settings=()
  # A checkpoint is one write of a few arrays, so optimising the library would only lengthen the build.
  for define in ADIOS2_USE_MPI=ON ADIOS2_USE_{PIP,SST,CURL,OpenSSL,MHS,PNG,Campaign}=OFF CMAKE_CXX_FLAGS_RELEASE=-O0 \
    CMAKE_INSTALL_PYTHONDIR:STRING=. CMAKE_INSTALL_LIBDIR=adios2/lib 'CMAKE_INSTALL_RPATH=$ORIGIN;$ORIGIN/../lib'; do
    settings+=(--config-settings "cmake.define.$define")
  done
  pip wheel --quiet --no-cache-dir --no-deps --no-build-isolation --no-binary adios2 --wheel-dir "$wheels" \
    "${settings[@]}" "adios2==$version"
fi

# Without --no-deps, pip looks for a DOLFINx that it cannot see, and settles for a broken old release.
echo "Installing ADIOS2 and adios4dolfinx into .venv"
pip install --quiet --no-deps --force-reinstall "$wheels/adios2-$version"-*.whl adios4dolfinx==0.11.0
