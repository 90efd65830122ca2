"""Compares v3db's build and search with FAISS's IndexIVFPQ. docs/index.md has the results.

pip install faiss-cpu numpy
cmake -S . -B build -DV3DB_BENCHMARKS=ON
cmake --build build --target v3db_program index_bench
python bench/compare_faiss.py data|search|build generated|fashion-mnist --folder /tmp/compare
"""

from __future__ import annotations

import argparse
import gzip
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import faiss
import numpy as np
from numpy.typing import NDArray

Vectors = NDArray[np.float32]
Rows = NDArray[np.int64]

FASHION_MNIST = Path("/usr/share/datasets/fashion-mnist")
QUERIES = 10_000
SINGLE_QUERIES = 2_000
THREADS = len(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Shape:
    n_list: int
    n_probe: int
    capacity: int
    pq_m: int


# The first is the paper's SIFT1M zk-opt shape.
SHAPES = {"generated": Shape(1024, 8, 2048, 8), "fashion-mnist": Shape(256, 8, 512, 16)}


def generate(count: int, seed: int) -> Iterator[Vectors]:
    """Overlapping clusters of uneven size near a 24-dimensional subspace of 128 dimensions."""
    model = np.random.default_rng(0)
    centres = model.standard_normal((2000, 24), dtype=np.float32)
    weights = model.lognormal(0, 1, len(centres))
    basis = model.standard_normal((24, 128), dtype=np.float32)
    random = np.random.default_rng(seed)
    for done in range(0, count, 100_000):
        size = min(100_000, count - done)
        chosen = centres[random.choice(len(centres), size, p=weights / weights.sum())]
        latent = chosen + 0.6 * random.standard_normal(chosen.shape, dtype=np.float32)
        yield latent @ basis + random.random((size, 128), dtype=np.float32)


def images(name: str) -> Iterator[Vectors]:
    with gzip.open(FASHION_MNIST / f"{name}-images-idx3-ubyte.gz") as file:
        yield np.frombuffer(file.read(), np.uint8, offset=16).reshape(-1, 784).astype(np.float32)


def write_fbin(path: Path, pieces: Iterator[Vectors]) -> None:
    with path.open("wb") as file:
        file.seek(8)
        sizes = np.zeros(2, np.uint32)
        for piece in pieces:
            file.write(piece.tobytes())
            sizes[:] = sizes[0] + len(piece), piece.shape[1]
        file.seek(0)
        file.write(sizes.tobytes())


def read_fbin(path: Path) -> Vectors:
    dimension = np.fromfile(path, np.uint32, 2)[1]
    return np.fromfile(path, np.float32, offset=8).reshape(-1, dimension)


def write_data(folder: Path, name: str, count: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    generated = name == "generated"
    write_fbin(folder / "base.fbin", generate(count, 1) if generated else images("train"))
    write_fbin(folder / "queries.fbin", generate(QUERIES, 2) if generated else images("t10k"))


def true_nearest(folder: Path) -> Rows:
    """Each query's exact nearest row, computed once for each data set."""
    path, base = folder / "truth.npy", folder / "base.fbin"
    if not path.exists() or path.stat().st_mtime < base.stat().st_mtime:
        np.save(path, faiss.knn(read_fbin(folder / "queries.fbin"), read_fbin(base), 1)[1])
    truth: Rows = np.load(path)
    return truth


def recall(rows: Rows, truth: Rows) -> str:
    return "/".join(f"{(rows[:, :k] == truth).any(axis=1).mean():.3f}" for k in (1, 10, 100))


def build_faiss(base: Vectors, shape: Shape) -> tuple[faiss.IndexIVFPQ, float]:
    start = time.perf_counter()
    dimension = base.shape[1]
    index = faiss.IndexIVFPQ(faiss.IndexFlatL2(dimension), dimension, shape.n_list, shape.pq_m, 8)
    index.train(base)
    index.add(base)
    index.nprobe = shape.n_probe
    return index, time.perf_counter() - start


def faiss_rate(index: faiss.IndexIVFPQ, queries: Vectors, mode: str, threads: int, k: int) -> float:
    faiss.omp_set_num_threads(threads)
    calls = [queries] if mode == "batch" else np.split(queries[:SINGLE_QUERIES], SINGLE_QUERIES)
    start = time.perf_counter()
    for call in calls:
        index.search(call, k)
    return sum(map(len, calls)) / (time.perf_counter() - start)


def compare_search(folder: Path, shape: Shape, build: Path, runs: int) -> None:
    base_path, queries_path = folder / "base.fbin", folder / "queries.fbin"
    queries = read_fbin(queries_path)
    index, seconds = build_faiss(read_fbin(base_path), shape)
    print(f"FAISS train and add: {seconds:.2f} s")
    sizes = (shape.n_list, shape.n_probe, shape.capacity, shape.pq_m)
    command = [str(part) for part in (build / "bench/index_bench", base_path, queries_path, *sizes)]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as ours:

        def our_rate(mode: str, threads: int, k: int) -> float:
            assert ours.stdin and ours.stdout
            print(mode, threads, k, file=ours.stdin, flush=True)
            return len(queries) / float(json.loads(ours.stdout.readline())["seconds"])

        assert ours.stdout
        print("v3db index alone:", ours.stdout.readline().strip())
        print(f"first batch, which prepares the lists: {our_rate('batch', THREADS, 10):.0f}/s")
        print("mode    threads    k   v3db/s  FAISS/s  ratio")
        for mode, threads in (("batch", THREADS), ("batch", 1), ("single", 1)):
            for k in (10, 100):
                rates = [
                    (our_rate(mode, threads, k), faiss_rate(index, queries, mode, threads, k))
                    for _ in range(runs)
                ]
                us, peer = (statistics.median(side) for side in zip(*rates, strict=True))
                print(f"{mode:7} {threads:7} {k:4} {us:8.0f} {peer:8.0f} {us / peer:6.2f}")


def build_v3db(program: Path, base: Path, db: Path, shape: Shape) -> float:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in vars(shape).items()]
    command = [str(program), "build", str(base), "--db", str(db), *flags]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def search_v3db(program: Path, queries: Path, db: Path) -> Rows:
    command = [str(program), "search", str(queries), "--db", str(db), "-k", "100", "--json"]
    answers = subprocess.run(command, check=True, capture_output=True).stdout.splitlines()
    rows = np.full((len(answers), 100), -1, np.int64)
    for row, answer in zip(rows, answers, strict=True):
        hits = json.loads(answer)["hits"]
        row[: len(hits)] = [int(hit["id"]) for hit in hits]
    return rows


def compare_build(folder: Path, shape: Shape, build: Path, runs: int) -> None:
    truth = true_nearest(folder)
    program, base, queries = build / "v3db", folder / "base.fbin", folder / "queries.fbin"
    for _ in range(runs):
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            db = Path(scratch) / "db"
            ours = build_v3db(program, base, db, shape)
            our_recall = recall(search_v3db(program, queries, db), truth)
        index, peer = build_faiss(read_fbin(base), shape)
        peer_recall = recall(index.search(read_fbin(queries), 100)[1], truth)
        print(
            f"v3db {ours:.2f} s, recall {our_recall}; FAISS {peer:.2f} s, recall {peer_recall}; "
            f"ratio {ours / peer:.2f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("step", choices=("data", "search", "build"))
    parser.add_argument("data", choices=SHAPES)
    parser.add_argument("--folder", type=Path, required=True, help="where the data is kept")
    parser.add_argument("--build", type=Path, default=Path("build"), help="the CMake build folder")
    parser.add_argument("--count", type=int, default=1_000_000, help="vectors to generate")
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    folder = args.folder / args.data
    if args.step == "data":
        write_data(folder, args.data, args.count)
        return
    if not (folder / "queries.fbin").exists():
        parser.error(f"{folder} has no data; run the data step first")
    print(f"FAISS {faiss.__version__}, {THREADS} threads, {SHAPES[args.data]}")
    compare = compare_search if args.step == "search" else compare_build
    compare(folder, SHAPES[args.data], args.build, args.runs)


if __name__ == "__main__":
    main()
