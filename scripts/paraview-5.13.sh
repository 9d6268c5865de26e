#!/usr/bin/env bash
# Run the ParaView tests against Debian 13's ParaView 5.13, installed once in a cached tree (3 GB).
# Needs root. The tests run here, and reach that ParaView through the wrappers written below.
set -euo pipefail
cd "$(dirname "$0")/.."
[ "$(id -u)" = 0 ] || { echo "Entering a Debian 13 tree needs root; run this with sudo." >&2; exit 2; }
cache=${XDG_CACHE_HOME:-$HOME/.cache}/passc
tree=$cache/debian-13

if [ ! -e "$tree/.ready" ]; then
  echo "Installing Debian 13 with ParaView in $tree"
  command -v debootstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq debootstrap; }
  mkdir -p "$tree"
  [ -x "$tree/usr/bin/apt-get" ] || debootstrap --variant=minbase trixie "$tree" >/dev/null
  DEBIAN_FRONTEND=noninteractive chroot "$tree" apt-get install -y -qq --no-install-recommends \
    paraview python3-paraview libgl1-mesa-dri qt6-svg-plugins libopenblas0-pthread >/dev/null
  touch "$tree/.ready"
fi

# Each wrapper mounts what the tests share in a private namespace, so nothing stays mounted.
mkdir -p "$cache/paraview-5.13"
for program in paraview pvpython pvbatch pvserver mpiexec; do
  {
    echo '#!/usr/bin/env bash'
    declare -p tree program
    printf 'shared=(/proc /sys /dev /tmp %q %q)\n' "$PWD" "${PASSC_EXTERNAL_DATA:-/tmp}"
    cat <<'WRAPPER'
[ -n "${PASSC_MOUNTED:-}" ] || PASSC_MOUNTED=1 exec unshare --mount "$0" "$@"
for folder in "${shared[@]}"; do mkdir -p "$tree$folder" && mount --rbind "$folder" "$tree$folder"; done
exec chroot "$tree" env -C "$PWD" PATH=/usr/bin "$program" "$@"
WRAPPER
  } >"$cache/paraview-5.13/$program"
  chmod +x "$cache/paraview-5.13/$program"
done

PASSC_PARAVIEW=$cache/paraview-5.13 .venv/bin/pytest tests/paraview -m 'not host_paraview' "$@"
