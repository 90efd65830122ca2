#!/usr/bin/env bash
# Writes one wheel to dist/, with the Python package, the program and its page, and the libraries
# that they load. It runs on any Linux whose C and C++ libraries are at least as new as this one's.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh python3-dev python3-venv
work=$PWD/build/wheel
if [[ ! -x $work/venv/bin/auditwheel ]]; then
  "$(PATH=/usr/bin:$PATH command -v "${PYTHON:-python3}")" -m venv --clear "$work/venv"
  # The build's own requirements stay here too, so that a second build compiles only what changed.
  mapfile -t requirements < <("$work/venv/bin/python" -c 'import tomllib
print(*tomllib.load(open("pyproject.toml", "rb"))["build-system"]["requires"], sep="\n")')
  "$work/venv/bin/pip" install --quiet "${requirements[@]}" 'auditwheel>=6,<7' 'patchelf>=0.17,<0.18'
fi
PATH=$work/venv/bin:$PATH

rm -rf "$work/raw" dist/v3db-*.whl
V3DB_WHEEL=1 CMAKE_BUILD_PARALLEL_LEVEL=${JOBS:-$(nproc)} \
  pip wheel --verbose --no-deps --no-build-isolation --wheel-dir "$work/raw" .
auditwheel repair --wheel-dir dist "$work"/raw/*.whl
