#!/usr/bin/env bash
# Builds examples/go against the verifier alone, and has it judge bundles: go_test.sh PROGRAM LIBRARY
set -euo pipefail
program=$(realpath "$1")
library=$(dirname "$(realpath "$2")")
source=$(cd "$(dirname "$0")/../.." && pwd)
if ! command -v go >/dev/null; then
  echo "Skipped: there is no go."
  exit 77
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

(cd "$source/examples/go" &&
  CGO_ENABLED=1 CGO_CFLAGS="-I$source/include" CGO_LDFLAGS="-L$library" \
    go build -buildvcs=false -o "$work/audit" .)
cd "$work"

printf '0,0\n3,4\n' | "$program" build - --db corpus --format csv
"$program" key --db corpus --out operator.pub
echo '[3, 3]' | "$program" search - --db corpus -k 1 --out answer.json
"$program" bundle answer.json --db corpus --out bundle.json
sed 's/"id":"1"/"id":"0"/' answer.json >doctored.json

expect() {
  local status=0 shown
  shown=$(./audit "${@:3}" 2>&1) || status=$?
  [[ $status == "$1" && $shown == "$2"* ]] || { echo "FAILED: ${*:3}: $status, $shown" && exit 1; }
}
expect 0 right: bundle.json operator.pub answer.json
expect 1 not_signed: bundle.json operator.pub doctored.json
expect 1 wrong_or_unproved: answer.json operator.pub
expect 1 damaged: /dev/null operator.pub
expect 2 key: bundle.json answer.json
