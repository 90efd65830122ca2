"""From an answer's JSON and a proof's header to the statement."""

import struct
from dataclasses import dataclass
from typing import Any

from basics import (
    encode_query,
    item_digest,
    read_exponent,
    read_header,
    read_query,
    read_root,
    read_sizes,
)
from format1.commitment import Manifest, Shape
from rejection import require, within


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


def read_manifest(fields: dict[str, Any]) -> Manifest:
    shape = Shape(*read_sizes(fields))
    require(fields["format"] == 1 and fields["metric"] in ("l2", "cosine"), "unknown manifest")
    return Manifest(
        shape,
        fields["metric"] == "cosine",
        read_exponent(fields["scale"]),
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
    query = read_query(answer["query"], shape)
    require(all(("distance" in hit) == manifest.reveals for hit in hits), "wrong use of distances")
    distances = [within(hit["distance"], 0, 2**53 - 1) for hit in hits if manifest.reveals]
    items = [item_digest(hit["id"], hit.get("payload")) for hit in hits]

    multiset, level = read_header(header, 1, lowest)
    encoded = header + manifest.encode()
    encoded += struct.pack(f">{len(query)}d3I", *query, k, probes, len(hits))
    for i, item in enumerate(items):
        encoded += item + (struct.pack(">Q", distances[i]) if manifest.reveals else b"")
    q = encode_query(query, manifest.cosine, manifest.exponent, shape.padded_dimension)
    return Statement(manifest, multiset, level, q, k, probes, items, distances, encoded)
