"""Runs export_constraints, which $EXPORT_CONSTRAINTS names."""

import json
import os
import subprocess
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

Json = dict[str, Any]

TENANT, YEAR, OPEN = range(3)  # a keyword, an integer and a boolean


@dataclass(frozen=True)
class Ask:
    k: int
    n_probe: int
    rerank: int = 0
    filter: str | None = None
    max_probe: int = 0  # 0 for all lists


@dataclass(frozen=True)
class Sizes:
    """A statement about a seeded snapshot."""

    format: int
    asks: tuple[Ask, ...]
    fills: tuple[int, ...] = (2, 1, 2)  # the items in each list
    capacity: int = 2
    dimension: int = 2
    pq_m: int = 1
    pq_k: int = 2
    multiset: bool = True
    reveals: bool = True
    seed: int = 1
    spread: int = 2**15  # digits are at most this in magnitude, so a small one makes ties
    # The rest is for format 2.
    by_product: bool = False
    grid_bits: int = 4
    step_log2: int = 0
    attributes: tuple[int, ...] = ()
    limb_bits: int = 8
    digits_in_row: int = 1
    paired: int = 0
    codes_in_row: int = 1
    entries_in_row: int = 1


def _run(sizes: Sizes, **more: object) -> Any:
    request = json.dumps({"sizes": asdict(sizes), **more})
    program = os.environ["EXPORT_CONSTRAINTS"]
    return json.loads(subprocess.check_output([program], input=request, text=True))


@cache
def describe(sizes: Sizes) -> Json:
    description: Json = _run(sizes)
    return description


def violations(
    sizes: Sizes, cells: list[tuple[str, int, int, int]], tuples: list[tuple[int, int, int]]
) -> set[str]:
    """By the C++ checker, once these values replace the honest ones."""
    return set(_run(sizes, cells=cells, tuples=tuples))
