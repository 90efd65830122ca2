#!/usr/bin/env bash
# Runs unit tests under sanitizers: scripts/sanitize.sh address|thread [FOLDER_OF_TESTS...]
# "address" includes undefined behaviour. Only the tests that run, and what they link, are built.
set -euo pipefail
cd "$(dirname "$0")/.."

kind=${1:-}
case $kind in
  address)
    sanitizers=address,undefined
    # tests/cli drives the program from outside, over code that the other folders cover.
    defaults=$(grep -l '^v3db_tests(' tests/*/CMakeLists.txt | cut -d/ -f2 | grep -vx cli)
    ;;
  thread)
    sanitizers=thread
    # These repeat an operation at every system call or byte, on other data, or in the other format.
    # They add no new use of threads, and the address sanitizer runs them.
    export GTEST_FILTER='-*Faults*:*Damaged.*:Awkward.*:*SingleWrites*:*HasDrifted*:Formats/*/0'
    defaults="base stark index audit collection service"
    ;;
  *)
    echo "usage: $0 address|thread [FOLDER_OF_TESTS...]" >&2
    exit 2
    ;;
esac
shift

suites=("$@")
if (($# == 0)); then
  for suite in $defaults; do
    [[ ! -d tests/$suite ]] || suites+=("$suite")
  done
fi

jobs=${JOBS:-$(nproc)}
build=build-$kind
cmake -S . -B "$build" -G Ninja --log-level=WARNING -DV3DB_TESTS=ON -DV3DB_UNITY=ON \
  -DV3DB_SANITIZE=$sanitizers
cmake --build "$build" -j "$jobs" --target "${suites[@]/%/_tests}"

# GCC 12's sanitizers fail at random under the wide address randomisation of newer kernels.
fixed_addresses=(setarch "$(uname -m)" -R)
"${fixed_addresses[@]}" true 2>/dev/null || fixed_addresses=()
pattern=$(IFS='|' && echo "^(${suites[*]})\$")
UBSAN_OPTIONS=print_stacktrace=1 "${fixed_addresses[@]}" \
  ctest --test-dir "$build" -j "$jobs" -R "$pattern" --output-on-failure --no-tests=error
