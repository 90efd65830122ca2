"""The checks in scripts/ fail when they should."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[2] / "scripts"
CLEAN = {
    "CMakeLists.txt": "set(V3DB_LAYERS base stark\n cli)",
    "include/v3db/collection.h": "",
    "src/base/bytes.h": "// --db is fine in a comment\n",
    "src/stark/CMakeLists.txt": "v3db_layer(stark VERIFIER verify.cpp SOURCES prover/prove.cpp)",
    "src/stark/verify.cpp": '#include "stark/air.h"\n',
    "src/stark/air.h": '#include "base/bytes.h"\n',
    "src/stark/prover/trace.h": '#include "stark/air.h"\n',
    "src/cli/main.cpp": '#include "stark/prover/trace.h"\nauto flag = "--db";\n',
}


def run(script: str, files: dict[str, str]) -> tuple[int, str]:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_text(text)
        command = [sys.executable, SCRIPTS / script, folder]
        result = subprocess.run(command, capture_output=True, text=True)
    return result.returncode, result.stdout + result.stderr


class Scripts(unittest.TestCase):
    def test_each_fault_of_the_layers_is_named(self) -> None:
        self.assertEqual(run("check-layers.py", CLEAN), (0, "layers: 0 faults\n"))
        for name, text, fault in [
            ("src/base/a.h", '#include "stark/air.h"', "air.h, of the later layer stark"),
            ("src/base/a.h", '#include "../stark/air.h"', "air.h, of the later layer stark"),
            ("src/base/a.h", '#include "v3db/collection.h"', "later layer collection"),
            ("src/new/a.h", "", "is not in V3DB_LAYERS"),
            ("src/stark/air.h", '#include "stark/prover/trace.h"', "uses prover/trace.h"),
            ("src/base/a.h", 'f(\'"\', "see http://x, or use --n-probe");', "flag --n-probe;"),
            ("src/base/a.h", "#include <fmt/core.h>", "use fmt/format.h"),
            ("src/base/a.h", "fmt::join(a, b)", "fmt/ranges.h"),
        ]:
            status, output = run("check-layers.py", CLEAN | {name: text})
            self.assertEqual(status, 1, text)
            self.assertIn(fault, output)

    def test_skipped_tests_are_counted_by_reason(self) -> None:
        report = """<testsuite><testcase name="a"/>
            <testcase name="b"><skipped message="x.cpp:3&#x0A;no data&#x0A;"/></testcase>
            <testcase name="c" status="notrun"><skipped message="SKIP_RETURN_CODE=77"/>
              <system-out>working\nno data\n</system-out></testcase></testsuite>"""
        summary = (
            "Skipped 2: no data\n    asan/x: b\n    asan/x: c\n1 passed, 0 failed, 2 skipped\n"
        )
        self.assertEqual(run("count-tests.py", {"asan/x.xml": report}), (0, summary))
        self.assertEqual(run("count-tests.py", {})[0], 1)


if __name__ == "__main__":
    unittest.main()
