"""Lists the names that a program and its source offer to scripts: names.py PROGRAM SOURCE

A release's list is kept in releases/, and names_test.py fails if one of its lines goes.
"""

import json
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from program import Program, items, vector

# Each is run in turn, with default sizes, and the keys of its output are listed.
SESSION = """
build rows.jsonl --db db --reveal-distances --json
update --db db --add rows.jsonl --json
info --db db --json
search queries.jsonl --db db --row 0 --nonce mine --json
search queries.jsonl --db db --row 0 --out answer
prove answer --db db --out proof
verify answer proof --commitment {commitment} --json
bundle answer proof --db db --out bundle
bundle answer proof --db db --out -
key --db db --out key
audit bundle --key key --json
log --db db --json
log --db db --inclusion 1
log --db db --consistency 1
log --db db --checkpoint --out checkpoint
compare checkpoint checkpoint --key key --json
check --db db --json
eval queries.jsonl --db db --json
prune --db db --keep 1 --json
tune rows.jsonl --json
tune --count 100000 --dimension 16 --json
bench --preset basic --predict --json
bench --preset basic --runs 1 --json
"""


def flags(v3db: Program) -> Iterator[str]:
    overview = v3db.run("--help")
    commands = re.findall(r"^  ([a-z]+)  +[A-Z]", overview, re.MULTILINE)
    for command in ["", *commands]:
        text = v3db.run(f"{command} --help")
        for flag in re.findall(r"^  (?:-\w, )?(--?[a-z][a-z-]*)", text, re.MULTILINE):
            yield f"flag {command or 'v3db'} {flag}"
        yield from (f"variable {name}" for name in re.findall(r"V3DB_[A-Z_]+", text))


def _paths(value: Any, path: str = "") -> Iterator[str]:
    if isinstance(value, dict):
        for key, member in value.items():
            yield f"{path}.{key}"
            yield from _paths(member, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{path}[]")


def json_keys(v3db: Program) -> Iterator[str]:
    v3db.write("rows.jsonl", *items(range(400)))
    v3db.write("queries.jsonl", vector(1000), vector(1001))
    commitment = ""
    for command in SESSION.strip().splitlines():
        name = command.split()[0]
        is_json = "--json" in command or "--out" not in command or command.endswith("--out -")
        output = v3db.run(command.format(commitment=commitment))
        for value in map(json.loads, output.splitlines() if is_json else []):
            yield from (f"json {name} {path}" for path in _paths(value))
            commitment = value["commitment"] if name == "info" else commitment


def routes(source: Path) -> Iterator[str]:
    for path, item in json.loads((source / "docs/openapi.json").read_text())["paths"].items():
        yield from (f"route {verb.upper()} {path}" for verb in item.keys() & {"get", "post"})


def names(program: Path, source: Path) -> set[str]:
    headers = (f"header v3db/{file.name}" for file in source.glob("include/v3db/*.h"))
    with tempfile.TemporaryDirectory() as scratch:
        v3db = Program(program.resolve(), Path(scratch))
        return {*flags(v3db), *json_keys(v3db), *routes(source), *headers}


if __name__ == "__main__":
    print("\n".join(sorted(names(Path(sys.argv[1]), Path(sys.argv[2])))))
