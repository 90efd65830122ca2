"""A LangChain VectorStore whose passages can be proved. Needs the extra `langchain`."""

from __future__ import annotations

import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from . import _arguments
from ._answer import Answer
from ._arguments import StrPath
from ._client import Client
from ._collection import Collection
from ._errors import BadInputError, NotFoundError, QualityWarning, ServiceError
from ._values import AuditReport, Filter, Manifest
from ._verify import audit

_arguments.extra("langchain_core", "langchain")

from langchain_core.documents import Document  # noqa: E402
from langchain_core.embeddings import Embeddings  # noqa: E402
from langchain_core.vectorstores import VectorStore  # noqa: E402
from langchain_core.vectorstores.utils import maximal_marginal_relevance  # noqa: E402

from ._documents import document_of, documents_of, payload_of, written_here  # noqa: E402

__all__ = ["ProvedDocuments", "V3dbVectorStore"]


@dataclass(frozen=True)
class ProvedDocuments:
    """Documents that are exactly the search's output. `report.bundle` shows that to others."""

    documents: list[Document]
    answer: Answer
    report: AuditReport


class V3dbVectorStore(VectorStore):
    """Documents in a folder, or behind a service. Each add or delete publishes a version.

    Searches take `filter`, `n_probe`, `rerank` and `max_probe`, and `prove=True` to return
    documents only once their proof holds. A filter can test the metadata that the collection
    declares as attributes.
    """

    def __init__(
        self, store: StrPath | Collection | Client, embedding: Embeddings, **build_options: Any
    ) -> None:
        """A folder without a database gets one at the first add.

        That takes `build_options`, those of Collection.build(), with cosine as the default metric.
        Among them, `attribute_types={"tenant": "keyword"}` declares the metadata to filter by.
        """
        self._embedding = embedding
        self._store = store if isinstance(store, Collection | Client) else Path(store).absolute()
        self._build_options = {"metric": "cosine", **build_options}
        if "attributes" in build_options:
            self._build_options["attribute_types"] = self._build_options.pop("attributes")
        self._write_lock = threading.Lock()

    @classmethod
    def from_texts(
        cls,
        texts: list[str],
        embedding: Embeddings,
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: list[str] | None = None,
        **kwargs: Any,
    ) -> Self:
        """Takes the constructor's `store` and options as keywords."""
        store = cls(embedding=embedding, **kwargs)
        store.add_texts(texts, metadatas, ids=ids)
        return store

    @property
    def embeddings(self) -> Embeddings:
        return self._embedding

    @property
    def store(self) -> Collection | Client | None:
        """None while the folder has no database."""
        if isinstance(self._store, Path):
            try:
                self._store = Collection(self._store)
            except NotFoundError:
                return None
        return self._store

    def add_texts(
        self,
        texts: Iterable[str],
        metadatas: list[dict[str, Any]] | None = None,
        *,
        ids: Sequence[str | None] | None = None,
        retrain: bool = False,
        **kwargs: Any,
    ) -> list[str]:
        """Adds or replaces. A folder's index is retrained when that is due."""
        # LangChain's indexing passes batch_size to every store.
        _refuse_options({name: kwargs[name] for name in kwargs.keys() - {"batch_size"}})
        texts = list(texts)
        for name, column in ("ids", ids), ("metadatas", metadatas):
            if column and len(column) != len(texts):
                raise BadInputError(f"there are {len(column)} {name} for {len(texts)} texts")
        if not texts:
            return []
        keys = _arguments.ids_of(
            uuid.uuid4() if key is None else key for key in ids or [None] * len(texts)
        )
        metadatas = metadatas or [{}] * len(texts)
        payloads = list(map(payload_of, texts, metadatas))
        vectors = self._embedding.embed_documents(texts)
        with self._write_lock:
            store, manifest = self.store, self._manifest()
            declared = (
                manifest.attributes if manifest else self._build_options.get("attribute_types")
            )
            rows = (
                [{name: one.get(name) for name in declared} for one in metadatas]
                if declared
                else None
            )
            if isinstance(store, Client):
                store.upsert(vectors, keys, payloads, rows)
                if retrain:
                    store.retrain()
            elif isinstance(store, Collection):
                retrain = retrain or _needs_retraining(store, keys)
                store.update(vectors, ids=keys, payloads=payloads, attributes=rows, retrain=retrain)
            elif isinstance(self._store, Path):
                self._store = Collection.build(
                    self._store,
                    vectors,
                    ids=keys,
                    payloads=payloads,
                    attributes=rows,
                    **self._build_options,
                )
        return keys

    def delete(
        self, ids: list[str] | None = None, *, filter: Filter | None = None, **kwargs: Any
    ) -> bool:
        """Deletes these ids, or all that match `filter`, or with neither, all documents.

        Passes over unknown ids. Older versions keep the documents until they are pruned.
        """
        _refuse_options(kwargs)
        if ids is not None and filter is not None:
            raise BadInputError("delete() takes ids or a filter, not both")
        with self._write_lock:
            store = self.store
            if isinstance(store, Collection):
                _delete_from_folder(store, ids, filter)
            elif isinstance(store, Client):
                _delete_from_service(store, ids, filter)
        return True

    def get_by_ids(self, ids: Sequence[str], /) -> list[Document]:
        """Through a Client, this needs an API key that may get items, and nothing is proved."""
        store = self.store
        wanted = list(dict.fromkeys(_arguments.ids_of(ids)))
        items = store.fetch(wanted) if store is not None and wanted else []
        return [document_of(item) for item in items if item is not None]

    def proved_search(
        self, query: str, k: int = 4, *, n_probe: int | None = None, **kwargs: Any
    ) -> ProvedDocuments:
        """Searches, has the answer proved, and checks it. Raises RejectedError if that fails."""
        answer = self._search(self._embedding.embed_query(query), k, n_probe=n_probe, **kwargs)
        if answer is None:
            raise NotFoundError("there is nothing to prove until documents are added")
        return ProvedDocuments(documents_of(answer), answer, self._audit(answer))

    def similarity_search(self, query: str, k: int = 4, **kwargs: Any) -> list[Document]:
        return self.similarity_search_by_vector(self._embedding.embed_query(query), k, **kwargs)

    def similarity_search_by_vector(
        self, embedding: list[float], k: int = 4, **kwargs: Any
    ) -> list[Document]:
        answer = self._search(embedding, k, **kwargs)
        return [] if answer is None else documents_of(answer)

    def similarity_search_with_score(
        self, query: str, k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        """Best first, with squared distances, between unit vectors under cosine; or inner products.

        They are the index's own if it reveals distances, and otherwise from the documents' vectors.
        """
        answer = self._search(self._embedding.embed_query(query), k, **kwargs)
        if answer is None or not answer.hits:
            return []
        metric, documents = answer.manifest.metric, documents_of(answer)
        if answer.manifest.reveal_distances:
            factor = 2 if metric == "cosine" else 1
            return [
                (one, factor * (hit.score or 0.0))
                for one, hit in zip(documents, answer.hits, strict=True)
            ]
        rows = np.array([answer.query, *self._vectors_of(answer)])
        if metric == "cosine":
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        sign = -1 if metric == "dot" else 1
        distances = -rows[1:] @ rows[0] if metric == "dot" else np.square(rows[1:] - rows[0]).sum(1)
        if answer.rerank > 0:
            # The hits are in exact order already, but for ties within the index's rounding.
            distances = np.maximum.accumulate(distances)
        return [
            (documents[at], sign * float(distances[at]))
            for at in np.argsort(distances, kind="stable")
        ]

    def _select_relevance_score_fn(self) -> Callable[[float], float]:
        """Between unit vectors this gives the cosine, cut off at 0."""
        manifest = self._manifest()
        if manifest is not None and manifest.metric == "dot":
            return lambda product: min(1.0, max(0.0, product))
        return lambda squared_distance: max(0.0, 1 - squared_distance / 2)

    def max_marginal_relevance_search(
        self, query: str, k: int = 4, fetch_k: int = 20, lambda_mult: float = 0.5, **kwargs: Any
    ) -> list[Document]:
        return self.max_marginal_relevance_search_by_vector(
            self._embedding.embed_query(query), k, fetch_k, lambda_mult, **kwargs
        )

    def max_marginal_relevance_search_by_vector(
        self,
        embedding: list[float],
        k: int = 4,
        fetch_k: int = 20,
        lambda_mult: float = 0.5,
        **kwargs: Any,
    ) -> list[Document]:
        """A proof covers the `fetch_k` candidates, not the choice among them."""
        answer = self._search(embedding, max(k, fetch_k), **kwargs)
        if answer is None or not answer.hits:
            return []
        documents = documents_of(answer)
        chosen = maximal_marginal_relevance(answer.query, self._vectors_of(answer), lambda_mult, k)
        return [documents[rank] for rank in chosen]

    def _search(
        self,
        vector: list[float],
        k: int,
        *,
        n_probe: int | None = None,
        filter: Filter | None = None,
        rerank: int | None = None,
        max_probe: int | None = None,
        prove: bool = False,
        **others: Any,
    ) -> Answer | None:
        _refuse_options(others)
        store = self.store
        if store is None:
            return None
        try:
            answer = store.search(
                vector, k, n_probe=n_probe, filter=filter, rerank=rerank, max_probe=max_probe
            )
        except BadInputError as error:
            if filter and (manifest := self._manifest()) and not manifest.attributes:
                hint = "A filter tests the metadata that attribute_types declares for a new store"
                raise BadInputError(f"{error}. {hint}") from None
            raise
        if answer.widening is not None and answer.widening.limited:
            # A list of documents cannot say so.
            warnings.warn(
                f"max_probe stopped the search at {answer.widening.probed} lists, so nearer "
                "matches may exist",
                QualityWarning,
                stacklevel=2,
            )
        if prove:
            self._audit(answer)
        return answer

    def _manifest(self) -> Manifest | None:
        store = self.store
        if isinstance(store, Client):
            return store.manifest()
        return None if store is None else store.info().manifest

    def _audit(self, answer: Answer) -> AuditReport:
        store = self.store
        assert store is not None  # it gave the answer
        if isinstance(store, Client):
            return store.audit(answer)
        return audit(store.bundle(answer), store.public_key)

    def _vectors_of(self, answer: Answer) -> list[list[float]]:
        """The stored ones, or failing those, the texts' embeddings."""
        store = self.store
        assert store is not None  # it gave the answer
        try:
            items = store.fetch(
                answer.ids, version=answer.attestation.version if answer.attestation else None
            )
        except ServiceError as error:
            if error.status not in (401, 403, 404):
                raise
            items = []
        vectors = [item.vector.tolist() for item in items if item and item.vector is not None]
        if len(vectors) == len(answer.hits):
            return vectors
        if any(written_here(hit.id, hit.payload) is None for hit in answer.hits):
            raise BadInputError(
                "this needs the documents' vectors, which an imported index does not have, and a "
                "service gives only to an API key that may get items. Scores are also known if "
                "the collection has reveal_distances=True"
            )
        return self._embedding.embed_documents([one.page_content for one in documents_of(answer)])


def _needs_retraining(collection: Collection, ids: list[str]) -> bool:
    info = collection.info()
    room = info.manifest.n_list * info.manifest.capacity - info.count
    return info.has_vectors and (
        info.retraining_due or (len(ids) > room and collection.fetch(ids).count(None) > room)
    )


def _delete_from_folder(store: Collection, ids: list[str] | None, filter: Filter | None) -> None:
    if filter is not None:
        # The search refuses a bad filter, so all that the update can refuse is to change nothing.
        manifest = store.info().manifest
        condition = _arguments.condition_of("filter", filter)
        store.search(
            np.eye(1, manifest.dimension) / manifest.scale,
            1,
            filter=condition,
            max_probe=manifest.n_probe,
        )
        with suppress(BadInputError):
            store.update(delete_matching=condition)
        return
    if ids is None:
        ids = [item.id for item in store.scan()]
    if any(store.fetch(ids)):
        store.update(delete=ids, ignore_missing=True)


def _delete_from_service(store: Client, ids: list[str] | None, filter: Filter | None) -> None:
    if filter is not None:
        store.delete_matching(filter)
    elif ids is None:
        raise BadInputError(
            "a service does not list its ids, so delete() needs the ids or a filter"
        )
    elif ids:
        store.delete(ids, ignore_missing=True)


def _refuse_options(options: Mapping[str, Any]) -> None:
    """Ignoring another store's `where` would return documents that the caller meant to exclude."""
    for name, value in options.items():
        if value is not None:
            raise BadInputError(f"v3db does not support {name}")
