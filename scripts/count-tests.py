"""Counts the tests in a folder of JUnit reports, and says why each skipped one was skipped."""

import re
import sys
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree


def reason_to_skip(case: ElementTree.Element) -> str | None:
    skipped = case.find("skipped")
    if skipped is None:
        return "disabled" if case.get("status") == "notrun" else None
    message = skipped.get("message", "")
    if message.startswith("SKIP_RETURN_CODE"):  # CTest's; the script's last line says why
        message = case.findtext("system-out", "").strip().rpartition("\n")[2]
    # GoogleTest starts with the place in the source.
    return " ".join(re.sub(r"^\S+:\d+\s", "", message + " ").split()) or "no reason given"


def main(folder: Path) -> int:
    passed = failed = 0
    skipped: dict[str, list[str]] = defaultdict(list)
    for report in sorted(folder.rglob("*.xml")):
        run = report.relative_to(folder).with_suffix("")
        for case in ElementTree.parse(report).iter("testcase"):
            if (reason := reason_to_skip(case)) is not None:
                skipped[reason].append(f"{run}: {case.get('name')}")
            elif case.find("failure") is None and case.find("error") is None:
                passed += 1
            else:
                failed += 1
    for reason, names in sorted(skipped.items()):
        print(f"Skipped {len(names)}: {reason}", *names, sep="\n    ")
    print(f"{passed} passed, {failed} failed, {sum(map(len, skipped.values()))} skipped")
    return 0 if passed > 0 and failed == 0 else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
