#!/usr/bin/env bash
# Runs fuzz targets under the address and undefined-behaviour sanitizers, all at once:
#   scripts/fuzz.sh [SECONDS [NAME...]]
# The default is 60 seconds of every fuzz/NAME_fuzz.cpp; 0 seconds only builds them. Logs, findings
# and the grown corpus stay in build-fuzz/runs/NAME/, and the next run goes on from that corpus.
set -euo pipefail
cd "$(dirname "$0")/.."

seconds=${1:-60}
if [[ ! $seconds =~ ^[0-9]+$ ]]; then
  echo "usage: $0 [SECONDS [NAME...]]" >&2
  exit 2
fi
names=("${@:2}")
if ((${#names[@]} == 0)); then
  for source in fuzz/*_fuzz.cpp; do names+=("$(basename "$source" _fuzz.cpp)"); done
fi

scripts/install-packages.sh scripts/packages/build.txt clang-19 libclang-rt-19-dev nlohmann-json3-dev
build=build-fuzz
cmake -S . -B $build -G Ninja --log-level=WARNING -DCMAKE_CXX_COMPILER=clang++-19 \
  -DV3DB_FUZZ=ON -DV3DB_UNITY=ON -DV3DB_SANITIZE=address,undefined
cmake --build $build -j "${JOBS:-$(nproc)}" --target "${names[@]/%/_fuzz}"
((seconds > 0)) || exit 0

declare -A pids
trap 'kill "${pids[@]}" 2>/dev/null; exit 130' INT TERM
for name in "${names[@]}"; do
  run=$build/runs/$name
  mkdir -p "$run/corpus"
  inputs=("$run/corpus")
  [[ ! -d fuzz/corpus/$name ]] || inputs+=("fuzz/corpus/$name")
  [[ ! -f fuzz/$name.dict ]] || inputs+=("-dict=fuzz/$name.dict")
  UBSAN_OPTIONS=print_stacktrace=1 "$build/fuzz/${name}_fuzz" -max_total_time="$seconds" \
    -timeout=60 -malloc_limit_mb=512 -artifact_prefix="$run/" "${inputs[@]}" >"$run/log" 2>&1 &
  pids[$name]=$!
done

status=0
for name in "${names[@]}"; do
  log=$build/runs/$name/log
  if wait "${pids[$name]}"; then
    echo "$name: $(tail -n 1 "$log")"
  else
    tail -n 40 "$log"
    echo "$name: FAILED, see $log"
    status=1
  fi
  unset "pids[$name]"
done
exit $status
