"""Recall against searches a second, beside FAISS's fast scan and hnswlib, and against proving time.

cmake -S . -B build -DV3DB_BENCHMARKS=ON
cmake --build build --target v3db_program index_bench
pip install -r bench/experiments/requirements.txt hnswlib==0.8.0
python bench/compare_faiss.py

Recall is the share of the true 10 nearest among 10 hits. Each library gets 50 queries in a call,
where FAISS is quickest, on one thread. A rate is the best of several runs, by processor time.
Indexes are kept under --work. compare_builds.py times the building.
Set OPENBLAS_CORETYPE if FAISS's OpenBLAS does not know the processor, or FAISS will be slow.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import faiss
import numpy as np

from experiments import datasets
from experiments.datasets import Rows
from experiments.embedding import Vectors
from experiments.lab import ROOT, Lab, Record
from experiments.page import Page, table

# From how widely to search, to the rows found and the seconds taken.
Search = Callable[[int], tuple[Rows, float]]

HITS, QUERIES, QUERIES_IN_CALL, FINAL_RUNS = 10, 1000, 50, 3
LEAST, TARGET, ENOUGH = 0.85, 0.95, 0.97
WIDTHS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384)
SHORTLISTS = (30, 50, 100, 200)
THREADS = len(os.sched_getaffinity(0))
CHOSEN = f"v3db, --recall {TARGET}"
STYLES = {"v3db": "C0o-", CHOSEN: "C3*", "FAISS": "C1s-", "hnswlib": "C2^-"}

# FAISS and v3db are both given each (n_list, pq_m), with codes of 4 bits.
CASES = {
    "Fashion-MNIST": (datasets.fashion_mnist, ((128, 98), (256, 56), (256, 98), (256, 196))),
    "wink-100d": (datasets.word_vectors, ((1024, 50), (2048, 50))),
    "WordNet": (datasets.glosses, ((256, 96), (256, 192), (512, 96))),
}


@dataclass
class Point:
    width: int
    recall: float
    rate: float


@dataclass
class Curve:
    library: str
    setting: str
    search: Search
    points: list[Point] = field(default_factory=list)
    subject: tuple[str, int] = ("", 0)  # of ours, the database and the shortlist

    def around_target(self) -> list[Point]:
        """The first point that reaches it, after the one before that, if any."""
        above = next((i for i, point in enumerate(self.points) if point.recall >= TARGET), None)
        return [] if above is None else self.points[max(above - 1, 0) : above + 1]

    def at_target(self) -> Point:
        """Geometrically between the points on each side. The rate is 0 if none reaches it."""
        match self.around_target():
            case [below, above]:
                share = (TARGET - below.recall) / (above.recall - below.recall)
                width = round(below.width * (above.width / below.width) ** share)
                return Point(width, TARGET, below.rate * (above.rate / below.rate) ** share)
            case [only]:
                return only
        return Point(self.points[-1].width, self.points[-1].recall, 0)


def timed(call: Callable[[], Rows]) -> tuple[Rows, float]:
    start = time.process_time()
    return call(), time.process_time() - start


class Problem:
    def __init__(self, name: str, lab: Lab) -> None:
        self.name, self.lab = name, lab
        self.data = data = CASES[name][0](datasets.Places(None, lab.work / "cache"))
        self.base = datasets.for_faiss(datasets.read_matrix(data.base), data.metric)
        self.queries = datasets.for_faiss(datasets.read_matrix(data.queries)[:QUERIES], data.metric)
        self.folder = lab.work / "indexes" / name
        self.folder.mkdir(parents=True, exist_ok=True)
        np.save(self.folder / "queries.npy", self.queries)
        faiss.omp_set_num_threads(THREADS)
        self.truth = faiss.knn(self.queries, self.base, HITS)[1]

    def stored(self, name: str, build: Callable[[str], object]) -> str:
        """The path of an index, which `build` makes if it is not there."""
        path = self.folder / name
        if not path.exists():
            build(str(path))
        return str(path)

    def ask(self, peer: Callable[[Vectors], Rows]) -> tuple[Rows, float]:
        calls = np.split(self.queries, QUERIES // QUERIES_IN_CALL)
        return timed(lambda: np.concatenate([peer(queries) for queries in calls]))

    def measure(self, search: Search, width: int) -> Point:
        rows, seconds = search(width)
        found = (rows[:, :, None] == self.truth[:, None, :]).any(axis=1)
        return Point(width, float(found.mean()), len(rows) / seconds)

    def sweep(self, curve: Curve, least: int = 0) -> Curve:
        """Widens until recall is high, or has all but stopped rising."""
        for width in (width for width in WIDTHS if width >= least):
            point = self.measure(curve.search, width)
            gain = point.recall - curve.points[-1].recall if curve.points else 1
            curve.points.append(point)
            if point.recall >= LEAST:
                time_again(curve, point)
            if point.recall >= ENOUGH or gain < 0.005:
                break
        return curve


def time_again(curve: Curve, point: Point) -> None:
    rows, seconds = curve.search(point.width)
    point.rate = max(point.rate, len(rows) / seconds)


def faiss_curves(problem: Problem, n_list: int, pq_m: int) -> Iterator[Curve]:
    factory = f"IVF{n_list},PQ{pq_m}x4fsr,RFlat"

    def build(path: str) -> None:
        faiss.omp_set_num_threads(THREADS)
        made = faiss.index_factory(problem.base.shape[1], factory)
        made.train(problem.base)
        made.add(problem.base)
        faiss.write_index(made, path)

    index: Any = faiss.read_index(problem.stored(factory, build))
    faiss.omp_set_num_threads(1)

    def search(shortlist: int, n_probe: int) -> tuple[Rows, float]:
        index.k_factor = shortlist / HITS
        faiss.extract_index_ivf(index).nprobe = n_probe
        return problem.ask(lambda some: index.search(some, HITS)[1])

    for shortlist in SHORTLISTS:
        setting = f"`{factory}`, {shortlist} re-ranked"
        yield problem.sweep(Curve("FAISS", setting, partial(search, shortlist)))


def hnswlib_curve(problem: Problem) -> Curve:
    import hnswlib  # only this comparison needs it

    def build(path: str) -> None:
        made = hnswlib.Index("l2", problem.base.shape[1])
        made.init_index(len(problem.base), M=16, ef_construction=100)
        made.add_items(problem.base)
        made.save_index(path)

    index = hnswlib.Index("l2", problem.base.shape[1])
    index.load_index(problem.stored("hnswlib", build))

    def search(ef: int) -> tuple[Rows, float]:
        index.set_ef(ef)
        return problem.ask(lambda some: index.knn_query(some, HITS, num_threads=1)[0])

    return problem.sweep(Curve("hnswlib", "M 16, ef_construction 100", search), HITS)


class Ours:
    """index_bench does the searching."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.proof_work: dict[tuple[str, int, int], float] = {}  # predicted, for each search
        command = [problem.lab.program.parent / "bench/index_bench", problem.folder / "queries.npy"]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )

    def ask(self, verb: str, db: str, shortlist: int, n_probe: int) -> Any:
        assert self.process.stdin and self.process.stdout
        print(verb, n_probe, shortlist, f'"{db}"', file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def search(self, db: str, shortlist: int, n_probe: int) -> tuple[Rows, float]:
        answer = self.ask("search", db, shortlist, n_probe)
        self.proof_work[db, shortlist, n_probe] = answer["proof_work"]
        return np.reshape(answer["rows"], (-1, HITS)), answer["seconds"]

    def stored(self, name: str, *flags: str) -> str:
        def build(db: str) -> None:
            data, run = self.problem.data, self.problem.lab.run
            run("build", data.base, f"--db={db}", f"--metric={data.metric}", *flags)

        return self.problem.stored(name, build)

    def curves(self, n_list: int, pq_m: int) -> Iterator[Curve]:
        flags = (f"--n-list={n_list}", f"--pq-m={pq_m}", "--pq-k=16")
        least = (f"--n-probe={WIDTHS[0]}", f"--rerank={SHORTLISTS[0]}")
        db = self.stored(f"v3db-{n_list}-{pq_m}", *flags, *least)
        for shortlist in SHORTLISTS:
            setting = f"{n_list} lists, M {pq_m}, {shortlist} re-ranked"
            search = partial(self.search, db, shortlist)
            yield self.problem.sweep(Curve("v3db", setting, search, [], (db, shortlist)))

    def chosen(self) -> Curve:
        db = self.stored("v3db-chosen", f"--recall={TARGET}")
        sizes = self.problem.lab.run("info", f"--db={db}")
        setting = "{n_list} lists, M {pq_m}, {rerank} re-ranked".format(**sizes)
        search = partial(self.search, db, sizes["rerank"])
        point = self.problem.measure(search, sizes["n_probe"])
        return Curve(CHOSEN, setting, search, [point], (db, sizes["rerank"]))

    def proof_times(self, curves: list[Curve]) -> list[tuple[float, float]]:
        """Recall and seconds, where the cost model knows no cheaper proof of as much recall."""
        searches = [(p.recall, (*curve.subject, p.width)) for curve in curves for p in curve.points]
        cheapest = frontier([(recall, -self.proof_work[key], key) for recall, key in searches])
        return [
            (recall, min(self.ask("prove", *key)["seconds"] for _ in range(2)))
            for recall, _, key in cheapest
        ]


def frontier(points: list[Any]) -> list[Any]:
    """Of tuples that start with a recall and a merit, those that no other beats on both."""
    best: list[Any] = []
    for point in sorted(points, key=lambda point: (-point[0], -point[1])):
        if point[0] >= LEAST and (not best or point[1] > best[-1][1]):
            best.append(point)
    return best


def compare(name: str, lab: Lab) -> Record:
    problem = Problem(name, lab)
    curves = [hnswlib_curve(problem)]
    ours = Ours(problem)
    with ours.process:
        for n_list, pq_m in CASES[name][1]:
            curves += [*faiss_curves(problem, n_list, pq_m), *ours.curves(n_list, pq_m)]
        curves.append(ours.chosen())
        of_library = {each: [c for c in curves if c.library == each] for each in STYLES}
        ranked = {
            each: sorted(own, key=lambda curve: -curve.at_target().rate)
            for each, own in of_library.items()
        }
        # The finalists take turns, so that a slow moment of the machine favours none.
        for _ in range(FINAL_RUNS):
            for curve in (curve for own in ranked.values() for curve in own[:2]):
                for point in curve.around_target():
                    time_again(curve, point)
        proofs = {each: ours.proof_times(ranked[each]) for each in ("v3db", CHOSEN)}
    results: Record = {}
    for library, own in ranked.items():
        best = max(own, key=lambda curve: curve.at_target().rate)
        results[library] = {
            "setting": best.setting,
            **vars(best.at_target()),
            "searches": frontier([(p.recall, p.rate) for curve in own for p in curve.points]),
            "proofs": proofs.get(library, []),
        }
    return results


def rows_of(name: str, results: Record) -> Iterator[tuple[str, ...]]:
    for library, best in results.items():
        width = "ef {width}" if library == "hnswlib" else "{width} probes"
        yield (
            name if library == "v3db" else "",
            library,
            f"{{setting}}, {width}".format(**best),
            f"{best['recall']:.3f}",
            f"{best['rate']:,.0f}",
            f"{best['rate'] / results['FAISS']['rate']:.2f}",
        )


def plot(page: Page, results: dict[str, Record], key: str, label: str) -> None:
    with page.plot(key, len(results), height=2.6) as panels:
        for axes, (name, libraries) in zip(panels, results.items(), strict=True):
            for library, style in STYLES.items():
                if points := libraries[library][key]:
                    size = 9 if library == CHOSEN else 3
                    axes.plot(*np.transpose(points), style, label=library, markersize=size)
            axes.axvline(TARGET, color="0.7", linewidth=0.8)
            axes.set(title=name, xlabel="top-10 recall", xlim=(LEAST, 1), ylim=(0, None))
            axes.locator_params(nbins=4)
        panels[0].set_ylabel(label)
        panels[0].figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("--program", type=Path, default=ROOT / "build/v3db", help="default: build/v3db")
    add("--work", type=Path, default=ROOT / "build/experiments", help="for data and indexes")
    add("--page", type=Path, default=ROOT / "docs/search-speed.md", help="or a copy, to fill")
    add("--set", choices=CASES, action="append", help="only this data set; may be repeated")
    add("--reuse", action="store_true", help="keep earlier measurements; take only missing ones")
    args = parser.parse_args()
    (args.work / "cache").mkdir(parents=True, exist_ok=True)
    lab, page = Lab(args.program.resolve(), args.work, args.reuse), Page(args.page)
    results = {
        name: lab.kept(f"search-{name}", partial(compare, name, lab)) for name in args.set or CASES
    }
    header = ("Data", "Library", "Setting", "Recall", "Searches a second", "Of FAISS's")
    rates = table(header, (row for item in results.items() for row in rows_of(*item)))
    print(rates)
    page.fill("rates", f"FAISS is {faiss.__version__}.", rates)
    plot(page, results, "searches", "searches a second")
    plot(page, results, "proofs", "seconds to prove")


if __name__ == "__main__":
    main()
