"""Recall against searches a second on one thread, beside FAISS's fast scan and hnswlib.

cmake -S . -B build -DV3DB_BENCHMARKS=ON
cmake --build build --target v3db_program index_bench
pip install -r bench/experiments/requirements.txt hnswlib==0.8.0
python bench/compare_faiss.py --cache build/experiments/cache --plot docs/search.svg

Recall is the share of the true 10 nearest among 10 hits. Each library gets all queries in one call,
and a rate is the best of several runs, by processor time. Builds use all threads.
Set OPENBLAS_CORETYPE if FAISS's OpenBLAS does not know the processor, or its builds will be slow.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import faiss
import numpy as np
from matplotlib.figure import Figure

from experiments import datasets
from experiments.datasets import Rows
from experiments.embedding import Vectors

# From how widely to search, to the rows found and the seconds taken.
Search = Callable[[int], tuple[Rows, float]]

HITS, QUERIES, RUNS = 10, 1000, 3
TARGET, ENOUGH = 0.95, 0.98
WIDTHS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384)
SHORTLISTS = (20, 40, 100, 200, 400)
THREADS = len(os.sched_getaffinity(0))
CHOSEN = f"v3db --recall {TARGET}"

# FAISS and v3db are both given each (n_list, pq_m), with codes of 4 bits.
CASES = {
    "Fashion-MNIST": (datasets.fashion_mnist, ((256, 28), (256, 56), (256, 112))),
    "wink-100d": (datasets.word_vectors, ((1024, 50), (2048, 50))),
    "WordNet": (datasets.glosses, ((256, 48), (256, 96), (256, 192))),
}


@dataclass(frozen=True)
class Point:
    recall: float
    rate: float


@dataclass(frozen=True)
class Curve:
    library: str
    setting: str
    build_seconds: float
    points: list[Point]

    def rate_at_target(self) -> float:
        """Geometrically between the points on each side of it; 0 if it is never reached."""
        for below, above in pairwise([self.points[0], *self.points]):
            if above.recall >= TARGET:
                share = (
                    1 if below is above else (TARGET - below.recall) / (above.recall - below.recall)
                )
                return float(below.rate * (above.rate / below.rate) ** share)
        return 0


@dataclass(frozen=True)
class Problem:
    data: datasets.DataSet
    base: Vectors
    queries: Vectors
    truth: Rows

    def measure(self, search: Search, width: int) -> Point:
        runs = [search(width) for _ in range(RUNS)]
        found = (runs[0][0][:, :, None] == self.truth[:, None, :]).any(axis=1)
        return Point(float(found.mean()), len(self.queries) / min(seconds for _, seconds in runs))

    def sweep(self, search: Search, least: int = 0) -> list[Point]:
        """Widens until recall is high, or has all but stopped rising."""
        points: list[Point] = []
        for width in (width for width in WIDTHS if width >= least):
            points.append(self.measure(search, width))
            gain = points[-1].recall - points[-2].recall if len(points) > 1 else 1
            if points[-1].recall >= ENOUGH or gain < 0.002:
                break
        return points


def timed(
    call: Callable[[], Any], clock: Callable[[], float] = time.process_time
) -> tuple[Any, float]:
    start = clock()
    return call(), clock() - start


def build_faiss(base: Vectors, factory: str) -> Any:
    faiss.omp_set_num_threads(THREADS)
    index = faiss.index_factory(base.shape[1], factory)
    index.train(base)
    index.add(base)
    faiss.omp_set_num_threads(1)
    return index


def faiss_curves(problem: Problem, n_list: int, pq_m: int) -> Iterator[Curve]:
    factory = f"IVF{n_list},PQ{pq_m}x4fsr,RFlat"
    index, seconds = timed(partial(build_faiss, problem.base, factory), time.perf_counter)

    def search(shortlist: int, n_probe: int) -> tuple[Rows, float]:
        index.k_factor = shortlist / HITS
        faiss.extract_index_ivf(index).nprobe = n_probe
        return timed(lambda: index.search(problem.queries, HITS)[1])

    for shortlist in SHORTLISTS:
        points = problem.sweep(partial(search, shortlist))
        yield Curve("FAISS", f"{factory}, {shortlist} re-ranked", seconds, points)


def hnswlib_curve(problem: Problem) -> Curve:
    import hnswlib  # only this comparison needs it

    index = hnswlib.Index("l2", problem.base.shape[1])
    index.init_index(len(problem.base), M=16, ef_construction=100)
    _, seconds = timed(lambda: index.add_items(problem.base), time.perf_counter)

    def search(ef: int) -> tuple[Rows, float]:
        index.set_ef(ef)
        return timed(lambda: index.knn_query(problem.queries, HITS, num_threads=1)[0])

    return Curve("hnswlib", "M 16, ef_construction 100", seconds, problem.sweep(search, HITS))


class Ours:
    """index_bench does the searching. A build's time is that of the whole `v3db build`."""

    def __init__(self, problem: Problem, build: Path, scratch: Path) -> None:
        self.problem, self.program, self.scratch = problem, build / "v3db", scratch
        np.save(scratch / "queries.npy", problem.queries)
        command = [build / "bench/index_bench", problem.data.base, scratch / "queries.npy"]
        self.process = subprocess.Popen(
            [*command, problem.data.metric],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, *words: object) -> Any:
        assert self.process.stdin and self.process.stdout
        print(*words, file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())

    def search(self, shortlist: int, n_probe: int) -> tuple[Rows, float]:
        answer = self.ask("search", n_probe, shortlist)
        return np.reshape(answer["rows"], (-1, HITS)), answer["seconds"]

    def build_seconds(self, *flags: str) -> float:
        data = self.problem.data
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            command = [str(self.program), "build", str(data.base), f"--db={folder}/db", "--quiet"]
            command += [f"--metric={data.metric}", "--index-format=2", *flags]
            run = partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL)
            return timed(run, time.perf_counter)[1]

    def curves(self, n_list: int, pq_m: int) -> Iterator[Curve]:
        flags = (f"--n-list={n_list}", f"--pq-m={pq_m}", "--pq-k=16")
        seconds = self.build_seconds(*flags, "--n-probe=8", f"--rerank={SHORTLISTS[0]}")
        self.ask("build", n_list, pq_m, 16)
        for shortlist in SHORTLISTS:
            points = self.problem.sweep(partial(self.search, shortlist))
            yield Curve("v3db", f"{' '.join(flags)}, {shortlist} re-ranked", seconds, points)

    def chosen(self) -> Curve:
        seconds = self.build_seconds(f"--recall={TARGET}")
        sizes = self.ask("choose", TARGET)
        point = self.problem.measure(partial(self.search, sizes["rerank"]), sizes["n_probe"])
        setting = ", ".join(f"{name} {size}" for name, size in sizes.items() if name != "seconds")
        return Curve(CHOSEN, setting, seconds, [point])


