#!/usr/bin/env bash
# Builds, type-checks, lints and tests js/, installing what is missing. The tests compare verdicts
# with build/v3db, or with the program that $V3DB names.
set -euo pipefail
cd "$(dirname "$0")"

[[ -n ${V3DB:-} ]] || make -C .. page
[[ -n ${CHROMIUM:-} ]] || ../scripts/install-packages.sh chromium fonts-dejavu-core
./build.sh npm run --silent check
