#!/usr/bin/env bash
# Tests the Python package, in a virtual environment, which it makes if need be.
#
#   python/test.sh [PYTEST_ARGUMENT...]   links the extension from build/'s objects; runs pytest
#   python/test.sh lint                   ruff on all Python, and strict mypy on the package
#   python/test.sh solver [ARGUMENT...]   pytest on tests/solver, once its program is built
#
# PYTHON names the interpreter; by default the system's own. VENV names the environment; by default
# build/venv. Several checkouts can share one, since the package under test stays in build/site.
set -euo pipefail
cd "$(dirname "$0")/.."

venv=${VENV:-$PWD/build/venv}
wanted=python/requirements-test.txt

if ! "$venv/bin/python" -c 'import nanobind' 2>/dev/null; then
  scripts/install-packages.sh python3-dev python3-venv
  "$(PATH=/usr/bin:$PATH command -v "${PYTHON:-python3}")" -m venv --clear "$venv"
fi

install() { "$venv/bin/python" -m pip install --quiet --no-compile "$@"; }

install_rest() {
  cmp -s $wanted "$venv/installed.txt" && return
  echo "Installing $wanted into $venv" >&2
  install --requirement $wanted
  cp $wanted "$venv/installed.txt"
}

if [[ ${1:-} == lint ]]; then
  install_rest
  "$venv/bin/ruff" check
  "$venv/bin/ruff" format --check --exclude '*.md'
  "$venv/bin/mypy"
  exit
fi

if [[ ${1:-} == solver ]]; then
  install_rest
  export EXPORT_CONSTRAINTS=$PWD/build/tests/export_constraints
  exec "$venv/bin/python" -B -m pytest tests/solver -o filterwarnings= \
    --junitxml=build/reports/solver.xml "${@:2}"
fi

# The extension needs only nanobind, so it compiles while the rest downloads.
cmp -s $wanted "$venv/installed.txt" || install --constraint $wanted nanobind
install_rest &
installing=$!
trap 'wait' EXIT

fresh=()
if [[ ! -f build/build.ninja ]]; then
  scripts/install-packages.sh scripts/packages/build.txt scripts/packages/test.txt
  fresh=(-DV3DB_UNITY=ON)
fi
cmake -S . -B build -G Ninja --log-level=WARNING "${fresh[@]}" -DV3DB_PYTHON=ON \
  -DPython_EXECUTABLE="$venv/bin/python"
cmake --build build -j "${JOBS:-$(nproc)}" --target v3db_python v3db_program sign_answer
wait $installing

# The same files as a wheel installs.
site=$PWD/build/site
mkdir -p "$site"
rm -rf "$site/v3db"
cp -r python/v3db "$site"
cmake --install build --component python --prefix "$site" >/dev/null

PYTHONPATH=$site "$venv/bin/pytest" "$@"
