#!/usr/bin/env bash
# Runs clang-format and clang-tidy on all C++, or on the given folders. Needs a configured build/.
#
# Parsing headers is most of clang-tidy's time, so it reads each folder as one unit. Programs and
# Highway's *_simd.cpp files cannot share one, and stand alone. A folder whose flags the build
# does not know holds a script, lint-flags.sh, that prints them one a line.
set -euo pipefail
cd "$(dirname "$0")/.."

units=build/lint
rm -rf "$units"
mkdir -p "$units"

(($# > 0)) || set -- .
mapfile -t files < <(find "$@" \( -name .git -o -name .venv -o -name node_modules -o -name build \
  -o -name 'build-*' \) -prune -o \( -name '*.cpp' -o -name '*.h' \) -print | sed 's|^\./||' | sort)

clang-format-19 --dry-run --Werror "${files[@]}"
echo "clang-format: ${#files[@]} files are clean"

# Every definition and include path of the build, less the shell quoting within the JSON.
sed -n 's/^ *"command": "\(.*\)",$/\1/p' build/compile_commands.json | sed 's/\\\(.\)/\1/g' |
  sed 's/-isystem /-isystem/g' | xargs printf '%s\n' | grep -E '^-(D|I|isystem)' |
  sort -u >"$units/flags"

for file in "${files[@]}"; do
  [[ $file == *.cpp ]] || continue
  unit=$(dirname "$file")/all.cpp
  if [[ $file == *_simd.cpp ]] ||
    grep -qE '^int main\(|LLVMFuzzerTestOneInput\(|^BENCHMARK_MAIN' "$file"; then
    unit=$file
  fi
  mkdir -p "$units/$(dirname "$unit")"
  echo "#include \"$PWD/$file\"  // NOLINT(bugprone-suspicious-include)" >>"$units/$unit"
done

tidy() {
  local unit=$1 folder flags output
  folder=$(dirname "${unit#"$units"/}")
  mapfile -t flags < <(cat "$units/flags"
    [[ ! -f $folder/lint-flags.sh ]] || bash "$folder/lint-flags.sh")
  if ! output=$(clang-tidy-19 --quiet --config-file=.clang-tidy --checks='clang-diagnostic-*' \
    --header-filter='.*' "$unit" -- \
    -std=c++20 -Wall -Wextra -Wno-missing-field-initializers -Wno-macro-redefined \
    -DHWY_COMPILE_ONLY_STATIC -I"$PWD" -I"$PWD/tests" "${flags[@]}" 2>&1); then
    echo "$output"
    return 1
  fi
  echo "clang-tidy: ${unit#"$units"/} is clean (${SECONDS} s)"
}
export -f tidy
export units
# The longest units first, so that no core waits for one at the end.
find "$units" -name '*.cpp' -printf '%s %p\n' | sort -rn | cut -d' ' -f2- |
  xargs -d '\n' -n 1 -P "${JOBS:-$(nproc)}" bash -c 'tidy "$1"' tidy
