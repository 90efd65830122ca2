"""The figures that the paper reports, from 256 cores and a Plonky2 prover."""

from __future__ import annotations

import json
from typing import NamedTuple

from .lab import ROOT

# Data set, configuration, measure, floating point, ZK-friendly, vectors moved.
UTILITY = (
    ("SIFT1M", "high-acc", "recall@1", 0.5030, 0.5040, 9165),
    ("SIFT1M", "high-acc", "recall@100", 0.9527, 0.9574, 9165),
    ("SIFT1M", "zk-opt", "recall@1", 0.4457, 0.4466, 4461),
    ("SIFT1M", "zk-opt", "recall@100", 0.8719, 0.8686, 4461),
    ("GIST1M", "high-acc", "recall@1", 0.1903, 0.1881, 39345),
    ("GIST1M", "high-acc", "recall@100", 0.5310, 0.5230, 39345),
    ("GIST1M", "zk-opt", "recall@1", 0.1555, 0.1538, 28986),
    ("GIST1M", "zk-opt", "recall@100", 0.4140, 0.4190, 28986),
    ("MS-MARCO", "high-acc", "hit@10", 0.3609, 0.3601, 43733),
    ("MS-MARCO", "high-acc", "mrr@10", 0.1914, 0.1917, 43733),
    ("MS-MARCO", "high-acc", "ndcg@10", 0.2315, 0.2316, 43733),
    ("MS-MARCO", "zk-opt", "hit@10", 0.3436, 0.3443, 16767),
    ("MS-MARCO", "zk-opt", "mrr@10", 0.1807, 0.1808, 16767),
    ("MS-MARCO", "zk-opt", "ndcg@10", 0.2194, 0.2197, 16767),
)


class ProofCost(NamedTuple):
    prove_seconds: float
    verify_ms: float
    proof_kb: float
    memory_gib: float
    gates: int


PROOF_COST = {
    ("basic", "circuit-only"): ProofCost(2.8547, 7.4, 156.2, 12.53, 101_016),
    ("basic", "multiset"): ProofCost(0.7857, 7.6, 144.2, 11.09, 21_198),
    ("low-acc", "circuit-only"): ProofCost(0.2696, 5.7, 124.6, 12.28, 4_036),
    ("low-acc", "multiset"): ProofCost(0.2852, 5.8, 128.0, 12.27, 5_929),
    ("large", "circuit-only"): ProofCost(527.0096, 12.9, 283.7, 747.33, 14_338_070),
    ("large", "multiset"): ProofCost(24.1559, 10.8, 249.0, 447.23, 915_627),
}

# For n_list 128, 256, ... 8192.
SWEEP_SECONDS = {
    "SIFT1M": (6.7427, 5.7520, 6.0699, 6.4267, 12.8939, 14.1515, 29.2398),
    "GIST1M": (18.1420, 12.2058, 13.4249, 28.3921, 61.9585, 124.4228, 263.8778),
}

GATE_FILES = {name: ROOT / f"bench/paper/{name.lower()}-gates.json" for name in SWEEP_SECONDS}


def gates(name: str) -> dict[tuple[int, int], int]:
    """By n_list and K."""
    rows = json.loads(GATE_FILES[name].read_text())
    return {(row["n_list"], row["pq_k"]): row["gates"] for row in rows}
