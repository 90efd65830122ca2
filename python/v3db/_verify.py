"""Checks that need no database. Each raises RejectedError unless it passes."""

from __future__ import annotations

import json
import time
from collections.abc import Iterable
from typing import Any

from . import _arguments, _core
from ._answer import AnswerLike, native_of, natives_of
from ._errors import RejectedError
from ._values import (
    Accepted,
    AuditReport,
    Checkpoint,
    Finding,
    Item,
    LogEntry,
    Policy,
    Receipt,
    Security,
)

Note = Checkpoint | str | bytes


def _text_of(note: Note) -> str | bytes:
    if not isinstance(note, Note):
        raise TypeError(f"a checkpoint must be a Checkpoint or its note, not {type(note).__name__}")
    return note.note if isinstance(note, Checkpoint) else note


def _key_of(public_key: str) -> str:
    return _arguments.text_of("public_key", public_key)


def verify(
    answer: AnswerLike, proof: bytes, commitment: str, *, security: Security = "standard"
) -> Accepted:
    """Checks that the hits are exactly what the search returns on the committed version.

    Take `commitment` from a source that you trust, never from the answer. `security` is the
    lowest level accepted. The proof covers the query, k and n_probe that the answer states.
    """
    return Accepted(
        *_core.verify(
            native_of(answer),
            _arguments.bytes_of("proof", proof),
            _arguments.text_of("commitment", commitment).strip(),
            _arguments.text_of("security", security),
        )
    )


def verify_all(
    answers: Iterable[AnswerLike],
    proofs: bytes | Iterable[bytes],
    commitments: str | Iterable[str],
    *,
    security: Security = "standard",
) -> list[Accepted]:
    """As verify() for each answer, but each proof is checked once, however many it holds.

    Each answer must be in one of the proofs, and of a version with one of the commitments.
    """
    natives = natives_of(answers)
    is_one = isinstance(proofs, bytes | bytearray | memoryview)
    results = _core.verify_all(
        natives,
        [_arguments.bytes_of("a proof", proof) for proof in ([proofs] if is_one else proofs)],
        [
            _arguments.text_of("a commitment", commitment).strip()
            for commitment in ([commitments] if isinstance(commitments, str) else commitments)
        ],
        _arguments.text_of("security", security),
    )
    return [Accepted(*fields) for fields in results]


def verify_signature(answer: AnswerLike, public_key: str) -> None:
    """Checks that the key signed exactly this answer, which says nothing of its being right."""
    _core.verify_signature(native_of(answer), _key_of(public_key))


def open_checkpoint(note: Note, public_key: str) -> Checkpoint:
    """Reads a checkpoint, and checks that the key signed it."""
    text = _text_of(note)
    fields = _core.open_checkpoint(text, _key_of(public_key))
    return Checkpoint(*fields, text if isinstance(text, str) else text.decode())


def verify_inclusion(proof: str | bytes, checkpoint: Note, public_key: str) -> LogEntry:
    """Checks an inclusion proof, and returns the entry that it shows the log to hold."""
    return LogEntry(*_core.verify_inclusion(proof, _text_of(checkpoint), _key_of(public_key)))


def verify_consistency(
    first: Note, second: Note, proof: str | bytes | None, public_key: str
) -> None:
    """Checks that one checkpoint's log extends the other's. Equal sizes need no proof.

    After a fork or a rollback, the exception has `evidence`.
    """
    verdict, text, evidence = _core.compare_checkpoints(
        _text_of(first), _text_of(second), proof, _key_of(public_key)
    )
    if verdict != "right":
        error = RejectedError(text)
        error.evidence = evidence
        raise error


def check_evidence(evidence: str | bytes, public_key: str) -> str:
    """Checks evidence against an operator, and returns the verdict, such as "forked"."""
    verdict, text, confirmed = _core.check_evidence(evidence, _key_of(public_key))
    if confirmed is None:
        raise RejectedError(f"The evidence shows no fault. {text}")
    return verdict


def audit(
    bundle: str | bytes,
    public_key: str,
    *,
    security: Security = "standard",
    checkpoint: Note | None = None,
    consistency: str | bytes | None = None,
    allow_superseded: bool = False,
    answer: AnswerLike | None = None,
    receipt: Receipt | str | bytes | None = None,
    item: Item | None = None,
    policy: Policy | None = None,
) -> AuditReport:
    """Checks a bundle: its answer is signed, logged, proved, and was current when given.

    `checkpoint` is one that you kept, and `consistency` a proof between it and the bundle's. With
    `answer`, your own copy, the verdict is on that, which also opens a sealed bundle. With a
    `receipt` or an `item`, a placement must be of that. In format 1, pass `allow_superseded` if an
    old version was asked for. The exception has the `report`.
    """
    bundle = _document_of("bundle", bundle)
    options = {
        "security": _arguments.text_of("security", security),
        "checkpoint": None if checkpoint is None else _text_of(checkpoint),
        "consistency": consistency,
        "answer": None if answer is None else native_of(answer),
        "receipt": receipt.to_json() if isinstance(receipt, Receipt) else receipt,
        "item": None if item is None else json_of_item(item),
        "policy": _arguments.json_of("policy", policy or {}),
        "now_ms": now_ms(),
        "pinned": bool(allow_superseded),
    }
    report, standing = _core.audit(bundle, _key_of(public_key), options)
    return passed(json.loads(report) | {"standing": standing}, bundle)


def seal(bundle: str | bytes) -> bytes:
    """The bundle without its query, filter values and hits. An auditor still reaches a verdict."""
    return _core.seal(_document_of("bundle", bundle)).encode()


def _document_of(name: str, document: str | bytes) -> bytes:
    if isinstance(document, str):
        return document.encode(errors="surrogatepass")
    return _arguments.bytes_of(name, document)


def json_of_item(item: Item) -> str:
    fields = {"id": item.id, "vector": item.vector, "payload": item.payload}
    return _arguments.json_of("a coordinate", fields | {"attributes": item.attributes})


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def report_of(fields: dict[str, Any], bundle: bytes) -> AuditReport:
    return AuditReport(
        fields["verdict"],
        fields["proves_fault"],
        fields["summary"],
        tuple(Finding(**finding) for finding in fields["findings"]),
        fields["entry"] and LogEntry(**fields["entry"]),
        bundle,
    )


def passed(fields: dict[str, Any], bundle: bytes) -> AuditReport:
    """The core's report, or RejectedError with it. `fields` also has the report's standing."""
    report = report_of(fields, bundle)
    if fields["standing"] == "passed":
        return report
    faults = [finding.text for finding in report.findings if finding.outcome != "passed"]
    error = RejectedError(" ".join([report.summary, *faults]))
    error.report = report
    error.evidence = fields["evidence"] and json.dumps(fields["evidence"])
    raise error
