"""Checks that need no database. Each raises RejectedError unless it passes."""

from __future__ import annotations

import json

from . import _arguments, _core
from ._answer import AnswerLike, native_of
from ._errors import RejectedError
from ._values import Accepted, AuditReport, Checkpoint, Finding, LogEntry, Security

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
    """Checks evidence against an operator, and returns "forked" or "rolled_back"."""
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
) -> AuditReport:
    """Checks a bundle: its answer is signed, logged, proved, and was current when given.

    `checkpoint` is one that you kept, and `consistency` a proof between it and the bundle's.
    Pass `allow_superseded` if an old version was asked for. The exception has the `report`.
    """
    if isinstance(bundle, str):
        bundle = bundle.encode(errors="surrogatepass")
    bundle = _arguments.bytes_of("bundle", bundle)
    earlier = None if checkpoint is None else _text_of(checkpoint)
    fields = json.loads(_core.audit(bundle, _key_of(public_key), security, earlier, consistency))
    report = AuditReport(
        fields["verdict"],
        fields["proves_fault"],
        fields["summary"],
        tuple(Finding(**finding) for finding in fields["findings"]),
        fields["entry"] and LogEntry(**fields["entry"]),
        bundle,
    )
    faults = [finding for finding in report.findings if finding.outcome != "passed"]
    # A verdict names only the gravest fault, so "superseded" could hide an incomplete check.
    is_only_old = report.verdict == "superseded" and len(faults) == 1
    if report.verdict == "right" or (allow_superseded and is_only_old):
        return report
    error = RejectedError(" ".join([report.summary, *(finding.text for finding in faults)]))
    error.report = report
    error.evidence = fields["evidence"] and json.dumps(fields["evidence"])
    raise error
