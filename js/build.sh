#!/usr/bin/env bash
# Installs what is missing, then builds the npm package and the page in js/dist/.
# With arguments, it goes on to run them in js/ under the same Node.
set -euo pipefail
cd "$(dirname "$0")"

../scripts/install-packages.sh ../scripts/packages/wasm.txt
command -v npm >/dev/null || ../scripts/install-packages.sh nodejs npm

# Debian 12's Node is older than the linter and the Ed25519 library allow.
PATH=$PWD/build/node/node_modules/node/bin:$PATH
if ! printf '%s\n' v20.19 "$(node --version)" | sort -CV; then
  echo "Installing Node 20 into js/build/node, since $(node --version) is too old." >&2
  npm install --silent --no-audit --no-fund --prefix build/node node@20
  hash -r
fi

if [[ ! node_modules/.package-lock.json -nt package-lock.json ]]; then
  npm ci --silent --no-audit --no-fund
fi
node scripts/build.js
"$@"
