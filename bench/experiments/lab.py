"""Runs the program, and keeps measurements so that the page can be drawn again without them."""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]

Record = dict[str, Any]


class ExperimentError(Exception):
    """The experiment cannot go on, or two of its measurements disagree."""


def flags(values: Mapping[str, object]) -> list[str]:
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items()]


@dataclass(frozen=True)
class Lab:
    program: Path
    work: Path
    reuse: bool

    def records(self, *arguments: object) -> Iterator[Record]:
        """Each line of a command's JSON output."""
        command = [str(self.program), *map(str, arguments), "--json", "--quiet"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout
            yield from map(json.loads, process.stdout)
        if process.returncode:
            raise ExperimentError(f"{' '.join(command)} ended with status {process.returncode}")

    def run(self, *arguments: object) -> Record:
        (record,) = self.records(*arguments)
        return record

    def kept(self, name: str, measure: Callable[[], Record]) -> Record:
        path = self.work / "results" / f"{name}.json"
        if not (self.reuse and path.exists()):
            print(f"measuring {name}", file=sys.stderr)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(measure()) + "\n")
        record: Record = json.loads(path.read_text())
        return record
