from __future__ import annotations

import json
import re
import secrets
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _core, _verify
from ._answer import Answer, AnswerLike, native_of
from ._arguments import Id, StrPath
from ._errors import BadInputError, QualityWarning, RejectedError, ServiceError, UnprovedError
from ._log import Log
from ._sources import rows_of
from ._transport import Transport, member, object_of, refusal_of
from ._values import AuditReport, Checkpoint, Security, Written

_FIRST_POLL_SECONDS = 0.02
_LAST_POLL_SECONDS = 1.0
# An answer's JSON values, besides its query's coordinates and four for each hit.
_OTHER_VALUES = 64


@dataclass(frozen=True)
class _Request:
    k: int
    n_probe: int | None
    version: int | None
    nonce: str
    known_size: int  # of the log before the request, which the answer's version cannot be below

    def body(self, key: str, queries: NDArray[np.float64]) -> str:
        options = {"k": self.k, "n_probe": self.n_probe, "version": self.version}
        return _json_of({key: queries.tolist(), **options, "nonce": self.nonce})


def _json_of(body: dict[str, Any]) -> str:
    try:
        return json.dumps(body, allow_nan=False, separators=(",", ":"))
    except ValueError:
        raise BadInputError("a coordinate is NaN or infinite") from None


@contextmanager
def _concerning(answer: Answer) -> Iterator[None]:
    """A signed answer is the client's evidence, so a rejection carries it."""
    try:
        yield
    except RejectedError as error:
        error.answer = answer
        raise


