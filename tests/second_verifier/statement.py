"""From an answer's JSON and a proof's header to the statement."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from commitment import Manifest, Shape, item_digest
from field import P
from poseidon import Word

HEADER_BYTES = 16
COMPACT, STANDARD, HIGH = 1, 2, 3


class Rejected(Exception):
    pass


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def within(value: Any, low: int, high: int) -> int:
    require(low <= value <= high and value == int(value), "a number is out of range")
    return int(value)


@dataclass(frozen=True)
class Statement:
    manifest: Manifest
    multiset: bool
    level: int
    query: list[int]
    k: int
    probes: int
    items: list[bytes]
    distances: list[int]
    encoded: bytes


def encode_query(query: Sequence[float], cosine: bool, exponent: int, length: int) -> list[int]:
    require(all(map(math.isfinite, query)), "the query is not finite")
    if cosine:
        largest = max(map(abs, query))
        require(largest > 0, "a zero query has no cosine")
        query = [x / largest for x in query]
        squares = 0.0
        for x in query:  # Not sum(), which compensates for rounding from Python 3.12 on.
            squares += x * x
        query = [x / math.sqrt(squares) for x in query]
    scaled = [x * 2.0**exponent for x in query]
    require(all(abs(x) <= 2**20 + 0.5 for x in scaled), "the query is too large")
    return [round(x) for x in scaled] + [0] * (length - len(query))


def read_root(text: str) -> Word:
    root = struct.unpack(">4Q", bytes.fromhex(text))
    require(max(root) < P, "a root is not four field elements")
    return root


def read_manifest(fields: dict[str, Any]) -> Manifest:
    limits = {"dimension": 4096, "n_list": 65536, "capacity": 65536, "pq_m": 256, "pq_k": 256}
    shape = Shape(*(within(fields[key], 1, most) for key, most in limits.items()))
    mantissa, exponent = math.frexp(fields["scale"])
    require(mantissa == 0.5, "the scale is not a power of two")
    require(fields["format"] == 1 and fields["metric"] in ("l2", "cosine"), "unknown manifest")
    return Manifest(
        shape,
        fields["metric"] == "cosine",
        within(exponent - 1, -170, 170),
        within(fields["n_probe"], 1, shape.n),
        fields["reveal_distances"],
        read_root(fields["root_mk"]),
        read_root(fields["root_cb"]),
    )


def read_statement(answer: dict[str, Any], header: bytes, trusted: bytes, lowest: int) -> Statement:
    require(answer["format"] == 1, "unknown answer format")
    manifest = read_manifest(answer["manifest"])
    shape, hits = manifest.shape, answer["hits"]
    claimed = bytes.fromhex(answer["commitment"])
    require(trusted == claimed == manifest.commitment(), "not the trusted commitment")

    probes = within(answer["n_probe"], manifest.n_probe, shape.n)
    k = within(answer["k"], 1, 10**6)
    within(len(hits), 0, min(k, probes * shape.c))
    query = [float(x) + 0.0 for x in answer["query"]]  # The sum turns -0 into 0.
    require(len(query) == shape.dimension, "the query has another dimension")
    require(all(("distance" in hit) == manifest.reveals for hit in hits), "wrong use of distances")
    distances = [within(hit["distance"], 0, 2**53 - 1) for hit in hits if manifest.reveals]
    items = [item_digest(hit["id"], hit.get("payload")) for hit in hits]

    require(len(header) == HEADER_BYTES and header[:14] == b"v3db proof\0\0\0\1", "unknown header")
    design, level = within(header[14], 1, 2), within(header[15], COMPACT, HIGH)
    require(level >= lowest, "the level is too low")

    encoded = header + manifest.encode()
    encoded += struct.pack(f">{len(query)}d3I", *query, k, probes, len(hits))
    for i, item in enumerate(items):
        encoded += item + (struct.pack(">Q", distances[i]) if manifest.reveals else b"")
    q = encode_query(query, manifest.cosine, manifest.exponent, shape.padded_dimension)
    return Statement(manifest, design == 1, level, q, k, probes, items, distances, encoded)
