#!/usr/bin/env bash
# Opens, searches, proves, verifies and updates a copy of the stored files: check.sh PROGRAM
set -euo pipefail

program=$(realpath "$1")
v3db() { "$program" --quiet "$@"; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp -r "$(dirname "$0")/v1/." "$work"
chmod -R go= "$work"
cd "$work"

# stored_answer NAME DATABASE VERSION K COMMITMENT
stored_answer() {
  local name=$1 db=$2 version=$3 k=$4 commitment=$5
  v3db verify "$name.json" "$name.proof" --commitment "$commitment" --security "${name##*-}"

  # The database still gives that very answer, but for the signature's time, and can prove it.
  grep -o '"query":\[[^]]*\]' "$name.json" | cut -d: -f2 >query.jsonl
  v3db search query.jsonl --db "$db" --at "$version" -k "$k" --no-sign --out again.json
  diff again.json <(sed 's/,"attestation":.*/}/' "$name.json")
  v3db prove "$name.json" --db "$db" --out again.proof
  v3db verify "$name.json" again.proof --commitment "$commitment"
}

stored_answer multiset-standard l2.db 2 5 \
  e20349ff293595091f41850d2f376d14aeeb96ddbc8e35ed1a8a564f9f0570bd
stored_answer circuit-only-compact l2.db 3 50 \
  ebe7a5a616cc4df7ecfbeb098177d653679eb81df1453988bd95365b489f3793
stored_answer multiset-high cosine.db 1 3 \
  dd0b1be2e4d7674681fad65ff4a340e72ccad1d339461100ff2dbc2905c371de

v3db log --db l2.db --consistency 2 --out consistency.json
v3db audit l2.bundle --key l2.pub --security compact --checkpoint l2.checkpoint \
  --consistency consistency.json

for db in l2.db cosine.db; do
  v3db check --db "$db"
  v3db update --db "$db" --add query.jsonl --retrain
  v3db check --db "$db"
done

# The stored key still signs, and the log still extends the stored checkpoint.
v3db log --db l2.db --checkpoint --out later.checkpoint
v3db log --db l2.db --consistency 2 --out consistency.json
v3db compare l2.checkpoint later.checkpoint --key l2.pub --consistency consistency.json
