"""Has a service prove its answers. The verdicts are the core's."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from . import _core
from ._answer import Answer
from ._checks import Checks, store
from ._errors import RejectedError, ServiceError, UnprovedError, UnreachableError
from ._transport import Transport, member, object_of, refusal_of
from ._values import AuditReport
from ._verify import now_ms, passed, report_of

_FIRST_POLL_SECONDS = 0.02
_LAST_POLL_SECONDS = 1.0
# Waiting brings no API key.
_NEEDS_A_KEY = (401, 407)


@dataclass(eq=False)
class Challenge:
    answer: Answer
    allow_superseded: bool
    since: float = field(default_factory=time.monotonic)
    file: Path | None = None
    challenged_ms: int = 0
    job: str | None = None
    # From then on `challenged_ms` stands, even if the job is lost.
    was_taken: bool = False


def _hash_in(job: dict[str, Any], key: str) -> str:
    """It becomes part of a path."""
    if not re.fullmatch("[0-9a-fA-F]{64}", text := member(job, key, str)):
        raise ServiceError(f"the job's {key} is not 64 hexadecimal digits")
    return text


def _status_of(error: ServiceError) -> int:
    """0 if no response came, and 200 if one came that made no sense or told of a failed job."""
    return error.status or (200 if error.__cause__ is None else 0)


class Challenger:
    def __init__(
        self,
        transport: Transport,
        checks: Checks,
        security: str,
        timeout: float,
        evidence_dir: Path | None,
    ) -> None:
        self._transport = transport
        self._checks = checks
        self._security = security
        self._timeout = timeout
        self._evidence_dir = evidence_dir
        self._shared_proof = lru_cache(4)(lambda name: transport.request(f"/v1/proofs/{name}"))

    def keep(self, challenge: Challenge) -> None:
        """The signed answer is all that the client has against the operator."""
        signed = challenge.answer.attestation
        if self._evidence_dir is not None and signed is not None and challenge.file is None:
            # The signer chooses the first half of a signature. By that name, a true answer could
            # take the place of a false one.
            file = self._evidence_dir / f"disputed-{signed.signature[64:]}.json"
            store(file, challenge.answer.to_json().encode() + b"\n")
            challenge.file = file

    def keep_rejected(self, error: RejectedError) -> None:
        """Of an answer that fails before any challenge."""
        if error.report is not None and error.report.verdict == "not_signed":
            return
        if error.answer is not None:
            self.keep(challenge := Challenge(error.answer, False))
            error.file = challenge.file
            _keep_evidence(error)

    def post(self, challenge: Challenge) -> None:
        self.keep(challenge)
        if not challenge.was_taken:
            challenge.challenged_ms = now_ms()
        body = f'{{"answer":{challenge.answer.to_json()},"security":"{self._security}"}}'
        job = object_of(self._transport.request("/v1/challenges", body))
        challenge.job, challenge.was_taken = f"/v1/challenges/{_hash_in(job, 'id')}", True

    def could_not_ask(self, error: ServiceError) -> bool:
        return bool(self._checks.ask("could_not_ask", status=_status_of(error)))

    def settle(
        self, challenge: Challenge, pause: Callable[[float], None] = time.sleep, whole: bool = True
    ) -> AuditReport:
        """Waits for the verdict. Unless `whole`, a passing report's bundle may lack its proof."""
        try:
            report = self._await(challenge, pause, whole)
        except (RejectedError, UnreachableError) as error:
            error.answer, error.file = challenge.answer, challenge.file
            if isinstance(error, RejectedError):
                _keep_evidence(error)
                if error.file is not None and error.report is not None:
                    store(error.file, error.report.bundle + b"\n")
            raise
        if challenge.file is not None:
            challenge.file.unlink(missing_ok=True)
        return report

    def _await(
        self, challenge: Challenge, pause: Callable[[float], None], whole: bool
    ) -> AuditReport:
        step = _FIRST_POLL_SECONDS
        while True:
            left, wait = challenge.since + self._timeout - time.monotonic(), step
            try:
                if (report := self._try(challenge, whole, is_last=left <= 0)) is not None:
                    return report
                if left <= 0:
                    raise ServiceError(
                        f"the job had not ended after proof_timeout, {self._timeout:g} s"
                    )
            except ServiceError as error:
                # A full queue empties, and a job outlives a restart of the service.
                may_pass = error.status not in _NEEDS_A_KEY and self.could_not_ask(error)
                if challenge.job and self._checks.ask("job_is_gone", status=_status_of(error)):
                    challenge.job, may_pass = None, True
                if left <= 0 or not may_pass:
                    raise self._without_proof(challenge, error) from error
                wait = max(step, error.retry_after or 0)
            pause(min(wait, left))
            step = min(1.5 * step, _LAST_POLL_SECONDS)

    def _try(self, challenge: Challenge, whole: bool, is_last: bool) -> AuditReport | None:
        if challenge.job is None:
            self.post(challenge)
        job = object_of(self._transport.request(f"{challenge.job}"))
        if job.get("status") == "failed":
            raise refusal_of(member(job, "error", dict), "the job failed")
        if job.get("status") != "done":
            return None
        shared = {}
        if not whole and job.get("proof") is not None:
            shared["proof"] = self._shared_proof(_hash_in(job, "proof"))
        bundle = self._transport.request(f"{challenge.job}/bundle{'?omit_proof=1' * bool(shared)}")
        signed = challenge.answer.attestation
        pinned = {"version": signed.version} if signed and challenge.allow_superseded else {}
        fields = self._checks.judge(
            "client.audit",
            bundle=bundle,
            answer=challenge.answer.to_json(),
            challenged_ms=challenge.challenged_ms,
            **shared,
            **pinned,
        )
        if fields["standing"] == "unknown" and not is_last:
            return None
        if whole or fields["standing"] != "passed":
            bundle = _core.own_bundle(bundle, challenge.answer._native, shared.get("proof"))
        return passed(fields, bundle)

    def _without_proof(self, challenge: Challenge, cause: ServiceError) -> Exception:
        answer = challenge.answer.to_json()
        fields = self._checks.ask(
            "client.unproved",
            answer=answer,
            challenged_ms=challenge.challenged_ms,
            status=_status_of(cause),
            reason=str(cause),
        )["report"]
        error: UnprovedError | UnreachableError
        # A queue that stays full is the operator's doing, though it proves no fault.
        if fields["verdict"] == "unreachable" and cause.code != "queue_full":
            error = UnreachableError(f"the service could not be asked for a proof: {cause}")
            error.status, error.code = cause.status, cause.code
        else:
            error = UnprovedError(f"the answer is signed, but was not proved: {cause}")
            error.add_note(fields["summary"])
        error.report = report_of(fields, answer.encode())
        return error


def _keep_evidence(error: RejectedError) -> None:
    if error.file is not None and error.evidence is not None:
        name = error.file.name.replace("disputed", "evidence")
        store(error.file.with_name(name), error.evidence.encode() + b"\n")