def compare(name: str, args: argparse.Namespace) -> list[Curve]:
    load, sizes = CASES[name]
    data = load(datasets.Places(None, args.cache))
    base = datasets.for_faiss(datasets.read_matrix(data.base), data.metric)
    queries = datasets.for_faiss(datasets.read_matrix(data.queries)[:QUERIES], data.metric)
    problem = Problem(data, base, queries, faiss.knn(queries, base, HITS)[1])
    curves = [] if args.no_hnswlib else [hnswlib_curve(problem)]
    with tempfile.TemporaryDirectory() as scratch:
        ours = Ours(problem, args.build, Path(scratch))
        with ours.process:
            for n_list, pq_m in sizes:
                curves += [*faiss_curves(problem, n_list, pq_m), *ours.curves(n_list, pq_m)]
            return [*curves, ours.chosen()]


def print_rows(name: str, curves: list[Curve]) -> None:
    for library in dict.fromkeys(curve.library for curve in curves):
        best = max(
            (curve for curve in curves if curve.library == library), key=Curve.rate_at_target
        )
        last = best.points[-1]
        reached = len(best.points) > 1 and best.rate_at_target() > 0
        shown = Point(TARGET, best.rate_at_target()) if reached else last
        cells = (library, best.setting, f"{shown.recall:.3f}", f"{shown.rate:,.0f}")
        print("|", " | ".join((name, *cells, f"{best.build_seconds:.1f} s")), "|", flush=True)


def frontier(points: list[Point]) -> list[Point]:
    """The points that no other beats on both counts, by falling recall."""
    best: list[Point] = []
    for point in sorted(points, key=lambda point: (-point.recall, -point.rate)):
        if not best or point.rate > best[-1].rate:
            best.append(point)
    return best


def plot(results: dict[str, list[Curve]], path: Path) -> None:
    figure = Figure(figsize=(3.6 * len(results), 3.4), layout="constrained")
    panels = figure.subplots(1, len(results), squeeze=False, sharey=True)[0]
    for axes, (name, curves) in zip(panels, results.items(), strict=True):
        for library, style in (
            ("v3db", "C0o-"),
            (CHOSEN, "C3*"),
            ("FAISS", "C1s-"),
            ("hnswlib", "C2^-"),
        ):
            points = frontier(
                [p for c in curves if c.library == library for p in c.points if p.recall > 0.78]
            )
            if points:
                axes.plot(
                    [p.recall for p in points],
                    [p.rate for p in points],
                    style,
                    label=library,
                    markersize=9 if library == CHOSEN else 3,
                )
        axes.axvline(TARGET, color="0.7", linewidth=0.8)
        axes.set(title=name, xlabel="recall of the true 10 nearest", xlim=(0.8, 1), yscale="log")
        axes.grid(axis="y", which="both", color="0.92")
    panels[0].set_ylabel("searches a second, on one thread")
    panels[0].legend()
    figure.savefig(
        path, metadata={"Date": None, "Creator": None} if path.suffix == ".svg" else None
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--cache", type=Path, required=True, help="where the data sets are kept")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the CMake build folder")
    parser.add_argument(
        "--only", choices=CASES, action="append", help="a data set; may be repeated"
    )
    parser.add_argument("--no-hnswlib", action="store_true", help="its builds take the longest")
    parser.add_argument("--plot", type=Path, help="an .svg or .png file to write")
    args = parser.parse_args()
    args.cache.mkdir(parents=True, exist_ok=True)
    print(f"FAISS {faiss.__version__}; builds on {THREADS} threads\n")
    print("| Data | Library | Best setting | Recall | Searches a second | Build |")
    print("|---|---|---|---|---|---|")
    results = {}
    for name in args.only or CASES:
        results[name] = compare(name, args)
        print_rows(name, results[name])
    if args.plot:
        plot(results, args.plot)


if __name__ == "__main__":
    main()
