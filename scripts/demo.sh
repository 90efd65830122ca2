#!/usr/bin/env bash
# The main job, end to end: scripts/demo.sh [PROGRAM [FOLDER]]
# FASHION_MNIST names another folder with the data set's files; nothing is installed then.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
program=$(realpath "${1:-$root/build/v3db}")
folder=${2:-$root/build/demo}
data=${FASHION_MNIST:-/usr/share/datasets/fashion-mnist}

say() { printf '\n# %s\n' "$*"; }
v3db() {
  echo "\$ v3db $*" | sed "s/{.*}/'&'/"
  "$program" "$@"
}

must_be_rejected() {
  local status=0
  v3db "$@" || status=$?
  ((status == 1)) && return
  echo "The doctored answer should have been rejected with status 1, but got $status." >&2
  exit 1
}

labels() {
  gzip -dc "$1" | od -An -v -tu1 -w1 -j8 | awk '
    BEGIN { split("T-shirt trouser pullover dress coat sandal shirt sneaker bag ankle-boot", kind) }
    {
      printf "{\"id\": \"%d\", \"payload\": \"image %d\", ", NR - 1, NR - 1
      printf "\"attributes\": {\"kind\": \"%s\"}}\n", kind[$1 + 1]
    }'
}

# generate ROWS SEED: points of 32 dimensions around 50 centres that do not depend on the seed.
generate() {
  awk -v rows="$1" -v seed="$2" 'BEGIN {
    srand(1); for (i = 0; i < 50 * 32; i++) centre[i] = 10 * rand()
    srand(seed)
    for (row = 0; row < rows; row++) {
      c = int(50 * rand())
      printf "{\"id\": \"point-%d\", \"kind\": \"%s\", \"vector\": [", row, row % 5 ? "plain" : "rare"
      for (j = 0; j < 32; j++) printf "%s%.3f", j ? ", " : "", centre[c * 32 + j] + rand()
      print "]}"
    }
  }'
}

[[ -n ${FASHION_MNIST:-} ]] || "$root/scripts/install-packages.sh" dataset-fashion-mnist || true
data=$(realpath -m "$data")
mkdir -p "$folder"
cd "$folder"
rm -rf corpus
start=$SECONDS

if [[ -r $data/train-images-idx3-ubyte.gz ]]; then
  say "The operator indexes 60,000 Fashion-MNIST images, and publishes only the commitment."
  labels "$data/train-labels-idx1-ubyte.gz" >labels.jsonl
  queries=$data/t10k-images-idx3-ubyte.gz
  v3db build "$data/train-images-idx3-ubyte.gz" --payloads labels.jsonl --db corpus \
    --attribute kind:keyword
  filter='{"kind":"sneaker"}'
else
  say "Fashion-MNIST could not be had, so this run uses GENERATED data: 5,000 random points."
  generate 5000 2 >points.jsonl
  queries=queries.jsonl
  generate 1 3 >"$queries"
  say "The operator indexes them, and publishes only the commitment."
  v3db build points.jsonl --db corpus --attribute kind:keyword
  filter='{"kind":"rare"}'
fi
commitment=$("$program" info --db corpus | awk '$1 == "commitment" { print $2 }')

say "A client asks for the five nearest to its query. The best candidates are ordered exactly."
v3db search "$queries" --db corpus --row 0 -k 5

say "It asks again, among one kind only, and keeps the answer."
v3db search "$queries" --db corpus --row 0 -k 5 --filter "$filter"
v3db search "$queries" --db corpus --row 0 -k 5 --filter "$filter" --out answer.json

say "Challenged, the operator proves the answer. The proof reveals nothing else of the corpus."
v3db prove answer.json --db corpus --out answer.proof

say "Anyone can check it, with the commitment and no database."
v3db verify answer.json answer.proof --commitment "$commitment"

say "Now the operator leaves out the best match, and fills up with the sixth."
"$program" search "$queries" --db corpus --row 0 -k 6 --filter "$filter" --json |
  sed 's/"k":6/"k":5/; s/"hits":\[{[^}]*}},/"hits":[/' >doctored.json
must_be_rejected verify doctored.json answer.proof --commitment "$commitment"

say "Nor can it make another proof for that answer."
must_be_rejected prove doctored.json --db corpus --out doctored.proof

say "Done in $((SECONDS - start)) s. The files are in $PWD; see $program --help."
