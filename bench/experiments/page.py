"""Writes tables between the page's markers, and plots into the folder of the same name."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from .lab import ExperimentError

# Text stays text and ids are fixed, so a file is small and changes only with its data.
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "v3db",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


@dataclass(frozen=True)
class Page:
    path: Path

    def fill(self, name: str, *blocks: str) -> None:
        start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
        content = "\n\n".join([start, *filter(None, blocks), end])
        old = self.path.read_text(encoding="utf-8")
        text, found = re.subn(f"{start}.*?{end}", lambda _: content, old, flags=re.DOTALL)
        if found != 1:
            raise ExperimentError(f"{self.path} must have {start} and {end} once")
        self.path.write_text(text, encoding="utf-8")

    @contextmanager
    def plot(self, name: str, panels: int, height: float = 2.9) -> Iterator[list[Any]]:
        folder = self.path.with_suffix("")
        folder.mkdir(exist_ok=True)
        with matplotlib.rc_context(STYLE):
            figure = Figure(figsize=(8, height), layout="constrained")
            yield list(figure.subplots(1, panels, squeeze=False)[0])
            figure.savefig(folder / f"{name}.svg", metadata={"Date": None, "Creator": None})
