#!/usr/bin/env bash
# Installs those of the given Debian packages that are missing, and says so first.
# An argument is a package's name, or a .txt file that lists one a line. A|B stands for either:
# if neither is installed, the first that this system offers.
set -euo pipefail

wanted=()
for argument in "$@"; do
  if [[ $argument == *.txt ]]; then
    names=$(sed 's/#.*//' "$argument")
    for name in $names; do wanted+=("$name"); done
  else
    wanted+=("$argument")
  fi
done

if ! command -v apt-get >/dev/null; then
  echo "This system has no apt-get. Going on as if it had its own versions of: ${wanted[*]}" >&2
  exit 0
fi

installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' | sed -n 's/^installed //p')
missing=()
for choices in $(printf '%s\n' "${wanted[@]}" | sort -u); do
  grep -qxF "${choices//|/$'\n'}" <<<"$installed" || missing+=("$choices")
done
((${#missing[@]} > 0)) || exit 0

# Prints one name for each missing package, by the package lists as they are now.
chosen() {
  local choices name
  for choices in "${missing[@]}"; do
    for name in ${choices//|/ }; do
      [[ $choices != *\|* || $(apt-cache show "$name" 2>/dev/null) != *Filename:* ]] || break
    done
    printf '%s ' "$name"
  done
}

as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Packages are missing, and there is no sudo to install them with. As root, run:" >&2
    echo "  apt-get update && apt-get install $(chosen)" >&2
    exit 1
  fi
  as_root=(sudo)
fi

echo "Installing missing system packages with ${as_root[*]:+sudo }apt-get: ${missing[*]}" >&2
apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
# One unreachable source fails the update, though the others may hold all that is needed.
"${apt[@]}" update >&2 || echo "apt-get update failed; trying the package lists at hand." >&2
read -ra names <<<"$(chosen)"
"${apt[@]}" install -y --no-install-recommends "${names[@]}" >&2
