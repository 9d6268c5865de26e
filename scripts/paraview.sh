#!/usr/bin/env bash
# Run the ParaView tests against another version, from Debian, installed once in a cached tree (3 GB).
#   scripts/paraview.sh 5.13|6 [pytest's arguments]
# Needs root. The tests run here, and reach that ParaView through the wrappers written below.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() { echo "$*" >&2; exit 2; }

version=${1:-}
case $version in
  5.13) suite=trixie folder=debian-13 ;;
  6) suite=forky folder=debian-14 ;;
  *) fail "Name the version of ParaView: $0 5.13, or $0 6." ;;
esac
shift
[ "$(id -u)" = 0 ] || fail "Entering another Debian's tree needs root; run this with sudo."
cache=${XDG_CACHE_HOME:-$HOME/.cache}/passc
tree=$cache/$folder
wrappers=$cache/paraview-$version

install_tree() {
  echo "Installing Debian $suite with ParaView in $tree"
  command -v debootstrap >/dev/null || { apt-get update -qq && apt-get install -y -qq debootstrap; }
  # An older debootstrap has no script named for a newer Debian, and sid's serves them all.
  [ -x "$tree/usr/bin/apt-get" ] ||
    debootstrap --variant=minbase "$suite" "$tree" "" /usr/share/debootstrap/scripts/sid >/dev/null
  DEBIAN_FRONTEND=noninteractive chroot "$tree" apt-get install -y -qq --no-install-recommends \
    paraview python3-paraview libgl1-mesa-dri qt6-svg-plugins libopenblas0-pthread >/dev/null
  touch "$tree/.ready"
}

# A wrapper mounts what the tests share in a private namespace, so nothing stays mounted. It takes the
# checkout from PASSC_SHARED when it runs, so that any number of checkouts can use one tree.
wrapper() {
  echo '#!/usr/bin/env bash'
  declare -p tree program
  cat <<'WRAPPER'
[ -n "${PASSC_MOUNTED:-}" ] || PASSC_MOUNTED=1 exec unshare --mount "$0" "$@"
IFS=: read -ra shared <<<"${PASSC_SHARED:-$PWD}"
for folder in /proc /sys /dev /tmp "${shared[@]}"; do
  mkdir -p "$tree$folder" && mount --rbind "$folder" "$tree$folder"
done
exec chroot "$tree" env -C "$PWD" PATH=/usr/bin "$program" "$@"
WRAPPER
}

mkdir -p "$tree" "$wrappers"
(flock 9 && { [ -e "$tree/.ready" ] || install_tree; }) 9>"$tree.lock"
for program in paraview pvpython pvbatch pvserver mpiexec; do
  draft=$(mktemp -p "$wrappers")
  wrapper >"$draft" && chmod 755 "$draft" && mv "$draft" "$wrappers/$program"
done

export PASSC_PARAVIEW=$wrappers
export PASSC_SHARED=$PWD:${PASSC_EXTERNAL_DATA:-/tmp}:${TMPDIR:-/tmp}
# With testpaths so set, the arguments may name tests of their own.
exec .venv/bin/pytest -o testpaths=tests/paraview "$@"
