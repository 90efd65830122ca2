"""The time of `v3db build`, beside that of FAISS's quickest index at recall 0.95, in turns.

It needs what compare_faiss.py does, but for hnswlib and index_bench. Both libraries get the same
sizes and every core, and go from a .npy file to an index that is synced to disk.
"""

from __future__ import annotations

import argparse
import os
import tempfile
import time
from pathlib import Path

import faiss
import numpy as np

from experiments import datasets
from experiments.datasets import DataSet
from experiments.lab import ROOT, Lab, flags
from experiments.page import Page, table

# Each with the n_list and pq_m of FAISS's best setting.
CASES = {
    "Fashion-MNIST": (datasets.fashion_mnist, 128, 98),
    "wink-100d": (datasets.word_vectors, 1024, 50),
    "WordNet": (datasets.glosses, 256, 96),
}


def faiss_seconds(data: DataSet, factory: str, scratch: Path) -> tuple[float, float]:
    """From file to file, and the part of that which trains and adds."""
    start = time.perf_counter()
    base = datasets.for_faiss(datasets.read_matrix(data.base), data.metric)
    loaded = time.perf_counter()
    index = faiss.index_factory(base.shape[1], factory)
    index.train(base)
    index.add(base)
    in_memory = time.perf_counter() - loaded
    faiss.write_index(index, str(scratch / "index"))
    with (scratch / "index").open("rb") as file:
        os.fsync(file.fileno())
    return time.perf_counter() - start, in_memory


def row_of(name: str, lab: Lab, runs: int) -> list[str]:
    load, n_list, pq_m = CASES[name]
    data = load(datasets.Places(None, lab.work / "cache"))
    factory = f"IVF{n_list},PQ{pq_m}x4fsr,RFlat"
    sizes = flags({"n_list": n_list, "pq_m": pq_m, "pq_k": 16, "n_probe": 8, "rerank": 50})
    turns = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory(dir=lab.work) as scratch:
            peer = faiss_seconds(data, factory, Path(scratch))
            start = time.perf_counter()
            lab.run("build", data.base, f"--db={scratch}/db", f"--metric={data.metric}", *sizes)
            turns.append((time.perf_counter() - start, *peer))
    ours, *theirs = np.transpose(turns)
    ratios = (f"{np.median(each):.1f} s; {np.median(ours / each):.2f}" for each in theirs)
    return [name, f"`{factory}`", f"{np.median(ours):.1f} s", *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--program", type=Path, default=ROOT / "build/v3db", help="default: build/v3db")
    add("--work", type=Path, default=ROOT / "build/experiments", help="for data and indexes")
    add("--page", type=Path, default=ROOT / "docs/search-speed.md", help="or a copy, to fill")
    add("--runs", type=int, default=3, help="turns for each library (default: 3)")
    args = parser.parse_args()
    (args.work / "cache").mkdir(parents=True, exist_ok=True)
    lab = Lab(args.program.resolve(), args.work, reuse=False)
    header = ("Data", "Sizes", "v3db", "FAISS; ours over that", "Its part in memory; likewise")
    builds = table(header, [row_of(name, lab, args.runs) for name in CASES])
    print(builds)
    Page(args.page).fill("builds", builds)


if __name__ == "__main__":
    main()
