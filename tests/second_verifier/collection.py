"""A small format 2 database that the program builds, searches and proves on."""

import json
import os
import random
import subprocess
from pathlib import Path
from typing import Any

ATTRIBUTES = "--attribute tenant:keyword --attribute year:int --attribute ok:bool"


class Collection:
    """Item i has the tenant a, b or c in turn, the year i - 5, and is ok if i is even.

    Every seventh has no attributes.
    """

    def __init__(self, folder: Path, count: int, dimension: int, options: str) -> None:
        self.folder, self.dimension, self.random = folder, dimension, random.Random(1)
        items = []
        for i in range(count):
            item = {
                "id": str(i),
                "vector": self.vector(),
                "payload": f"text {i}" if i % 4 else None,
            }
            if i % 7 and ATTRIBUTES in options:
                item["attributes"] = {"tenant": "abc"[i % 3], "year": i - 5, "ok": i % 2 == 0}
            items.append(item)
        self.run(f"build {self.write(items) if count else f'--dimension {dimension}'} {options}")

    def vector(self) -> list[float]:
        return [self.random.uniform(-1, 1) for _ in range(self.dimension)]

    def write(self, lines: list[Any]) -> str:
        (self.folder / "in.jsonl").write_text("".join(f"{json.dumps(x)}\n" for x in lines))
        return "in.jsonl"

    def run(self, command: str, *more: str) -> bytes:
        arguments = [os.environ["V3DB"], *command.split(), *more, "--db", "db", "--quiet"]
        done = subprocess.run(arguments, cwd=self.folder, capture_output=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr.decode())
        return done.stdout

    def search(self, options: str, where: dict[str, Any] | None = None) -> dict[str, Any]:
        more = () if where is None else ("--filter", json.dumps(where))
        return json.loads(self.run(f"search {self.write([self.vector()])} --json {options}", *more))

    def prove(self, answers: list[dict[str, Any]], options: str = "--security compact") -> bytes:
        batch = "--all" if len(answers) > 1 else ""
        return self.run(f"prove {self.write(answers)} --out - {batch} {options}")

    def bundle(self, answer: dict[str, Any], proof: bytes, options: str) -> dict[str, Any]:
        (self.folder / "proof").write_bytes(proof)
        return json.loads(self.run(f"bundle {self.write([answer])} proof --out - {options}"))

    def placement(self, item: int) -> dict[str, Any]:
        return json.loads(self.run(f"placement {item} --out - --security compact"))
