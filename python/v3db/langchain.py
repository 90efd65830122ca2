"""A LangChain VectorStore whose passages can be proved. Needs the extra `langchain`."""

from __future__ import annotations

import json
import threading
import uuid
from collections.abc import Callable, Iterable, Sequence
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
from ._errors import BadInputError, NotFoundError
from ._values import AuditReport
from ._verify import audit

_arguments.extra("langchain_core", "langchain")

from langchain_core.documents import Document  # noqa: E402
from langchain_core.embeddings import Embeddings  # noqa: E402
from langchain_core.vectorstores import VectorStore  # noqa: E402
from langchain_core.vectorstores.utils import maximal_marginal_relevance  # noqa: E402

__all__ = ["ProvedDocuments", "V3dbVectorStore"]

# A document's text and metadata are both in its payload, so a proof covers both.
_FORMAT = {"v3db_document": 1}


def _payload_of(text: str, metadata: dict[str, Any]) -> str:
    try:
        fields = {**_FORMAT, "page_content": text, "metadata": metadata}
        return json.dumps(fields, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise BadInputError(f"a document's metadata must be JSON: {error}") from None


def _document_of(key: str, payload: str | None) -> Document:
    """A payload that this module did not write is the document's text."""
    with suppress(ValueError, RecursionError):
        match json.loads(payload or ""):
            case {"v3db_document": 1, "page_content": str(text), "metadata": dict(metadata)}:
                return Document(id=key, page_content=text, metadata=metadata)
    return Document(id=key, page_content=payload or "")


def _documents_of(answer: Answer) -> list[Document]:
    return [_document_of(hit.id, hit.payload) for hit in answer.hits]


@dataclass(frozen=True)
class ProvedDocuments:
    """Documents that are exactly the search's output. `report.bundle` shows that to others."""

    documents: list[Document]
    answer: Answer
    report: AuditReport


class V3dbVectorStore(VectorStore):
    """Documents in a folder, or behind a service. Each add or delete publishes a version.

    Searches take `n_probe`, and `prove=True` to return documents only once their proof holds.
    """

    def __init__(
        self, store: StrPath | Collection | Client, embedding: Embeddings, **build_options: Any
    ) -> None:
        """A folder without a database gets one at the first add.

        That takes `build_options`, those of Collection.build(), with cosine as the default metric.
        """
        self._embedding = embedding
        self._store = store if isinstance(store, Collection | Client) else Path(store).absolute()
        self._build_options = {"metric": "cosine", **build_options}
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
        """Adds or replaces. A folder's index is retrained if the documents would not fit."""
        # LangChain's indexing passes batch_size to every store.
        _refuse_options({name: kwargs[name] for name in kwargs.keys() - {"batch_size"}})
        texts = list(texts)
        for name, column in ("ids", ids), ("metadatas", metadatas):
            if column and len(column) != len(texts):
                raise BadInputError(f"there are {len(column)} {name} for {len(texts)} texts")
        if not texts:
            return []
        if retrain and isinstance(self._store, Client):
            raise BadInputError("a service cannot be retrained by its clients")
        keys = _arguments.ids_of(
            uuid.uuid4() if key is None else key for key in ids or [None] * len(texts)
        )
        payloads = list(map(_payload_of, texts, metadatas or [{}] * len(texts)))
        vectors = self._embedding.embed_documents(texts)
        with self._write_lock:
            store = self.store
            if isinstance(store, Client):
                store.upsert(vectors, keys, payloads)
            elif isinstance(store, Collection):
                retrain = retrain or _would_overflow(store, keys)
                store.update(vectors, ids=keys, payloads=payloads, retrain=retrain)
            elif isinstance(self._store, Path):
                self._store = Collection.build(
                    self._store, vectors, ids=keys, payloads=payloads, **self._build_options
                )
        return keys

    def delete(self, ids: list[str] | None = None, **kwargs: Any) -> bool:
        """Passes over unknown ids. Older versions keep the documents until they are pruned."""
        _refuse_options(kwargs)
        if ids is None:
            raise BadInputError("delete() needs the ids to delete")
        with self._write_lock:
            store = self.store
            if isinstance(store, Client) and ids:
                store.delete(ids, ignore_missing=True)
            elif isinstance(store, Collection) and any(store.fetch(ids)):
                store.update(delete=ids, ignore_missing=True)
        return True

    def get_by_ids(self, ids: Sequence[str], /) -> list[Document]:
        store = self.store
        if isinstance(store, Client):
            raise NotImplementedError("a service gives documents only as the hits of a search")
        items = [] if store is None else store.fetch(dict.fromkeys(_arguments.ids_of(ids)))
        return [_document_of(item.id, item.payload) for item in items if item is not None]

    def proved_search(
        self, query: str, k: int = 4, *, n_probe: int | None = None
    ) -> ProvedDocuments:
        """Searches, has the answer proved, and checks it. Raises RejectedError if that fails."""
        answer = self._search(self._embedding.embed_query(query), k, n_probe=n_probe)
        if answer is None:
            raise NotFoundError("there is nothing to prove until documents are added")
        return ProvedDocuments(_documents_of(answer), answer, self._audit(answer))

    def similarity_search(self, query: str, k: int = 4, **kwargs: Any) -> list[Document]:
        return self.similarity_search_by_vector(self._embedding.embed_query(query), k, **kwargs)

    def similarity_search_by_vector(
        self, embedding: list[float], k: int = 4, **kwargs: Any
    ) -> list[Document]:
        answer = self._search(embedding, k, **kwargs)
        return [] if answer is None else _documents_of(answer)

    def similarity_search_with_score(
        self, query: str, k: int = 4, **kwargs: Any
    ) -> list[tuple[Document, float]]:
        """With squared distances, between unit vectors under cosine. Lower is nearer.

        They are the index's own if it reveals distances, and otherwise from the stored vectors.
        """
        answer = self._search(self._embedding.embed_query(query), k, **kwargs)
        if answer is None or not answer.hits:
            return []
        if answer.manifest.reveal_distances:
            scores = [(hit.distance or 0) / answer.manifest.scale**2 for hit in answer.hits]
        else:
            rows = np.array([answer.query, *self._vectors_of(answer)])
            if answer.manifest.metric == "cosine":
                rows /= np.linalg.norm(rows, axis=1, keepdims=True)
            scores = np.square(rows[1:] - rows[0]).sum(axis=1).tolist()
        return list(zip(_documents_of(answer), scores, strict=True))

    def _select_relevance_score_fn(self) -> Callable[[float], float]:
        # Between unit vectors this is the cosine, cut off at 0.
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
        documents = _documents_of(answer)
        chosen = maximal_marginal_relevance(answer.query, self._vectors_of(answer), lambda_mult, k)
        return [documents[rank] for rank in chosen]

    def _search(
        self,
        vector: list[float],
        k: int,
        *,
        n_probe: int | None = None,
        prove: bool = False,
        **others: Any,
    ) -> Answer | None:
        _refuse_options(others)
        store = self.store
        if store is None:
            return None
        answer = store.search(vector, k, n_probe=n_probe)
        if prove:
            self._audit(answer)
        return answer

    def _audit(self, answer: Answer) -> AuditReport:
        store = self.store
        assert store is not None  # it gave the answer
        if isinstance(store, Client):
            return store.audit(answer)
        return audit(store.bundle(answer), store.public_key)

    def _vectors_of(self, answer: Answer) -> list[list[float]]:
        store = self.store
        version = answer.attestation.version if answer.attestation else None
        items = store.fetch(answer.ids, version=version) if isinstance(store, Collection) else []
        vectors = [item.vector.tolist() for item in items if item and item.vector is not None]
        if len(vectors) < len(answer.hits):
            raise BadInputError(
                "this needs the stored vectors, which a service or an imported index does not "
                "give. Scores are also known if the index was built with reveal_distances=True"
            )
        return vectors


def _would_overflow(collection: Collection, ids: list[str]) -> bool:
    info = collection.info()
    room = info.manifest.n_list * info.manifest.capacity - info.count
    return info.has_vectors and len(ids) > room and collection.fetch(ids).count(None) > room


def _refuse_options(options: dict[str, Any]) -> None:
    """Ignoring a filter would return documents that the caller meant to exclude."""
    for name, value in options.items():
        if value is not None:
            hint = ": a proof covers the unfiltered search only" if "filter" in name else ""
            raise BadInputError(f"v3db does not support {name}{hint}")