class Client:
    """A client of `v3db serve` that trusts nothing but the operator's public key.

    Every answer that it returns is signed by that key, is for the very request that was made, and
    is of a version in a log that extends all that the client has seen. Only an audit shows that
    the hits are right. Threads may share a Client.
    """

    def __init__(
        self,
        url: str,
        public_key: str,
        *,
        api_key: str | None = None,
        audit_fraction: float = 0.0,
        security: Security = "standard",
        checkpoint_file: StrPath | None = None,
        ca_file: StrPath | None = None,
        max_clock_skew: float = 300.0,
        timeout: float = 60.0,
        proof_timeout: float = 600.0,
        max_response_bytes: int = 256 << 20,
    ) -> None:
        """Makes no request yet. Times are in seconds.

        Get `public_key` from a source that you trust, not from the service. Each answer is audited
        before it is returned with the chance `audit_fraction`, at the level `security` or above.
        `checkpoint_file` carries the log's state from one run to the next.
        """
        if not 0 <= audit_fraction <= 1:
            raise BadInputError(f"audit_fraction is {audit_fraction}, but must be from 0 to 1")
        if not (max_clock_skew > 0 and 0 < timeout < 1e9 and proof_timeout > 0):
            raise BadInputError("max_clock_skew, timeout and proof_timeout must be above 0")
        _core.check_security(security)
        self._key = _core.check_key(_arguments.text_of("public_key", public_key))
        self._audit_fraction = audit_fraction
        self._security: Security = security
        self._max_clock_skew = max_clock_skew
        self._proof_timeout = proof_timeout
        self._transport = Transport(url, api_key, ca_file, timeout, max_response_bytes)
        file = None if checkpoint_file is None else Path(checkpoint_file).absolute()
        self._log = Log(self._transport, self._key, file)

    def search(
        self,
        query: ArrayLike,
        k: int = 10,
        *,
        n_probe: int | None = None,
        version: int | None = None,
    ) -> Answer:
        """The k nearest to one query. Raises RejectedError if a check or an audit fails."""
        values = _arguments.doubles_of(_arguments.numbers_of("the query", query, 1))
        request = self._request(k, n_probe, version)
        body = self._transport.request("/v1/search", request.body("query", values))
        try:
            answer = Answer.from_json(body)
        except BadInputError as error:
            raise RejectedError(f"the response is not an answer: {error}") from None
        return self._accept([answer], [values], request)[0]

    def search_batch(
        self,
        queries: ArrayLike,
        k: int = 10,
        *,
        n_probe: int | None = None,
        version: int | None = None,
    ) -> list[Answer]:
        """An answer for each row, in one request. Each is drawn for an audit by itself."""
        rows = _arguments.doubles_of(_arguments.numbers_of("the queries", queries, 2))
        if len(rows) == 0:
            return []
        request = self._request(k, n_probe, version)
        body = self._transport.request("/v1/search/batch", request.body("queries", rows))
        most_values = rows.size + len(rows) * (4 * request.k + _OTHER_VALUES)
        answers = [Answer(native) for native in _core.Answer.parse_batch(body, most_values)]
        if len(answers) != len(rows):
            raise RejectedError(f"the service gave {len(answers)} answers to {len(rows)} queries")
        if len({answer.commitment for answer in answers}) > 1:
            raise RejectedError("the answers to one batch are of several versions")
        return self._accept(answers, rows, request)

    def audit(self, answer: AnswerLike, *, allow_superseded: bool = False) -> AuditReport:
        """Challenges an answer, waits for its proof, and checks the bundle.

        Raises UnprovedError if no bundle comes, for whatever reason: an operator must not escape
        an audit by failing. Pass `allow_superseded` if an old version was asked for.
        """
        answer = Answer(native_of(answer))
        with _concerning(answer):
            _verify.verify_signature(answer, self._key)
            try:
                bundle = self._challenge(answer)
                proved, note = _core.Answer.of_bundle(bundle)
                if Answer(proved) != answer:
                    raise RejectedError("the bundle is for another answer than the challenged one")
                earlier, proof = self._log.accept(_verify.open_checkpoint(note, self._key))
            except ServiceError as error:
                raise UnprovedError(f"the answer is signed, but was not proved: {error}") from error
            return _verify.audit(
                bundle,
                self._key,
                security=self._security,
                checkpoint=earlier,
                consistency=proof,
                allow_superseded=allow_superseded,
            )

    def sync(self) -> Checkpoint:
        """Fetches the log's present checkpoint, and checks that it extends all seen before."""
        checkpoint = self._log.sync()
        self._check_time("checkpoint", checkpoint.time_ms)
        return checkpoint

    @property
    def checkpoint(self) -> Checkpoint | None:
        """Of the longest log seen. Comparing it with other clients' exposes a fork."""
        return self._log.head

    def upsert(
        self, vectors: ArrayLike, ids: Iterable[Id], payloads: Iterable[str | None] | None = None
    ) -> Written:
        """Adds or replaces items, as one new version. Needs an API key that may write."""
        array, id_list, payload_list = rows_of(vectors, ids, payloads)
        if id_list is None:
            raise TypeError("upsert() needs ids")
        rows = zip(
            id_list,
            _arguments.doubles_of(array).tolist(),
            payload_list or [None] * len(array),
            strict=True,
        )
        items = [dict(zip(("id", "vector", "payload"), row, strict=True)) for row in rows]
        return self._write("/v1/upsert", {"items": items})

    def delete(self, ids: Iterable[Id], *, ignore_missing: bool = False) -> Written:
        """Deletes items, as one new version. Needs an API key that may write."""
        body = {"ids": _arguments.ids_of(ids), "ignore_missing": bool(ignore_missing)}
        return self._write("/v1/delete", body)

    def close(self) -> None:
        self._transport.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._transport.url!r}, {self._key!r})"

    def _request(self, k: int, n_probe: int | None, version: int | None) -> _Request:
        head = self._log.head
        return _Request(
            _arguments.whole("k", k),
            _arguments.optional_whole("n_probe", n_probe),
            _arguments.version_of(version),
            secrets.token_hex(16),
            0 if head is None else head.size,
        )

    def _accept(
        self, answers: list[Answer], queries: Iterable[NDArray[np.float64]], request: _Request
    ) -> list[Answer]:
        for answer, query in zip(answers, queries, strict=True):
            with _concerning(answer):
                self._check(answer, query, request)
        for answer in answers:
            # Drawn after the answer is signed, from a source that the operator cannot predict.
            if secrets.SystemRandom().random() < self._audit_fraction:
                self.audit(answer, allow_superseded=request.version is not None)
        return answers

    def _check(self, answer: Answer, query: NDArray[np.float64], request: _Request) -> None:
        _verify.verify_signature(answer, self._key)
        signed = answer.attestation
        assert signed is not None  # or the signature would not have held
        n_probe = answer.manifest.n_probe if request.n_probe is None else request.n_probe
        for name, is_as_asked in (
            ("nonce", signed.nonce == request.nonce),
            ("query", np.array_equal(answer.query, query)),
            ("k", answer.k == request.k),
            ("n_probe", answer.n_probe == n_probe),
            ("version", request.version in (None, signed.version)),
        ):
            if not is_as_asked:
                raise RejectedError(f"the answer is to another request: its {name} differs")
        self._check_time("answer", signed.time_ms)
        if request.version is None and signed.version < request.known_size:
            # If the log itself went back, this raises with the evidence.
            self._log.sync()
            raise RejectedError(
                f"the answer is of version {signed.version}, but version {request.known_size} "
                "was published before the request"
            )
        self._log.require(signed.version, answer.commitment)

    def _check_time(self, what: str, time_ms: int) -> None:
        # A backdated answer could pass an audit as current, long after its version was.
        skew = abs(time_ms / 1000 - time.time())
        if skew > self._max_clock_skew:
            raise RejectedError(
                f"the {what} is signed with a time {skew:.0f} s from this machine's, and "
                f"max_clock_skew is {self._max_clock_skew:g} s"
            )

    def _challenge(self, answer: Answer) -> bytes:
        challenge = f'{{"answer":{answer.to_json()},"security":"{self._security}"}}'
        deadline = time.monotonic() + self._proof_timeout
        pause, path = _FIRST_POLL_SECONDS, None
        while True:
            wait, state = pause, "the job had not ended"
            try:
                if path is None:
                    job = object_of(self._transport.request("/v1/challenges", challenge))
                    if not re.fullmatch("[0-9a-fA-F]{64}", member(job, "id", str)):
                        raise ServiceError("the job's id is not 64 hexadecimal digits")
                    path = f"/v1/challenges/{job['id']}"
                else:
                    job = object_of(self._transport.request(path))
                if job.get("status") == "done":
                    return self._transport.request(f"{path}/bundle")
                if job.get("status") == "failed":
                    raise refusal_of(member(job, "error", dict), "the job failed")
            except ServiceError as error:
                # A full queue empties, and a job outlives a restart of the service.
                if error.status not in (429, 503) and error.__cause__ is None:
                    raise
                wait, state = max(pause, error.retry_after or 0), str(error)
            left = deadline - time.monotonic()
            if left <= 0:
                raise ServiceError(f"after proof_timeout, {self._proof_timeout:g} s, {state}")
            time.sleep(min(wait, left))
            pause = min(1.5 * pause, _LAST_POLL_SECONDS)

    def _write(self, path: str, request: dict[str, Any]) -> Written:
        body = object_of(self._transport.request(path, _json_of(request), repeatable=False))
        written = Written(
            member(body, "version", int),
            member(body, "commitment", str),
            member(body, "count", int),
            member(body, "added", int),
            member(body, "replaced", int),
            member(body, "deleted", int),
            member(body, "trained", bool),
            tuple(_core.printable(str(text), 1000) for text in member(body, "warnings", list)),
        )
        # From here on, an answer of an older version is rejected.
        self._log.require(written.version, written.commitment)
        for sentence in written.warnings:
            warnings.warn(sentence, QualityWarning, stacklevel=3)
        return written
