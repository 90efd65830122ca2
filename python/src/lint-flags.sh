#!/usr/bin/env bash
# The flags with which scripts/lint.sh reads this folder. `python/test.sh lint` makes build/venv.
"$(dirname "$0")/../../build/venv/bin/python" - <<'PYTHON'
import nanobind, sysconfig

print("-isystem" + nanobind.include_dir())
print("-isystem" + sysconfig.get_path("include"))
PYTHON
