"""Claims, and the one that an answer, a sealed answer or a placed item makes."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from basics import encode_query, read_query, read_root, read_word
from format2.commitment import Domain, hash_blocks, item_digest, vector_digits
from format2.filters import ALL, EQUALS, Step, program, read_filter, read_form, takers
from format2.manifest import Manifest, read_manifest, word
from poseidon import Word
from rejection import Reader, require, within


@dataclass(frozen=True)
class Claim:
    manifest: Manifest
    k: int
    n_probe: int
    R: int
    max_probe: int  # This and the next two are the widening, or zeros.
    probed: int
    limited: int
    steps: tuple[Step, ...]
    seal: Word

    @property
    def probes(self) -> int:
        return self.probed or self.n_probe

    @property
    def last_round(self) -> int:
        return next(r for r in range(17) if self.lists(r) == self.probed)

    def lists(self, r: int) -> int:
        return min(self.n_probe << r, self.max_probe)

    def enough(self, r: int) -> int:
        return max(self.k, self.R, self.manifest.min_matches >> r)

    def check(self) -> None:
        """A placement's claim need not pass: its sizes are fixed, and it has no widening."""
        manifest, n = self.manifest, self.manifest.shape.n
        within(self.k, 1, 10**6)
        within(self.n_probe, manifest.n_probe, n)
        within(self.R, manifest.rerank, manifest.most_rerank)
        takers(manifest, self.steps)
        if not self.steps:
            require(self.max_probe == self.probed == self.limited == 0, "a widening with no filter")
            return
        within(self.max_probe, self.n_probe, n)
        require(self.probed in map(self.lists, range(17)), "no round probes that many lists")
        within(self.limited, 0, self.probed == self.max_probe < n)


def decode_claim(manifest: Manifest, reader: Reader) -> Claim:
    k, n_probe, rerank, max_probe, probed, length, limited = reader.numbers("6IB")
    steps, seal = read_form(reader.read(length)), read_word(reader.read(32))
    return Claim(manifest, k, n_probe, rerank, max_probe, probed, limited, steps, seal)


def trusted_manifest(fields: dict[str, Any], trusted: bytes) -> Manifest:
    manifest, claimed = read_manifest(fields["manifest"]), bytes.fromhex(fields["commitment"])
    require(trusted == claimed == manifest.commitment(), "not the trusted commitment")
    return manifest


def read_request(fields: dict[str, Any]) -> list[int]:
    """A claim's numbers, from k to [limited]."""
    widening = fields.get("widening", {"max_probe": 0, "probed": 0, "limited": False})
    numbers = [fields[key] for key in ("k", "n_probe", "rerank")]
    numbers += [widening[key] for key in ("max_probe", "probed", "limited")]
    return [within(number, 0, 10**6) for number in numbers]


def seal(
    first: Sequence[int],
    query: Sequence[int],
    steps: Sequence[tuple[Step, Word]],
    hits: Sequence[tuple[bytes, int]],
    places: int,
) -> Word:
    """A hit is its digest and its score."""
    operands = (operand for step, operand in steps if step.is_test)
    shown = [x for digest, score in hits for x in (*word(digest), 1, score)]
    return hash_blocks(Domain.SEAL, first, query, *operands, shown + [0] * 6 * (places - len(hits)))


def hit_score(manifest: Manifest, hit: dict[str, Any], q: Sequence[int]) -> int:
    key = "inner_product" if manifest.dot else "distance"
    given = {name for name, value in hit.items() if value is not None}
    shown = given & {"distance", "inner_product"}
    require(shown == ({key} if manifest.reveals else set()), "wrong use of distances")
    if not manifest.reveals:
        require("score" not in given, "a score with no distance")
        return 0
    value = within(hit[key], 1 - 2**56, 2**56 - 1)
    score = math.ldexp(value, -2 * manifest.exponent - manifest.cosine)
    require(hit.get("score") in (None, score), "a score is not the one that its distance gives")
    return -2 * value if manifest.dot else value - sum(x * x for x in q)


def answer_claim(answer: dict[str, Any], trusted: bytes) -> Claim:
    manifest, numbers = trusted_manifest(answer, trusted), read_request(answer)
    shape, (k, n_probe, _, _, probed, _) = manifest.shape, numbers
    query = read_query(answer["query"], shape)
    q = encode_query(query, manifest.cosine, manifest.exponent, shape.padded_dimension)
    hits = [(item_digest(manifest, hit), hit_score(manifest, hit, q)) for hit in answer["hits"]]
    places = min(k, (probed or n_probe) * shape.c)
    require(len(hits) <= places, "too many hits")

    request, steps = b"v3db request 2" + struct.pack(f">{len(query)}d", *query), []
    require(bool(answer.get("filter")) == ("widening" in answer), "wrong use of a widening")
    if answer.get("filter"):
        root = read_filter(manifest, answer["filter"])
        for hit in answer["hits"]:
            require(root.matches(hit.get("attributes", {})), "a hit does not match the filter")
        request, steps = request + root.outline(), list(program(manifest, root))
    first = (*read_root(answer["salt"]), *word(sha256(request).digest()))
    sealed = seal(first, q, steps, hits, places)
    return Claim(manifest, *numbers, tuple(step for step, _ in steps), sealed)


def sealed_claim(sealed: dict[str, Any], trusted: bytes) -> Claim:
    manifest, numbers = trusted_manifest(sealed, trusted), read_request(sealed)
    steps = read_form(bytes.fromhex(sealed.get("filter_form", "")))
    return Claim(manifest, *numbers, steps, read_root(sealed["seal"]))


def placement_claim(item: dict[str, Any], trusted: bytes) -> Claim:
    manifest = trusted_manifest(item, trusted)
    shape, grid, values = manifest.shape, manifest.grids[2], item.get("attributes", {})
    require(grid.bits > 0, "no vectors are committed")
    q = [x * grid.unit for x in vector_digits(manifest, read_query(item["vector"], shape))]
    q += [0] * (shape.padded_dimension - shape.dimension)
    steps = [
        (Step(EQUALS, attribute=place), attribute.cells(values.get(attribute.name.decode())))
        for place, attribute in enumerate(manifest.attributes)
    ]
    steps.append((Step(ALL, inputs=len(steps)), ()))
    sealed = seal([0] * 8, q, steps, [(item_digest(manifest, item), -sum(x * x for x in q))], 1)
    return Claim(manifest, 1, 1, 1, 0, 0, 0, tuple(step for step, _ in steps), sealed)
