"""As record.py, for a database of format 2: record_format2.py PROGRAM NEW_FOLDER"""

import os
import sys
from hashlib import sha256
from pathlib import Path
from typing import Any

from program import Program, items, vector
from record import SIZES, make_history, make_jobs, record

FILTERED = {"filter": {"tenant": "t1", "year": {"$gte": 2010}}, "rerank": 12}
# Promises run out at once, so that the test sees today what it will see in years.
FLAGS = "--prove-within 1s"


def tagged(rows: range) -> list[dict[str, Any]]:
    return [
        item | {"attributes": {"tenant": f"t{row % 4}", "year": 2000 + row, "new": row >= 80}}
        for row, item in zip(rows, items(rows), strict=True)
    ]


def requests(v3db: Program) -> list[dict[str, Any]]:
    challenged, done, failed = make_jobs(v3db, FILTERED, FLAGS)
    answer = challenged["answer"]
    forged = answer | {"hits": answer["hits"][::-1]}
    proof = sha256((v3db.folder / f"shop.db/jobs/{done}.proof").read_bytes()).hexdigest()
    reads = "manifest manifest?version=2 manifest?version=1 versions key checkpoint"
    reads += " consistency?from=2&to=5 inclusion?version=2&size=4 cosignatures info"
    reads += f" challenges/{done} challenges/{done}/bundle challenges/{done}/bundle?omit_proof=1"
    reads += f" proofs/{proof} challenges/{failed} challenges/{failed}/bundle"
    posts = [
        ("search", {"query": vector(7), "k": 2}),
        ("search", {"query": vector(8), "k": 3, "nonce": "mine", "question": "Why?"} | FILTERED),
        ("search", {"query": vector(8), "k": 2, "filter": {"new": True}, "max_probe": 2}),
        ("search", {"query": vector(8), "k": 1, "version": 2}),
        ("search", {"query": vector(8), "filter": {"colour": "red"}}),
        ("search", {"query": vector(8), "k": 2, "rerank": 1}),
        ("search/batch", {"queries": [vector(9), vector(10)], "k": 1} | FILTERED),
        ("challenges", challenged),
        ("challenges/batch", {"answers": [answer, forged], "security": "compact"}),
        ("erase", {"ids": ["doc-8"]}),
    ]
    writes = [
        ("items", {"ids": ["doc-2", "doc-1"]}),
        ("upsert", {"items": tagged(range(92, 94)), "receipts": True}),
        ("attributes", {"items": [{"id": "doc-2", "attributes": {"year": 1999, "new": None}}]}),
        ("delete", {"filter": {"year": {"$lt": 2001}}}),
        ("settings", {"reveal_distances": True}),
        ("erase", {"ids": ["doc-8", "absent"]}),
        ("search", {"query": vector(8), "k": 1, "version": 2}),
    ]
    return [
        *({"path": f"/v1/{path}"} for path in reads.split()),
        *({"path": f"/v1/{path}", "body": body} for path, body in posts),
        *({"path": f"/v1/{path}", "body": body, "as_writer": True} for path, body in writes),
        {"path": "/metrics", "as_writer": True},
    ]


def main(program: str, folder: str) -> None:
    os.environ["V3DB_SIMD"] = "portable"  # or a proof may end before its timeout is noticed
    Path(folder).mkdir()
    v3db = Program(Path(program).resolve(), Path(folder))
    sizes = f"{SIZES} --rerank 8"
    declared = "--attribute tenant:keyword --attribute year:int --attribute new:bool"
    make_history(v3db, tagged, f"{sizes} {declared}", range(78, 82), sizes)
    record(v3db, requests(v3db))


if __name__ == "__main__":
    main(*sys.argv[1:])
