#!/usr/bin/env bash
# The flags with which scripts/lint.sh reads this folder. `python/test.sh lint` makes build/venv.
# Among the build's definitions is the one that nanobind sets for its own files.
echo -UNB_BUILD
"${VENV:-$(dirname "$0")/../../build/venv}/bin/python" - <<'PYTHON'
import nanobind, sysconfig

print("-isystem" + nanobind.include_dir())
print("-isystem" + sysconfig.get_path("include"))
PYTHON
