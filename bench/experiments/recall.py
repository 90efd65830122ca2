"""The top-10 recall of the sizes that a build chooses, on queries that it never saw."""

from __future__ import annotations

import json
import resource
import subprocess
import tempfile
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from . import datasets
from .datasets import DataSet, Places, for_faiss, load_wanted, read_matrix
from .lab import Lab, Record, flags
from .page import Page, table

QUERIES = 1000
SIZES = ("n_list", "capacity", "n_probe", "pq_m", "pq_k", "rerank")
# Each item has a random `draw` below 1,000, and one of two tenants. The last filter matches the
# twentieth of the items that is nearest to one topic, and is asked by the half of the queries that
# is farthest from it.
FILTERS: dict[str, Record] = {
    "50%": {"tenant": "even"},
    "5%": {"draw": {"$lt": 50}},
    "1%": {"draw": {"$lt": 10}},
    "0.1%": {"draw": 0},
    "5%, far from the query": {"on_topic": True},
}

# The sets of the presets' kinds, each with an n_list and an n_probe for the paper's codes.
PRESET_KINDS = {"Fashion-MNIST": (256, 8), "sift9k": (64, 8), "WordNet": (256, 16)}

DATA_SETS: dict[str, Callable[[Places], DataSet]] = {
    "Fashion-MNIST": datasets.fashion_mnist,
    "sift9k": datasets.sift9k,
    "Cranfield": datasets.cranfield,
    "WordNet": datasets.glosses,
    "wink-100d": datasets.word_vectors,
    "wink-100d-dot": lambda places: replace(datasets.word_vectors(places), metric="dot"),
}


def write_attributes(data: DataSet, scratch: Path) -> list[str]:
    """Also writes far.npy, the queries for the last filter. Returns the build's flags."""
    asked = np.array(read_matrix(data.queries)[:QUERIES])
    base, queries = (for_faiss(rows, data.metric) for rows in (read_matrix(data.base), asked))
    to_topic, from_queries = (np.linalg.norm(rows - queries[0], axis=1) for rows in (base, queries))
    np.save(scratch / "far.npy", asked[from_queries > np.median(from_queries)])
    draws = np.random.default_rng(0).permutation(len(base)) % 1000
    with (scratch / "attributes.jsonl").open("w") as file:
        for draw, on_topic in zip(draws, to_topic < np.quantile(to_topic, 0.05), strict=True):
            tenant = "odd" if draw % 2 else "even"
            values = {"draw": int(draw), "on_topic": bool(on_topic), "tenant": tenant}
            print(json.dumps({"attributes": values}), file=file)
    declared = ("draw:int", "on_topic:bool", "tenant:keyword")
    return [f"--payloads={file.name}", *(f"--attribute={one}" for one in declared)]


def filter_costs(lab: Lab, data: DataSet, db: str, bare_db: str, scratch: Path) -> list[float]:
    """A proof's processor time with a filter on the tenant, over its time with none, and over that
    of a proof in `bare_db`, which has no attributes."""
    searches = [[db, f"--filter={json.dumps(FILTERS['50%'])}"], [db], [bare_db]]
    commands = []
    for number, search in enumerate(searches):
        answer = scratch / f"answer-{number}.json"
        answer.write_text(json.dumps(lab.run("search", data.queries, "--row=0", *search)))
        commands.append([str(lab.program), "prove", str(answer), search[0]])

    def seconds(command: list[str]) -> float:
        more = [f"--out={scratch / 'proof'}", "--threads=1", "--quiet"]
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run(command + more, check=True, stdout=subprocess.DEVNULL)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    times = np.array([list(map(seconds, commands)) for _ in range(5)])
    return [float(np.median(times[:, 0] / times[:, other])) for other in (1, 2)]


