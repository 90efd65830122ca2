#!/usr/bin/env bash
# Installs a build, moves the installation, and builds the project of docs/library.md against it.
set -euo pipefail
build=$1
guide=$(cd "$(dirname "$0")/../.." && pwd)/docs/library.md
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

cmake --install "$build" --prefix "$work/first" >/dev/null
mv first installed

# Each block of code in the guide starts with a comment that names its file.
mkdir outside
awk '/^```(cpp|cmake)$/ { getline; file = "outside/" $2; next }
     /^```/ { file = "" }
     file { print > file }' "$guide"
cmake -S outside -B outside/build -G Ninja -DCMAKE_PREFIX_PATH="$work/installed" \
  -DCMAKE_CXX_FLAGS="-Wall -Wextra -Wno-missing-field-initializers -Werror"
cmake --build outside/build -j 1

commitment=$(outside/build/operator)
[[ $(outside/build/client "$commitment") == $'b: Bergen\na: Aarhus' ]] || fail "wrong hits"
installed/bin/v3db verify answer.json answer.proof --commitment "$commitment"
sed -i s/Bergen/Berlin/ answer.json
status=0
outside/build/client "$commitment" || status=$?
((status == 1)) || fail "a doctored answer gave status $status"

needed=$(objdump -p outside/build/client | awk '$1 == "NEEDED" { print $2 }')
grep -q '^libcrypto' <<<"$needed" || fail "cannot read what the client links"
others=$(grep -vE '^(lib(crypto|stdc\+\+|gcc_s|m|c)\.so|ld-linux)' <<<"$needed" || true)
[[ -z $others ]] || fail "the verifier needs more than libcrypto: $others"

stray=$(grep -rhoE '#include (".*"|<.*[./].*>)' installed/include |
  grep -vE '"v3db/|<std(def|int)\.h>' || true)
[[ -z $stray ]] || fail "a public header needs more than the standard library: $stray"
