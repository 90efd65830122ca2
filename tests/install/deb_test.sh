#!/usr/bin/env bash
# Makes the Debian package, unpacks it, and checks that it declares each library that it loads.
set -euo pipefail
build=$1
if ! command -v dpkg-shlibdeps >/dev/null; then
  echo "Skipped: there is no dpkg-shlibdeps."
  exit 77
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cpack --config "$build/CPackConfig.cmake" -B "$work" >/dev/null
dpkg-deb --extract v3db_*.deb root
depends=$(dpkg-deb --field v3db_*.deb Depends)
echo "Depends: $depends"

for file in 'include/v3db/verify.h' 'lib*/libv3db_verifier.a' 'lib*/v3dbConfig.cmake'; do
  find root -path "root/usr/$file" | grep . || { echo "FAILED: no $file" && exit 1; }
done

libraries=$(objdump -p root/usr/bin/v3db "$(find root -name libv3db.so)" |
  awk '$1 == "NEEDED" { print $2 }' | sort -u)
for library in $libraries; do
  owners=$(dpkg-query --search "*/$library" | cut -d: -f1)
  tr ', ' '\n' <<<"$depends" | grep -xFf <(echo "$owners") >/dev/null ||
    { echo "FAILED: no dependency gives $library" && exit 1; }
done

printf '0,0\n3,4\n' | root/usr/bin/v3db build - --db corpus --format csv
echo '[3, 3]' | root/usr/bin/v3db search - --db corpus -k 1 --json | grep '"hits":\[{"id":"1"'
