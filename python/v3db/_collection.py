from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _core, _faiss
from ._answer import Answer, AnswerLike, native_of
from ._arguments import Id, StrPath, optional_whole, version_of, whole
from ._errors import BadInputError, DamagedError, QualityWarning, respell
from ._progress import Progress, reporting
from ._sources import Vectors, source_of
from ._values import (
    CheckReport,
    Design,
    Info,
    Item,
    Metric,
    PruneReport,
    Security,
    Version,
    WriteReport,
    info_of,
)

# Ctrl-C and progress come between runs of this many queries.
_QUERIES_AT_ONCE = 512


class Sizes(TypedDict, total=False):
    """The index's sizes. Those left out are chosen from the data."""

    n_list: int | None
    n_probe: int | None
    capacity: int | None
    pq_m: int | None
    pq_k: int | None
    seed: int | None


def _sizes_of(given: Mapping[str, Any]) -> dict[str, int | None]:
    for name in given:
        if name not in Sizes.__annotations__:
            raise TypeError(f"got an unexpected keyword argument {name!r}")
    return {
        name: optional_whole(name, given.get(name), bits=64 if name == "seed" else 32)
        for name in Sizes.__annotations__
    }


def _settings_of(metric: str, reveal_distances: bool, origin: str | None) -> dict[str, object]:
    return {
        "metric": _arguments.text_of("metric", metric),
        "reveal_distances": bool(reveal_distances),
        "origin": None if origin is None else _arguments.text_of("origin", origin),
    }


def _search_options(
    k: int, n_probe: int | None, version: int | None, sign: bool, nonce: str | None
) -> dict[str, object]:
    return {
        "k": whole("k", k),
        "n_probe": optional_whole("n_probe", n_probe),
        "version": version_of(version),
        "sign": bool(sign),
        "nonce": None if nonce is None else _arguments.text_of("nonce", nonce),
    }


def _report_of(fields: tuple[Any, ...]) -> WriteReport:
    rest: tuple[Any, ...] = (*fields[1:-1], tuple(map(respell, fields[-1])))
    report = WriteReport(info_of(fields[0]), *rest)
    for sentence in report.warnings:
        warnings.warn(sentence, QualityWarning, stacklevel=3)
    return report


