"""A program written against a release still finds its names, and its calls still fit."""

import json
import runpy

import pytest

from support import ROOT

COMPAT = ROOT / "tests" / "compat"
TOOLS = runpy.run_path(str(COMPAT / "python_names.py"))
A, B = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]


def test_every_released_name_and_signature_holds():
    today = TOOLS["python_names"]()
    releases = [json.loads(file.read_text()) for file in COMPAT.glob("releases/*/python.json")]
    assert releases
    for released in releases:
        assert not released.keys() - today.keys()
        assert not [
            f"{name}: {fault}"
            for name, old in released.items()
            if old is not None
            for fault in TOOLS["breaks"](old, today[name] or [])
        ]


@pytest.mark.parametrize(
    "new",
    [[A], [B, A], [A, ["b", "KEYWORD_ONLY", "1"]], [A, [*B[:2], "2"]], [A, B, ["c", *A[1:]]]],
)
def test_a_changed_signature_is_noticed(new):
    assert list(TOOLS["breaks"]([A, B], new))