def measure(lab: Lab, data: DataSet, target: float | None) -> Record:
    def build(db: str, *given: str) -> Record:
        return lab.run("build", data.base, db, f"--metric={data.metric}", *given)

    def evaluate(db: str, queries: Path, *given: str) -> Record:
        return lab.run("eval", queries, db, "-k", 10, f"--limit={QUERIES}", *given)

    with tempfile.TemporaryDirectory(dir=lab.work) as folder:
        scratch = Path(folder)
        bare_db, db = f"--db={scratch / 'bare'}", f"--db={scratch / 'db'}"
        built = build(bare_db, *([f"--recall={target}"] if target else []))
        record: Record = {"built": built, "found": evaluate(bare_db, data.queries)}
        if target:
            return record
        build(db, *write_attributes(data, scratch))
        for name, condition in FILTERS.items():
            queries = scratch / "far.npy" if "on_topic" in condition else data.queries
            record[name] = evaluate(db, queries, f"--filter={json.dumps(condition)}")
        return record | {"filter_costs": filter_costs(lab, data, db, bare_db, scratch)}


def measure_widths(lab: Lab, data: DataSet, n_list: int, n_probe: int) -> Record:
    """Format 1 always has 16 bits. Both formats train the same centroids."""
    count = len(read_matrix(data.base))
    sizes = {"n_list": n_list, "n_probe": n_probe, "capacity": 2 * count // n_list}
    given = flags(sizes | {"pq_m": 8, "pq_k": 256, "metric": data.metric})
    record = {}
    for name, index_format in ("wide", 1), ("narrow", 2):
        with tempfile.TemporaryDirectory(dir=lab.work) as folder:
            db = f"--db={folder}/db"
            built = lab.run("build", data.base, db, f"--index-format={index_format}", *given)
            record[name] = lab.run("eval", data.queries, db)
    return record | {"bits": built["manifest"]["grids"]["centroid"]["bits"]}


def widths_row(record: Record) -> list[str]:
    wide, narrow = record["wide"], record["narrow"]
    measures = ("top10_recall", "recall@1", "recall@10", "recall@100")
    changes = (f"{wide[key]:.3f} {narrow[key] - wide[key]:+.3f}" for key in measures)
    return [f"{wide['queries']:,}", str(record["bits"]), *changes]


def sizes_row(record: Record) -> list[str]:
    built = record["built"]
    return [
        *(f"{built[size]:,}" for size in SIZES),
        f"{built['recall']:.3f}",
        f"{record['found']['top10_recall']:.3f}",
        f"{built['predicted_proof']['cells'] / 1e6:.1f}",
    ]


def filters_row(record: Record) -> list[str]:
    recalls = ["{top10_recall:.3f} ({mean_probed:.0f})".format(**record[name]) for name in FILTERS]
    return [*recalls, *(f"{ratio - 1:+.0%}" for ratio in record["filter_costs"])]


def run(lab: Lab, page: Page, folder: Path | None, wanted: Collection[str]) -> None:
    places = Places(folder, lab.work / "cache")
    places.cache.mkdir(parents=True, exist_ok=True)
    sizes, filters, widths = [], [], []
    not_run: list[str] = []
    for name, data in load_wanted(DATA_SETS, wanted, places, not_run):
        usual = lab.kept(f"recall-{name}", partial(measure, lab, data, None))
        aimed = lab.kept(f"recall-{name}-0.95", partial(measure, lab, data, 0.95))
        label = "{}, {count:,} x {dimension}".format(name, **usual["built"])
        sizes += [(label, "none", *sizes_row(usual)), ("", "0.95", *sizes_row(aimed))]
        filters.append((name, *filters_row(usual)))
        if name in PRESET_KINDS:
            both = lab.kept(
                f"widths-{name}", partial(measure_widths, lab, data, *PRESET_KINDS[name])
            )
            widths.append((name, *widths_row(both)))
    measured = ("Build reports", "`eval` finds", "Cells, millions")
    page.fill(
        "recall",
        table(("Data", "`--recall`", *(f"`{size}`" for size in SIZES), *measured), sizes),
        "Not run: " + "; ".join(not_run) + "." if not_run else "",
    )
    costs = ("Time of a proof", "Against no attributes")
    page.fill("filters", table(("Items that match", *FILTERS, *costs), filters))
    recalls = ("Top-10 recall", "Recall@1", "Recall@10", "Recall@100")
    page.fill("widths", table(("Data", "Queries", "Bits", *recalls), widths))
