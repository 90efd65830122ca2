#!/usr/bin/env bash
# Builds each release from the git history, and runs it as a client of the program that V3DB names.
# V3DB_RELEASED names a released program to use in place of those.
set -euo pipefail
cd "$(dirname "$0")/../.."
export V3DB=${V3DB:-build/v3db}

[[ -z ${V3DB_RELEASED:-} ]] || exec python3 -B tests/compat/released_client_test.py

for release in tests/compat/releases/*; do
  commit=$(basename "$release")
  if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
    echo "The release $commit is not in this checkout's history."
    exit 77
  fi
  source=build/releases/$commit
  mkdir -p "$source"
  git archive "$commit" CMakeLists.txt cmake include src | tar -x -C "$source"
  # A client does little work, so it is built without the optimiser, in a third of the time.
  cmake -S "$source" -B "$source/build" -G Ninja --log-level=WARNING -DV3DB_UNITY=ON \
    -DV3DB_INSTALL=OFF -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-w
  cmake --build "$source/build" -j "${JOBS:-$(nproc)}" --target v3db_program
  V3DB_RELEASED=$source/build/v3db python3 -B tests/compat/released_client_test.py
done
