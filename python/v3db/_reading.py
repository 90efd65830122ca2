from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _attributes, _core, _verify
from ._answer import Answer, AnswerLike, native_of, natives_of
from ._arguments import Id, StrPath, optional_whole, version_of, whole
from ._options import prove_options, search_options, search_request
from ._progress import Progress, reporting
from ._values import (
    Design,
    Filter,
    Info,
    Item,
    Receipt,
    Security,
    Version,
    info_of,
)


def _item_of(id: str, payload: str | None, vector: bytes, attributes: _attributes.Row) -> Item:
    return Item(id, payload, np.frombuffer(vector, np.float32) if vector else None, attributes)


class _Reading:
    """The methods of a Collection that leave its folder as it is."""

    _native: _core.Collection

    def search(
        self,
        query: ArrayLike,
        k: int = 10,
        *,
        n_probe: int | None = None,
        version: int | None = None,
        sign: bool = True,
        nonce: str | None = None,
        filter: Filter | None = None,
        rerank: int | None = None,
        max_probe: int | None = None,
        question: str | None = None,
    ) -> Answer:
        """The k nearest to one query, among the items that match `filter`.

        `n_probe` and `rerank` may be more than the manifest's, never fewer. A filter with few
        matches widens the search, up to `max_probe` lists: see Answer.widening. `question` is the
        text that the query stands for, which the signature covers and an auditor is shown.
        """
        values = _arguments.doubles_of(_arguments.numbers_of("the query", query, 1))
        request = search_request(k, n_probe, version, filter, rerank, max_probe, question)
        return Answer(self._native.search(values, search_options(request, sign, nonce)))

    def search_batch(
        self,
        queries: ArrayLike,
        k: int = 10,
        *,
        n_probe: int | None = None,
        version: int | None = None,
        sign: bool = True,
        nonce: str | None = None,
        progress: Progress = None,
        filter: Filter | None = None,
        rerank: int | None = None,
        max_probe: int | None = None,
    ) -> list[Answer]:
        """An answer for each row, on all threads, and all from one version."""
        rows = _arguments.doubles_of(_arguments.numbers_of("the queries", queries, 2))
        request = search_request(k, n_probe, version, filter, rerank, max_probe, None)
        options = search_options(request, sign, nonce)
        if len(rows) == 0:
            return []
        with reporting(progress) as callback:
            natives = self._native.search_batch(rows, options | {"progress": callback})
        return [Answer(native) for native in natives]

    def prove(
        self,
        answer: AnswerLike,
        *,
        security: Security = "standard",
        design: Design = "multiset",
        max_memory: int | None = None,
        progress: Progress = None,
    ) -> bytes:
        """A zero-knowledge proof of the answer. Raises RejectedError if it is not the true one."""
        options = prove_options(security, design, max_memory)
        with reporting(progress) as callback:
            return self._native.prove(native_of(answer), options | {"progress": callback})

    def prove_all(
        self,
        answers: Iterable[AnswerLike],
        *,
        security: Security = "standard",
        design: Design = "multiset",
        max_memory: int | None = None,
        progress: Progress = None,
    ) -> bytes:
        """One proof for all the answers. It shows none's query, filter values or hits.

        They must be of format 2 and of one training. TooLargeError says how many would fit.
        """
        options = prove_options(security, design, max_memory)
        with reporting(progress) as callback:
            return self._native.prove_all(natives_of(answers), options | {"progress": callback})

    def prove_batches(
        self,
        answers: Iterable[AnswerLike],
        *,
        security: Security = "standard",
        design: Design = "multiset",
        max_memory: int | None = None,
        progress: Progress = None,
    ) -> list[bytes]:
        """As prove_all(), for any answers: in several proofs if one cannot hold them."""
        options = prove_options(security, design, max_memory)
        with reporting(progress) as callback:
            return self._native.prove_batches(natives_of(answers), options | {"progress": callback})

    def bundle(
        self, answer: AnswerLike, proof: bytes | None = None, *, sealed: bool = False
    ) -> bytes:
        """All that an auditor needs but the public key, as JSON. Proves, unless given a proof.

        A sealed one leaves out the query, the filter's values and the hits.
        """
        proof = self.prove(answer) if proof is None else _arguments.bytes_of("proof", proof)
        whole_bundle = self._native.bundle(native_of(answer), proof).encode()
        return _verify.seal(whole_bundle) if sealed else whole_bundle

    def placement(
        self,
        id: Id,
        *,
        version: int | None = None,
        security: Security = "standard",
        max_memory: int | None = None,
        progress: Progress = None,
    ) -> bytes:
        """A bundle, for audit(), which proves that an item is stored where searches look."""
        (key,), options = (
            _arguments.ids_of([id], "id"),
            prove_options(security, "multiset", max_memory),
        )
        with reporting(progress) as callback:
            options |= {"progress": callback}
            return self._native.placement(key, version_of(version), options).encode()

    def receipts(self, ids: Iterable[Id], *, version: int | None = None) -> list[Receipt]:
        """The operator's signed word that a version holds these items as they are stored."""
        texts = self._native.receipts(_arguments.ids_of(ids), version_of(version))
        return [Receipt.from_json(text) for text in texts]

    def info(self, version: int | None = None) -> Info:
        return info_of(self._native.info(version_of(version)))

    def versions(self) -> list[Version]:
        """Every version in the log, oldest first."""
        return [Version(*fields) for fields in self._native.versions()]

    @property
    def commitment(self) -> str:
        """The latest version's: what the operator publishes, and verify() takes."""
        return self.info().commitment

    @property
    def public_key(self) -> str:
        """What clients and auditors pin. It stays the same through all versions."""
        return self._native.public_key()

    def checkpoint(self, *, plain: bool = False) -> str:
        """A signed note of the whole log as it is now. A plain one, for witnesses, has no time."""
        return self._native.plain_checkpoint() if plain else self._native.checkpoint()

    def inclusion_proof(self, version: int, size: int | None = None) -> str:
        return self._native.inclusion_proof(whole("version", version), optional_whole("size", size))

    def consistency_proof(self, from_size: int, to_size: int | None = None) -> str:
        return self._native.consistency_proof(
            whole("from_size", from_size), optional_whole("to_size", to_size)
        )

    def fetch(self, ids: Iterable[Id], *, version: int | None = None) -> list[Item | None]:
        """One result for each id: None where there is no such item."""
        found = self._native.fetch(_arguments.ids_of(ids), version_of(version))
        return [None if fields is None else _item_of(*fields) for fields in found]

    def scan(self, *, version: int | None = None) -> Iterator[Item]:
        """Every item with its source vector, oldest first. An imported collection has none."""
        source = self._native.scan(version_of(version))
        while batch := source.read():
            values, ids, payloads, attributes = batch
            vectors = np.frombuffer(values, np.float32).reshape(len(ids), -1)
            attributes = attributes or [{} for _ in ids]
            yield from map(Item, ids, payloads or [None] * len(ids), vectors, attributes)

    def export(self, out: StrPath, *, version: int | None = None) -> None:
        """Writes the private index to a folder, as `v3db export` does."""
        self._native.export(Path(out), version_of(version))
