"""Has a released program leave what a running service leaves: record.py PROGRAM NEW_FOLDER

That is a database with a history, a job in each state, and the service's HTTP exchanges.
"""

import json
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from exchanges import play, stable_part
from program import Program, Service, items, vector

DB = "--db shop.db"
SIZES = "--n-probe 2 --pq-m 4 --pq-k 16"
# No release promises the wording of an error, or the sizes that a write chooses if it retrains.
PROSE = {"message"}
TRAINING = {"trained", "scale", "n_list", "n_probe", "capacity", "pq_m", "pq_k"}
TRAINING |= {"bits", "step_log2", "rerank", "min_matches"}


def make_history(
    v3db: Program,
    make: Callable[[range], list[dict[str, Any]]],
    build: str,
    second: range,
    retrain: str,
) -> None:
    """`build` and `retrain` are flags, and `second` is the rows that version 2 writes."""
    rows = v3db.write("rows.jsonl", *make(range(80)))
    v3db.run(f"build {rows} {DB} --origin example.org/shop --n-list 4 {build}")
    v3db.run(f"update {DB} --add", v3db.write(rows, *make(second)))
    v3db.run(f"log {DB} --checkpoint --out shop.checkpoint")
    (v3db.folder / "ids.txt").write_text("doc-1\ndoc-80\n")
    v3db.run(f"update {DB} --delete ids.txt")
    v3db.run(f"update {DB} --retrain --n-list 6 {retrain}")
    v3db.run(f"update {DB} --add", v3db.write(rows, *make(range(90, 93))))
    v3db.run(f"prune 1 3 {DB}")
    v3db.run(f"key {DB} --out shop.pub")
    for name in (rows, "ids.txt"):
        (v3db.folder / name).unlink()


def challenge(service: Service, search: dict[str, Any]) -> tuple[dict[str, Any], str]:
    _, answer = service.ask("/v1/search", search | {"k": 3})
    request = {"answer": answer, "security": "compact"}
    return request, service.ask("/v1/challenges", request)[1]["id"]


def make_jobs(v3db: Program, search: dict[str, Any], flags: str) -> tuple[dict[str, Any], str, str]:
    """One that is done, one that failed, and one that a kill interrupted."""
    with v3db.serve(f"{DB} {flags}") as service:
        request, done = challenge(service, search | {"query": vector(1), "version": 5})
        assert service.wait_for(done)["status"] == "done"
    with v3db.serve(f"{DB} {flags} --proof-timeout 0.001 --attempts 1") as service:
        _, failed = challenge(service, search | {"query": vector(2), "version": 4})
        assert service.wait_for(failed)["status"] == "failed"
    with v3db.serve(f"{DB} {flags} --proof-timeout 0.001") as service:
        challenge(service, search | {"query": vector(3), "version": 2})
        service.process.kill()
    return request, done, failed


def requests(challenged: dict[str, Any], done: str, failed: str) -> list[dict[str, Any]]:
    forged = {"answer": challenged["answer"] | {"hits": challenged["answer"]["hits"][::-1]}}
    reads = "manifest manifest?version=2 manifest?version=1 versions versions?from=2&limit=2 key"
    reads += " checkpoint consistency?from=2&to=5 inclusion?version=2&size=4 no-such-route search"
    reads += f" challenges/{done} challenges/{done}/bundle challenges/{'0' * 64}"
    reads += f" challenges/{failed} challenges/{failed}/bundle"
    posts = [
        ("search", {"query": vector(7)}),
        ("search", {"query": vector(8), "k": 2, "n_probe": 3, "version": 2, "nonce": "mine"}),
        ("search", {"query": vector(8), "version": 3}),
        ("search", {"query": [1, 2]}),
        ("search", {"query": vector(8), "k": 5000}),
        ("search", {"query": vector(8), "no_such_key": 1}),
        ("search/batch", {"queries": [vector(9), vector(10)], "k": 2, "nonce": "ours"}),
        ("challenges", challenged),
        ("challenges", forged),
        ("delete", {"ids": ["doc-2"]}),
    ]
    writes = [
        ("upsert", {"items": items(range(92, 95))}),
        ("delete", {"ids": ["doc-2", "absent"]}),
        ("delete", {"ids": ["doc-2", "absent"], "ignore_missing": True}),
    ]
    return [
        *({"path": path} for path in ("/healthz", "/readyz")),
        *({"path": f"/v1/{path}"} for path in reads.split()),
        *({"path": f"/v1/{path}", "body": body} for path, body in posts),
        *({"path": f"/v1/{path}", "body": body, "as_writer": True} for path, body in writes),
        {"path": "/metrics"},
    ]


def responses(v3db: Program, script: list[dict[str, Any]]) -> list[Any]:
    with tempfile.TemporaryDirectory() as scratch:
        copy = Program(v3db.path, shutil.copytree(v3db.folder, Path(scratch, "copy")))
        with copy.serve(DB) as service:
            return [play(service, request) for request in script]


def record(v3db: Program, script: list[dict[str, Any]]) -> None:
    runs = responses(v3db, script), responses(v3db, script)
    with (v3db.folder / "shop.exchanges").open("w") as out:
        for request, first, second in zip(script, *runs, strict=True):
            response = stable_part(
                first, second, PROSE | TRAINING if "as_writer" in request else PROSE
            )
            print(json.dumps({"request": request, "response": response}), file=out)


def main(program: str, folder: str) -> None:
    Path(folder).mkdir()
    v3db = Program(Path(program).resolve(), Path(folder))
    make_history(v3db, items, f"{SIZES} --capacity 48", range(75, 90), SIZES)
    record(v3db, requests(*make_jobs(v3db, {}, "")))


if __name__ == "__main__":
    main(*sys.argv[1:])
