"""Measuring a collection's accuracy, and choosing its sizes."""

from __future__ import annotations

import json
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arguments, _core
from ._arguments import Id, StrPath, optional_whole, version_of, whole
from ._collection import Collection
from ._errors import BadInputError
from ._options import Sizes
from ._progress import Progress, reporting
from ._sources import Vectors, source_of
from ._values import Filter, Metric


@dataclass(frozen=True)
class Evaluation:
    version: int
    queries: int
    n_probe: int
    rerank: int
    top10_recall: float | None
    """The share of a query's true 10 nearest that are among its 10 hits."""
    recall_at: dict[int, float]
    """The paper's Recall@k, by k: the share of queries whose one nearest is among k hits."""
    mean_probed: float
    widened: int
    """The searches that a filter took past n_probe; `limited` of them stopped at max_probe."""
    limited: int
    judged_queries: int
    hit_at_10: float | None
    mrr_at_10: float | None
    ndcg_at_10: float | None


@dataclass(frozen=True)
class TunedSizes:
    """Recall is measured on the sample. Costs are predicted for the whole, on this machine."""

    n_list: int
    n_probe: int
    capacity: int
    pq_m: int
    pq_k: int
    rerank: int
    top10_recall: float
    recall_at_k: float
    prove_seconds: float
    proof_bytes: int
    memory_bytes: int
    efficient: bool
    """No other candidate is both quicker and at least as accurate."""


@dataclass(frozen=True)
class Tuning:
    count: int
    sampled: int
    queries: int
    candidates: tuple[TunedSizes, ...] = field(repr=False)
    """Quickest to prove first."""
    chosen: TunedSizes
    sizes: Sizes
    """For Collection.build(folder, vectors, metric=metric, **sizes)."""
    svg: str = field(repr=False)
    """A plot of accuracy against the time to prove."""

    def _repr_svg_(self) -> str:
        return self.svg


def _matrix(name: str, rows: ArrayLike | None) -> NDArray[np.float64] | None:
    return None if rows is None else _arguments.doubles_of(_arguments.numbers_of(name, rows, 2))


def _number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    return float(value)


def _judgements(qrels: Mapping[Id, Mapping[Id, float]]) -> list[tuple[str, str, float]]:
    lines = []
    for query, grades in zip(_arguments.ids_of(list(qrels), "qrels"), qrels.values(), strict=True):
        documents = _arguments.ids_of(list(grades), "qrels")
        for document, grade in zip(documents, grades.values(), strict=True):
            if not np.isfinite(_number("a grade", grade)):
                raise BadInputError("qrels: a grade is NaN or infinite")
            lines.append((query, document, float(grade)))
    return lines


def evaluate(
    collection: Collection,
    queries: ArrayLike,
    k: int | Iterable[int] = (1, 10, 100),
    *,
    version: int | None = None,
    n_probe: int | None = None,
    rerank: int | None = None,
    filter: Filter | None = None,
    max_probe: int | None = None,
    ground_truth: ArrayLike | None = None,
    qrels: Mapping[Id, Mapping[Id, float]] | StrPath | None = None,
    query_ids: Iterable[Id] | None = None,
    recall: bool = True,
    progress: Progress = None,
) -> Evaluation:
    """Searches for each row of `queries`, and compares the hits with an exact scan.

    `ground_truth` spares the scan: a row for each query, of its neighbours' ids as numbers. `qrels`
    is a file of relevance judgements, or {query id: {document id: grade}}, where a query's id is
    its row number unless `query_ids` is given. With those, recall=False spares the scan too.
    """
    if not isinstance(collection, Collection):
        raise TypeError(f"collection must be a Collection, not {type(collection).__name__}")
    _arguments.in_order("query_ids", query_ids)
    condition = None if filter is None else _arguments.filter_of("filter", filter)
    options = {
        "queries": _matrix("the queries", queries),
        "query_ids": None if query_ids is None else _arguments.ids_of(query_ids, "query_ids"),
        "k": [whole("k", cutoff) for cutoff in (k if isinstance(k, Iterable) else [k])],
        "version": version_of(version),
        "n_probe": optional_whole("n_probe", n_probe),
        "rerank": optional_whole("rerank", rerank),
        "filter": condition and json.dumps(condition),
        "max_probe": optional_whole("max_probe", max_probe),
        "ground_truth": _matrix("the ground truth", ground_truth),
        "qrels": _judgements(qrels) if isinstance(qrels, Mapping) else [],
        "qrels_file": None if qrels is None or isinstance(qrels, Mapping) else Path(qrels),
        "recall": bool(recall),
    }
    with reporting(progress) as callback:
        return Evaluation(*_core.evaluate(collection._native, options | {"progress": callback}))


def tune(
    vectors: Vectors,
    *,
    metric: Metric = "l2",
    recall: float | None = None,
    target_recall: float | None = None,
    max_prove_seconds: float | None = None,
    k: int = 10,
    queries: ArrayLike | None = None,
    sample: int = 50_000,
    count: int | None = None,
    index_format: int | None = None,
    seed: int = 0,
    skip_zero_vectors: bool = False,
    progress: Progress = None,
) -> Tuning:
    """Indexes a sample of the vectors in several ways, and chooses the quickest to prove.

    The choice reaches `recall`, the share of the true 10 nearest among 10 hits, or `target_recall`,
    the paper's Recall@k. With only `max_prove_seconds` it is the most accurate within that time.
    `count` is the size of the whole collection, if `vectors` is only a sample of it.
    """
    targets = {
        "recall": recall,
        "target_recall": target_recall,
        "max_prove_seconds": max_prove_seconds,
    }
    options = {
        **{name: None if at is None else _number(name, at) for name, at in targets.items()},
        "metric": _arguments.text_of("metric", metric),
        "k": whole("k", k),
        "queries": _matrix("the queries", queries),
        "sample": whole("sample", sample, bits=64),
        "count": optional_whole("count", count, bits=64),
        "index_format": optional_whole("index_format", index_format),
        "seed": whole("seed", seed, bits=64),
        "skip_zero_vectors": bool(skip_zero_vectors),
    }
    source = source_of(vectors, None, None)
    with reporting(progress) as callback:
        fields = _core.tune(source, options | {"progress": callback})
    total, sampled, asked, rows, chosen, sizes, svg = fields
    candidates = tuple(TunedSizes(*row) for row in rows)
    return Tuning(total, sampled, asked, candidates, candidates[chosen], sizes, svg)