class Collection:
    """A database in a folder. Threads may share one, and processes may open the same folder.

    Versions count from 1 and never change. A `version` of None is the latest. Where a method takes
    `progress`, that is True, False, or a function of (stage, done, total); by default a bar is
    drawn on a terminal or in a notebook. An interrupted write leaves the folder as it was.
    """

    def __init__(self, folder: StrPath) -> None:
        """Opens the database in `folder`."""
        # Absolute, so that a later change of directory does not lose it.
        self.folder = Path(folder).absolute()
        self._native = _core.Collection.open(self.folder)
        self.build_report: WriteReport | None = None
        """Of version 1, on the object that build() or from_faiss() returned."""

    @classmethod
    def _built(cls, folder: StrPath, report: WriteReport) -> Self:
        collection = cls(folder)
        collection.build_report = report
        return collection

    @classmethod
    def build(
        cls,
        folder: StrPath,
        vectors: Vectors,
        *,
        ids: Iterable[Id] | None = None,
        payloads: Iterable[str | None] | None = None,
        metric: Metric = "l2",
        reveal_distances: bool = False,
        skip_zero_vectors: bool = False,
        origin: str | None = None,
        progress: Progress = None,
        **sizes: Unpack[Sizes],
    ) -> Self:
        """Trains an index and publishes version 1, with a new key, in a new or empty folder.

        `vectors` is an array of shape (rows, dimension), a file, a table or a VectorReader. An
        array may have no rows. Without ids, a row's id is its number, as text.
        """
        options = _sizes_of(sizes) | _settings_of(metric, reveal_distances, origin)
        source = source_of(vectors, ids, payloads)
        with reporting(progress) as callback:
            options |= {"skip_zero_vectors": bool(skip_zero_vectors), "progress": callback}
            fields = _core.build(Path(folder), source, options)
        return cls._built(folder, _report_of(fields))

    @classmethod
    def from_faiss(
        cls,
        folder: StrPath,
        index: object,
        *,
        payloads: Mapping[Any, str | None] | None = None,
        metric: Metric = "l2",
        n_probe: int | None = None,
        capacity: int | None = None,
        reveal_distances: bool = False,
        origin: str | None = None,
        progress: Progress = None,
    ) -> Self:
        """Publishes a trained faiss.IndexIVFPQ, or its file, as version 1, without retraining.

        Its ids are kept, as text, and `payloads` is keyed by them. `n_probe` defaults to its
        nprobe. Pass metric="cosine" if it was trained on unit vectors.
        """
        trained = _faiss.take_apart(index, metric)
        ids = _arguments.ids_of(trained.ids)
        options = _settings_of(trained.metric, reveal_distances, origin) | {
            "dimension": trained.centroids.shape[1],
            "pq_m": trained.codebooks.shape[0],
            "pq_k": trained.codebooks.shape[1],
            "n_probe": trained.n_probe if n_probe is None else whole("n_probe", n_probe),
            "capacity": optional_whole("capacity", capacity),
            "ids": ids,
            "payloads": None if payloads is None else _faiss.payloads_by_row(payloads, ids),
        }
        arrays = trained.centroids, trained.codebooks, trained.fills, trained.codes
        with reporting(progress) as callback:
            fields = _core.import_index(Path(folder), *arrays, options | {"progress": callback})
        return cls._built(folder, _report_of(fields))

    @staticmethod
    def check(folder: StrPath, *, progress: Progress = None) -> CheckReport:
        """Reads every stored byte. Raises DamagedError, naming each damaged file."""
        with reporting(progress) as callback:
            problems, notes, *counts = _core.check(Path(folder), {"progress": callback})
        if problems:
            raise DamagedError("\n".join(problems))
        return CheckReport(counts[0], counts[1], counts[2], tuple(notes))

    def update(
        self,
        add: Vectors | None = None,
        *,
        ids: Iterable[Id] | None = None,
        payloads: Iterable[str | None] | None = None,
        delete: Iterable[Id] = (),
        ignore_missing: bool = False,
        skip_zero_vectors: bool = False,
        retrain: bool = False,
        progress: Progress = None,
        **sizes: Unpack[Sizes],
    ) -> WriteReport:
        """Deletes, then adds, and publishes the next version. A row replaces the item of its id.

        The centroids and codebooks stay unless `retrain` is set or the collection is still small.
        Sizes can change only with `retrain`.
        """
        if add is None and (ids is not None or payloads is not None):
            raise BadInputError("ids and payloads need vectors to add; to delete, pass delete=")
        options = _sizes_of(sizes) | {
            "delete": _arguments.ids_of(delete, "delete"),
            "add": None if add is None else source_of(add, ids, payloads),
            "ignore_missing": bool(ignore_missing),
            "skip_zero_vectors": bool(skip_zero_vectors),
            "retrain": bool(retrain),
        }
        with reporting(progress) as callback:
            fields = self._native.update(options | {"progress": callback})
        return _report_of(fields)

    def prune(
        self,
        versions: Iterable[int] = (),
        *,
        before: int | None = None,
        keep: int | None = None,
        progress: Progress = None,
    ) -> PruneReport:
        """Erases these versions, those below `before`, and all but the newest `keep`, for good."""
        named = [whole("version", version, bits=64) for version in versions]
        options = {"before": optional_whole("before", before), "keep": optional_whole("keep", keep)}
        with reporting(progress) as callback:
            pruned, freed = self._native.prune(named, options | {"progress": callback})
        return PruneReport(tuple(pruned), freed)

    def search(
        self,
        query: ArrayLike,
        k: int = 10,
        *,
        n_probe: int | None = None,
        version: int | None = None,
        sign: bool = True,
        nonce: str | None = None,
    ) -> Answer:
        """The k nearest to one query. `n_probe` may be more than the manifest's, never fewer."""
        values = _arguments.doubles_of(_arguments.numbers_of("the query", query, 1))
        options = _search_options(k, n_probe, version, sign, nonce)
        return Answer(self._native.search(values, options))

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
    ) -> list[Answer]:
        """An answer for each row, on all threads, and all from one version."""
        rows = _arguments.numbers_of("the queries", queries, 2)
        if version is None and len(rows) > _QUERIES_AT_ONCE:
            version = self.info().version
        options = _search_options(k, n_probe, version, sign, nonce)
        answers: list[Answer] = []
        with reporting(progress) as callback:
            for first in range(0, len(rows), _QUERIES_AT_ONCE):
                values = _arguments.doubles_of(rows[first : first + _QUERIES_AT_ONCE])
                with _arguments.counting_queries_from(first):
                    answers += map(Answer, self._native.search_batch(values, options))
                if callback is not None:
                    callback("searching", len(answers), len(rows))
        return answers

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
        options = {
            "security": _arguments.text_of("security", security),
            "design": _arguments.text_of("design", design),
            "max_memory": optional_whole("max_memory", max_memory, bits=64),
        }
        with reporting(progress) as callback:
            return self._native.prove(native_of(answer), options | {"progress": callback})

    def bundle(self, answer: AnswerLike, proof: bytes | None = None) -> bytes:
        """All that an auditor needs but the public key, as JSON. Proves, unless given a proof."""
        proof = self.prove(answer) if proof is None else _arguments.bytes_of("proof", proof)
        return self._native.bundle(native_of(answer), proof).encode()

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

    def checkpoint(self) -> str:
        """A signed note of the whole log as it is now."""
        return self._native.checkpoint()

    def inclusion_proof(self, version: int, size: int | None = None) -> str:
        return self._native.inclusion_proof(whole("version", version), optional_whole("size", size))

    def consistency_proof(self, from_size: int, to_size: int | None = None) -> str:
        return self._native.consistency_proof(
            whole("from_size", from_size), optional_whole("to_size", to_size)
        )

    def fetch(self, ids: Iterable[Id], *, version: int | None = None) -> list[Item | None]:
        """One result for each id: None where there is no such item."""
        return [
            item and Item(item[0], item[1], np.frombuffer(item[2], np.float32) if item[2] else None)
            for item in self._native.fetch(_arguments.ids_of(ids), version_of(version))
        ]

    def scan(self, *, version: int | None = None) -> Iterator[Item]:
        """Every item with its source vector, oldest first. An imported collection has none."""
        source = self._native.scan(version_of(version))
        while batch := source.read():
            values, ids, payloads, _ = batch
            vectors = np.frombuffer(values, np.float32).reshape(len(ids), -1)
            yield from map(Item, ids, payloads or [None] * len(ids), vectors)

    def export(self, out: StrPath, *, version: int | None = None) -> None:
        """Writes the private index to a folder, as `v3db export` does."""
        self._native.export(Path(out), version_of(version))

    def __reduce__(self) -> tuple[type[Self], tuple[Path]]:
        return type(self), (self.folder,)

    def __repr__(self) -> str:
        return f"Collection({str(self.folder)!r})"
