"""Reads test vectors from the specification's pages, so that the pages are what is tested."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def printed(label: str, page: str = "specification.md") -> list[str]:
    """The hexadecimal values in a row of the specification's test vectors."""
    lines = (ROOT / "docs" / page).read_text(encoding="utf-8").splitlines()
    [line] = (line for line in lines if line.startswith(f"| {label}"))
    return re.findall("`([0-9a-f]{16,})`", line)
