from __future__ import annotations

import json
import secrets
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _attributes, _core, _verify
from ._answer import Answer, AnswerLike, native_of
from ._arguments import Id, StrPath, json_of
from ._background import BackgroundAudits
from ._challenges import Challenge, Challenger
from ._checks import Checks
from ._errors import BadInputError, QualityWarning, RejectedError, ServiceError, UnprovedError
from ._options import Sizes, search_request, sizes_of
from ._sources import rows_of
from ._transport import Transport, member, object_of
from ._values import (
    Attributes,
    AuditReport,
    Checkpoint,
    Filter,
    Item,
    Manifest,
    Policy,
    Receipt,
    Security,
    Written,
    manifest_of,
)

_YEAR_SECONDS = 365 * 24 * 3600


class Client:
    """A client of `v3db serve` that trusts nothing but the operator's public key.

    Every answer that it returns is signed by that key, is for the very request that was made, and
    is of a version in a log that extends all that the client has seen. Only an audit shows that
    the hits are the search's. Threads may share a Client.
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
        audit_in_background: bool = False,
        on_audit_failure: Callable[[Exception], object] | None = None,
        evidence_dir: StrPath | None = None,
        policy: Policy | None = None,
    ) -> None:
        """Makes no request yet. Times are in seconds.

        Get `public_key` from a source that you trust, not from the service. Each answer is audited
        with the chance `audit_fraction`, at the level `security` or above: before it is returned,
        or afterwards with `audit_in_background`. A failure there is logged, passed to
        `on_audit_failure` on the auditing thread, and raised by wait_for_audits() or close().

        An answer is written to `evidence_dir` before it is challenged, and removed if it passes.
        `checkpoint_file` carries the log's state from one run to the next. `policy` names
        witnesses, and what you demand beyond the operator's own promises.
        """
        if not 0 <= audit_fraction <= 1:
            raise BadInputError(f"audit_fraction is {audit_fraction}, but must be from 0 to 1")
        if not (max_clock_skew > 0 and 0 < timeout < 1e9 and proof_timeout > 0):
            raise BadInputError("max_clock_skew, timeout and proof_timeout must be above 0")
        if audit_in_background and audit_fraction == 0:
            raise BadInputError(
                "audit_in_background needs an audit_fraction: 1 audits every answer"
            )
        if on_audit_failure is not None and not audit_in_background:
            raise BadInputError("on_audit_failure needs audit_in_background=True")
        _core.check_security(security)
        self._key = _core.check_key(_arguments.text_of("public_key", public_key))
        self._audit_fraction = audit_fraction
        self._transport = Transport(url, api_key, ca_file, timeout, max_response_bytes)
        skew_ms = max(1, round(1000 * min(max_clock_skew, 1000 * _YEAR_SECONDS)))
        demands = json_of("policy", {"max_clock_skew_ms": skew_ms, **(policy or {})})
        file = None if checkpoint_file is None else Path(checkpoint_file).absolute()
        self._checks = Checks(self._transport, self._key, security, demands, file)
        folder = None if evidence_dir is None else Path(evidence_dir).absolute()
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
        self._challenger = Challenger(
            self._transport, self._checks, security, proof_timeout, folder
        )
        self._background = (
            BackgroundAudits(self._challenger, on_audit_failure) if audit_in_background else None
        )

    def search(
        self,
        query: ArrayLike,
        k: int = 10,
        *,
        n_probe: int | None = None,
        version: int | None = None,
        filter: Filter | None = None,
        rerank: int | None = None,
        max_probe: int | None = None,
        question: str | None = None,
    ) -> Answer:
        """The k nearest to one query. Raises RejectedError if a check or an audit fails."""
        values = _arguments.doubles_of(_arguments.numbers_of("the query", query, 1))
        request = search_request(k, n_probe, version, filter, rerank, max_probe, question)
        return self._search("/v1/search", {"query": values, **request}, 1, values.size)[0]

    def search_batch(
        self,
        queries: ArrayLike,
        k: int = 10,
        *,
        n_probe: int | None = None,
        version: int | None = None,
        filter: Filter | None = None,
        rerank: int | None = None,
        max_probe: int | None = None,
    ) -> list[Answer]:
        """An answer for each row, in one request. Each is drawn for an audit by itself."""
        rows = _arguments.doubles_of(_arguments.numbers_of("the queries", queries, 2))
        request = search_request(k, n_probe, version, filter, rerank, max_probe, None)
        if len(rows) == 0:
            return []
        return self._search("/v1/search/batch", {"queries": rows, **request}, len(rows), rows.size)

    def audit(self, answer: AnswerLike, *, allow_superseded: bool = False) -> AuditReport:
        """Challenges an answer, waits for its proof, and checks the bundle.

        Raises UnprovedError if the service gives no proof, and UnreachableError if it could not be
        asked. In format 1, pass `allow_superseded` if an old version was asked for.
        """
        answer = Answer(native_of(answer))
        try:
            # Otherwise the verdict is known, and the query need not go to a stranger.
            _verify.verify_signature(answer, self._key)
        except RejectedError as error:
            error.answer = answer
            raise
        return self._challenger.settle(Challenge(answer, allow_superseded))

    def wait_for_audits(self, timeout: float | None = None) -> int:
        """Waits for the background audits, and gives the number that have passed so far.

        Raises a failure, if there was any since the last call, or TimeoutError.
        """
        return 0 if self._background is None else self._background.wait(timeout)

    def audit_placement(self, held: Receipt | Item) -> AuditReport:
        """Has it proved that an item is stored as it was written, where searches look.

        That is in the version of its receipt, or for your own copy of the item, in the latest.
        Raises UnprovedError if the service refuses the proof that a receipt promises.
        """
        asked_ms, alone = _verify.now_ms(), None
        if isinstance(held, Receipt):
            version, own, text = held.version, {"receipt": held.to_json()}, held.to_json().encode()
            alone = self._checks.ask("audit", bundle=text, key=self._key, now_ms=asked_ms)["report"]
            if alone["verdict"] == "not_signed":
                _verify.passed(alone | {"standing": "failed"}, text)
        else:
            version, own = self.sync().size, {"item": _verify.json_of_item(held)}
        try:
            request = json.dumps({"id": held.id, "version": version})
            bundle = self._transport.request("/v1/placement", request)
        except ServiceError as cause:
            # 403 is for an API key that may not get items.
            if alone is None or cause.status == 403 or self._challenger.could_not_ask(cause):
                raise
            error = UnprovedError(f"the receipt is signed, but the item was not proved: {cause}")
            error.report = _verify.report_of(alone, text)
            raise error from cause
        report = self._checks.judge(
            "client.audit", bundle=bundle, challenged_ms=asked_ms, version=version, **own
        )
        return _verify.passed(report, bundle)

    def sync(self) -> Checkpoint:
        """Fetches the log's present checkpoint, and checks that it extends all seen before."""
        _verify.passed(self._checks.judge("client.sync"), b"")
        assert self._checks.head is not None  # or the check would not have passed
        return self._checks.head

    @property
    def checkpoint(self) -> Checkpoint | None:
        """Of the longest log seen. Comparing it with other clients' exposes a fork."""
        return self._checks.head

    def manifest(self) -> Manifest:
        """The latest version's, on the service's word. An answer's own is checked."""
        given = member(self._transport.request("/v1/manifest"), "manifest", dict)
        return manifest_of(_core.check_manifest(json.dumps(given)))

    def fetch(self, ids: Iterable[Id], *, version: int | None = None) -> list[Item | None]:
        """One result for each id, on the service's word. Needs an API key that may get items."""
        wanted = _arguments.ids_of(ids)
        request = {"ids": wanted, "version": _arguments.version_of(version)}
        items = member(self._transport.request("/v1/items", json_of("ids", request)), "items", list)
        try:
            return [_item_of(key, item) for key, item in zip(wanted, items, strict=True)]
        except (AttributeError, TypeError, ValueError):
            raise ServiceError("the response does not hold the items that were asked for") from None

    def upsert(
        self,
        vectors: ArrayLike,
        ids: Iterable[Id],
        payloads: Iterable[str | None] | None = None,
        attributes: Iterable[Attributes | None] | None = None,
        *,
        receipts: bool = False,
    ) -> Written:
        """Adds or replaces items. This and the other writes need an API key that may write.

        With `receipts`, the result has the operator's signed word on each item: keep them for
        audit_placement().
        """
        array, id_list, payload_list = rows_of(vectors, ids, payloads)[:3]
        if id_list is None:
            raise TypeError("upsert() needs ids")
        rows = zip(
            id_list,
            _arguments.doubles_of(array).tolist(),
            payload_list or [None] * len(array),
            strict=True,
        )
        items = [dict(zip(("id", "vector", "payload"), row, strict=True)) for row in rows]
        if attributes is not None:
            given = _attributes.rows_of(attributes)
            if len(given) != len(items):
                raise BadInputError(
                    f"there are {len(given)} sets of attributes for {len(items)} vectors"
                )
            for item, values in zip(items, given, strict=True):
                item |= {"attributes": values} if values else {}
        return self._write(
            "/v1/upsert", {"items": items, **({"receipts": True} if receipts else {})}
        )

    def set_attributes(self, changes: Mapping[Any, Attributes]) -> Written:
        """Sets the named attributes of stored items, by id. A value of None removes one."""
        items = [
            {"id": key, "attributes": values | dict.fromkeys(unset)}
            for key, values, unset in _attributes.changes_of(changes)
        ]
        return self._write("/v1/attributes", {"items": items})

    def delete(self, ids: Iterable[Id], *, ignore_missing: bool = False) -> Written:
        """Deletes items. Older versions keep them; see erase()."""
        body = {"ids": _arguments.ids_of(ids), "ignore_missing": bool(ignore_missing)}
        return self._write("/v1/delete", body)

    def delete_matching(self, filter: Filter) -> Written:
        """Deletes every item that matches."""
        return self._write("/v1/delete", {"filter": _arguments.condition_of("filter", filter)})

    def erase(self, ids: Iterable[Id]) -> Written:
        """Deletes items, and removes their ids, payloads and attributes from every version."""
        return self._write("/v1/erase", {"ids": _arguments.ids_of(ids)})

    def reveal_distances(self, reveal: bool = True) -> Written:
        """Puts proved distances in answers from now on, or leaves them out."""
        return self._write("/v1/settings", {"reveal_distances": bool(reveal)})

    def retrain(self, **sizes: Unpack[Sizes]) -> Written:
        """Shapes the index afresh. It must end within `timeout`."""
        given = {name: size for name, size in sizes_of(sizes).items() if size is not None}
        return self._write("/v1/retrain", given)

    def close(self) -> None:
        """Waits for the background audits first, and raises as wait_for_audits() does."""
        try:
            self.wait_for_audits()
        finally:
            self._abandon()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if any(exception):
            self._abandon()
        else:
            self.close()

    def __repr__(self) -> str:
        return f"Client({self._transport.url!r}, {self._key!r})"

    def _abandon(self) -> None:
        if self._background is not None:
            self._background.abandon()
        self._transport.close()

    def _search(self, path: str, request: dict[str, Any], count: int, values: int) -> list[Answer]:
        # A service that knows only format 1 refuses the newer keys, even with null.
        given = {key: value for key, value in request.items() if value is not None}
        body = json_of("a coordinate", {**given, "nonce": secrets.token_hex(16)})
        stamp = json.dumps(self._checks.ask("client.stamp", now_ms=_verify.now_ms()))
        response = self._transport.request(path, body)
        natives = _core.Answer.parse_response(response, count, values, request["k"])
        answers = [Answer(native) for native in natives]
        report = self._checks.judge("client.accept", request=body, stamp=stamp, response=response)
        try:
            _verify.passed(report, response)
        except RejectedError as error:
            error.answer = answers[report.get("row") or 0] if answers else None
            self._challenger.keep_rejected(error)
            raise
        # Drawn after the answers are signed, from a source that the operator cannot predict.
        drawn = [one for one in answers if secrets.SystemRandom().random() < self._audit_fraction]
        if self._background is not None:
            self._background.add([Challenge(answer, "version" in given) for answer in drawn])
        else:
            for answer in drawn:
                self.audit(answer, allow_superseded="version" in given)
        return answers

    def _write(self, path: str, request: dict[str, Any]) -> Written:
        sent = json_of("a coordinate", request)
        response = self._transport.request(path, sent, repeatable=False)
        body = object_of(response)
        counts = [member(body, key, int) for key in ("count", "added", "replaced", "deleted")]
        version, commitment = member(body, "version", int), member(body, "commitment", str)
        notes = tuple(_core.printable(str(text), 1000) for text in member(body, "warnings", list))
        asked = {"request": sent} if "receipts" in request else {}
        # From here on, an answer of an older version is rejected.
        _verify.passed(self._checks.judge("client.written", response=response, **asked), response)
        receipts = (
            tuple(Receipt.from_json(json.dumps(one)) for one in body["receipts"]) if asked else ()
        )
        for sentence in notes:
            warnings.warn(sentence, QualityWarning, stacklevel=3)
        count, added, replaced, deleted = counts
        trained = member(body, "trained", bool)
        return Written(
            version, commitment, count, added, replaced, deleted, trained, notes, receipts
        )


def _item_of(key: str, fields: dict[str, Any] | None) -> Item | None:
    if fields is None:
        return None
    vector = np.array(fields["vector"], np.float32) if fields.get("vector") else None
    return Item(key, fields.get("payload"), vector, dict(fields.get("attributes") or {}))
