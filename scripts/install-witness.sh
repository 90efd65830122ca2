#!/usr/bin/env bash
# Builds the witness that the service's tests run against, into build/tools. Needs Go 1.24 or later.
set -euo pipefail
cd "$(dirname "$0")/.."
GOBIN=$PWD/build/tools go install filippo.io/torchwood/cmd/{litewitness,witnessctl}@v0.6.1
