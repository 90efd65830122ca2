"""Experiment 1: what fixed point and rebalancing cost in accuracy, against floating-point FAISS."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Collection
from functools import partial
from pathlib import Path

import faiss
import numpy as np
import pytrec_eval
from numpy.typing import NDArray

from . import paper
from .datasets import DATA_SETS, DataSet, Places, Rows, for_faiss, load_wanted, read_matrix
from .lab import ExperimentError, Lab, Record, flags
from .page import Page, table

SIZES = ("n_list", "n_probe", "capacity", "pq_m", "pq_k")
TREC_NAMES = {"hit@10": "success_10", "mrr@10": "recip_rank", "ndcg@10": "ndcg_cut_10"}
TOLERANCE = 0.01
BATCH = 100_000

Sizes = dict[str, int]
Scores = dict[str, NDArray[np.float64]]  # for each measure, a value for each query


def configurations(lab: Lab, data: DataSet) -> dict[str, Sizes]:
    """At the sizes of the paper's data sets, high-acc is the paper's own layout."""
    count, dimension = read_matrix(data.base).shape
    slots = 1 << (count + count // 2 - 1).bit_length()
    n_list = min(max(slots // 256, 1), 8192)
    n_probe = min(max(n_list // 128, 4), n_list)
    budget = {"count": count, "dimension": dimension, "max_n_list": n_list}
    tuned = lab.run("tune", *flags(budget), f"--probe-ratio=1/{n_list // n_probe}")
    high_acc = dict(zip(SIZES, (n_list, n_probe, slots // n_list, 8, 256), strict=True))
    return {
        "high-acc": high_acc,
        "roomy": high_acc | {"capacity": 2 * high_acc["capacity"]},
        "zk-opt": {size: tuned["chosen"][size] for size in SIZES},
    }


def search_faiss(data: DataSet, sizes: Sizes, k: int) -> Rows:
    base = read_matrix(data.base)
    padding = -base.shape[1] % sizes["pq_m"]
    dimension = base.shape[1] + padding
    bits = (sizes["pq_k"] - 1).bit_length()
    coarse = faiss.IndexFlatL2(dimension)
    index = faiss.IndexIVFPQ(coarse, dimension, sizes["n_list"], sizes["pq_m"], bits)
    index.cp.min_points_per_centroid = index.pq.cp.min_points_per_centroid = 1  # only a warning
    # FAISS itself trains on no more than this.
    sampled = min(len(base), 256 * max(sizes["n_list"], 256))
    sample = np.sort(np.random.default_rng(0).choice(len(base), sampled, replace=False))
    index.train(for_faiss(base[sample], data.metric, padding))
    for start in range(0, len(base), BATCH):
        index.add(for_faiss(base[start : start + BATCH], data.metric, padding))
    index.nprobe = sizes["n_probe"]
    rows: Rows = index.search(for_faiss(read_matrix(data.queries), data.metric, padding), k)[1]
    return rows


def search_v3db(lab: Lab, data: DataSet, db: Path, k: int) -> Rows:
    rows = np.full((len(read_matrix(data.queries)), k), -1, np.int64)
    answers = lab.records("search", data.queries, "--db", db, "-k", k)
    for row, answer in zip(rows, answers, strict=True):
        row[: len(answer["hits"])] = [int(hit["id"]) for hit in answer["hits"]]
    return rows


def score(data: DataSet, rows: Rows) -> Scores:
    if data.nearest:
        found = rows == read_matrix(data.nearest)[:, :1]
        return {f"recall@{k}": found[:, :k].any(axis=1).astype(float) for k in (1, 10, 100)}
    assert data.judgements
    run = {
        query: {str(row): -float(rank) for rank, row in enumerate(rows[int(query)]) if row >= 0}
        for query in data.judgements
    }
    scores = pytrec_eval.RelevanceEvaluator(data.judgements, set(TREC_NAMES.values())).evaluate(run)
    return {
        ours: np.array([scores[query][theirs] for query in run])
        for ours, theirs in TREC_NAMES.items()
    }


def truth_flags(data: DataSet, scratch: Path) -> list[str]:
    if not data.judgements:
        return [f"--ground-truth={data.nearest}"]
    with (scratch / "qrels.tsv").open("w") as file:
        for query, grades in data.judgements.items():
            file.writelines(f"{query}\t{row}\t{grade}\n" for row, grade in grades.items())
    return [f"--qrels={file.name}", "--no-recall"]


def compare(lab: Lab, data: DataSet, sizes: Sizes) -> Record:
    k = 100 if data.nearest else 10
    with tempfile.TemporaryDirectory(dir=lab.work) as scratch:
        db = Path(scratch) / "db"
        built = lab.run("build", data.base, "--db", db, f"--metric={data.metric}", *flags(sizes))
        result = lab.run("eval", data.queries, "--db", db, *truth_flags(data, Path(scratch)))
        # eval gives means. The standard error needs each query's score, which also checks eval.
        ours = score(data, search_v3db(lab, data, db, k))
    peers = score(data, search_faiss(data, sizes, k))
    measures = {}
    for name, values in ours.items():
        if abs(values.mean() - result[name]) > 1e-9:
            raise ExperimentError(f"eval gives {name} {result[name]}, not {values.mean()}")
        measures[name] = {
            "faiss": peers[name].mean(),
            "v3db": result[name],
            "error": (values - peers[name]).std(ddof=1) / math.sqrt(len(values)),
        }
    return {
        **sizes,
        "count": result["count"],
        "dimension": built["dimension"],
        "queries": result.get("judged_queries", result["queries"]),
        "moved": result["moved"],
        "cells": built["predicted_proof"]["cells"],
        "measures": measures,
    }


def show_measure(m: Record) -> str:
    difference = m["v3db"] - m["faiss"]
    text = f"{difference:+.4f} ± {m['error']:.4f}"
    return f"**{text}**" if abs(difference) > TOLERANCE else text


def report(page: Page, runs: dict[tuple[str, str], Record], not_run: list[str]) -> None:
    layouts = [
        (
            *key,
            f"{run['count']:,} x {run['dimension']}",
            *(f"{run[name]:,}" for name in ("queries", *SIZES, "moved", "cells")),
        )
        for key, run in runs.items()
    ]
    found = [(*key, name, m) for key, run in runs.items() for name, m in run["measures"].items()]
    sizes = ("`n_list`", "`n_probe`", "`capacity`", "M", "K")
    page.fill(
        "utility",
        table(("Data", "Configuration", "Vectors", "Queries", *sizes, "Moved", "Cells"), layouts),
        table(
            ("Data", "Configuration", "Measure", "FAISS", "v3db", "Difference ± standard error"),
            [(*key, f"{m['faiss']:.4f}", f"{m['v3db']:.4f}", show_measure(m)) for *key, m in found],
        ),
        "Not run: " + "; ".join(not_run) + "." if not_run else "",
    )
    page.fill(
        "paper's utility",
        table(
            ("Data", "Configuration", "Measure", "Float", "ZK-friendly", "Difference", "Moved"),
            [
                (*key, f"{std:.4f}", f"{zk:.4f}", f"{zk - std:+.4f}", f"{moved:,}")
                for *key, std, zk, moved in paper.UTILITY
            ],
        ),
    )
    names = list(dict.fromkeys(name for name, _ in runs))
    with page.plot("utility", len(names)) as panels:
        for axes, name in zip(panels, names, strict=True):
            axes.axhspan(-TOLERANCE, TOLERANCE, color="0.92")
            axes.axhline(0, color="0.5", linewidth=0.6)
            own = {label: run["measures"] for (of, label), run in runs.items() if of == name}
            for place, (label, measures) in enumerate(own.items(), -1):
                axes.errorbar(
                    np.arange(len(measures)) + 0.2 * place,
                    [m["v3db"] - m["faiss"] for m in measures.values()],
                    [2 * m["error"] for m in measures.values()],
                    fmt="o",
                    markersize=4,
                    label=label,
                )
                axes.set_xticks(range(len(measures)), list(measures))
            axes.set_title(name)
        panels[0].set_ylabel("v3db - FAISS, ± 2 standard errors")
        panels[0].figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3
        )


def run(lab: Lab, page: Page, folder: Path | None, wanted: Collection[str]) -> None:
    places = Places(folder, lab.work / "cache")
    places.cache.mkdir(parents=True, exist_ok=True)
    runs: dict[tuple[str, str], Record] = {}
    not_run: list[str] = []
    for name, data in load_wanted(DATA_SETS, wanted, places, not_run):
        for label, sizes in lab.kept(f"tune-{name}", partial(configurations, lab, data)).items():
            runs[name, label] = lab.kept(f"{name}-{label}", partial(compare, lab, data, sizes))
    if runs:
        report(page, runs, not_run)
