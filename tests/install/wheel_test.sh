#!/usr/bin/env bash
# Installs a wheel in a new Debian root that has only Python, and there builds, serves, searches,
# proves and audits: wheel_test.sh WHEEL [DEBIAN_RELEASE]. Needs root, and a few minutes.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
wheel=$(realpath "$1")
suite=${2:-$(. /etc/os-release && echo "$VERSION_CODENAME")}
((EUID == 0)) || { echo "debootstrap and chroot need root." >&2 && exit 2; }

"$here/../../scripts/install-packages.sh" debootstrap python3-venv
work=$(mktemp -d)
trap 'rm -rf --one-file-system "$work"' EXIT
root=$work/root
debootstrap --variant=minbase --include=python3-venv "$suite" "$root" >"$work/log" ||
  { cat "$work/log" && exit 1; }

# The root needs no network: the wheel's dependencies are fetched out here, for its Python.
python3 -m venv "$work/venv"
version=$(chroot "$root" python3 -c 'import platform; print(platform.python_version())')
"$work/venv/bin/pip" download --quiet --only-binary :all: --python-version "$version" \
  --dest "$root/wheels" "$wheel"
cp "$here/wheel_session.sh" "$here/page_test.sh" "$root"

# The service starts its provers through /proc. That mount, and every process, ends with the test.
unshare --pid --fork --mount-proc="$root/proc" \
  env -i PATH=/usr/sbin:/usr/bin chroot "$root" bash /wheel_session.sh
