#!/usr/bin/env bash
# `v3db page` writes the page and its hash, or says how to get it: page_test.sh PROGRAM HAS_PAGE
set -euo pipefail
program=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

if (($2)); then
  "$program" page --out audit.html | sha256sum --check
  grep -q '<title>Check a v3db answer</title>' audit.html
  "$program" page --out - | cmp - audit.html
else
  status=0
  "$program" page --out audit.html 2>error || status=$?
  ((status == 2))
  grep 'make page' error
  [[ ! -e audit.html ]]
fi
