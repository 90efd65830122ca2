"""The manifest, from JSON or from its bytes, and the cells of its attributes."""

import struct
from dataclasses import dataclass
from hashlib import sha256
from typing import Any, NamedTuple

from basics import LIMITS, Shape, read_exponent, read_root, read_sizes, read_word, word_bytes
from field import P
from poseidon import ZEROS, Word
from rejection import Reader, Rejected, require, within

MAGIC = b"v3db manifest\0\0\0\2"
METRICS = ("l2", "cosine", "dot")
GRIDS = ("centroid", "codeword", "vector")
TYPES = {"keyword": 1, "int": 2, "bool": 3}
KEYWORD, INT, BOOL = TYPES.values()


def text(data: bytes) -> bytes:
    return struct.pack(">Q", len(data)) + data


def word(digest: bytes) -> Word:
    return tuple(x % P for x in struct.unpack(">4Q", digest))


class Grid(NamedTuple):
    bits: int
    step_log2: int

    @property
    def unit(self) -> int:
        return 1 << self.step_log2

    @property
    def radix(self) -> int:
        return 1 << self.bits

    @property
    def magnitude(self) -> int:
        return self.radix * self.unit // 2


class Attribute(NamedTuple):
    name: bytes
    type: int

    @property
    def width(self) -> int:
        return 4 if self.type == KEYWORD else 1

    def cells(self, value: Any) -> Word:
        """Four of them. None is an absent value."""
        if value is None:
            return ZEROS
        if self.type == KEYWORD:
            require(type(value) is str and len(value.encode()) <= 1024, "not a keyword")
            return word(sha256(b"v3db keyword 2" + value.encode()).digest())
        if self.type == INT:
            require(type(value) in (int, float), "not an int")
            return (within(value, 1 - 2**53, 2**53 - 1) + 2**53, 0, 0, 0)
        require(type(value) is bool, "not a bool")
        return (1 + value, 0, 0, 0)


@dataclass(frozen=True)
class Manifest:
    shape: Shape
    metric: int
    exponent: int
    n_probe: int
    reveals: bool
    root_mk: Word
    root_cb: Word
    grids: tuple[Grid, ...]
    rerank: int
    min_matches: int
    attributes: tuple[Attribute, ...]

    def __post_init__(self) -> None:
        within(self.metric, 0, 2)
        within(self.exponent, -170, 170)
        within(self.n_probe, 1, self.shape.n)
        for grid, most in zip(self.grids, (16, 16, 21), strict=True):
            if most == 16 or grid != (0, 0):
                within(grid.step_log2, 0, most - within(grid.bits, 4, 16))
        within(self.rerank, 0, self.most_rerank)
        names = [attribute.name for attribute in self.attributes]
        require(len(set(names)) == len(names) <= 32, "too many attributes, or one twice")
        for name, kind in self.attributes:
            valid = name.decode(errors="replace").encode() == name and not name.startswith(b"$")
            require(valid and 1 <= len(name) <= 64 and kind in TYPES.values(), "a bad attribute")

    @property
    def cosine(self) -> bool:
        return METRICS[self.metric] == "cosine"

    @property
    def dot(self) -> bool:
        return METRICS[self.metric] == "dot"

    @property
    def most_rerank(self) -> int:
        return 10**6 if self.grids[2].bits else 0

    def place(self, name: str) -> int:
        for place, attribute in enumerate(self.attributes):
            if attribute.name == name.encode():
                return place
        raise Rejected("an attribute is not declared")

    def encode(self) -> bytes:
        s = self.shape
        numbers = (s.dimension, self.metric, self.exponent, s.n, s.c, s.M, s.K, self.n_probe)
        data = MAGIC + struct.pack(">IBi5IB", *numbers, self.reveals)
        data += word_bytes(self.root_mk) + word_bytes(self.root_cb)
        data += b"".join(map(bytes, self.grids))
        data += struct.pack(">IIB", self.rerank, self.min_matches, len(self.attributes))
        return data + b"".join(bytes([kind]) + text(name) for name, kind in self.attributes)

    def commitment(self) -> bytes:
        return sha256(self.encode()).digest()


def read_manifest(fields: dict[str, Any]) -> Manifest:
    require(fields["format"] == 2 and fields["metric"] in METRICS, "unknown manifest")
    grids = (fields["grids"][name] for name in GRIDS)
    return Manifest(
        Shape(*read_sizes(fields)),
        METRICS.index(fields["metric"]),
        read_exponent(fields["scale"]),
        within(fields["n_probe"], 1, 65536),
        fields["reveal_distances"],
        read_root(fields["root_mk"]),
        read_root(fields["root_cb"]),
        tuple(Grid(within(g["bits"], 0, 16), within(g["step_log2"], 0, 21)) for g in grids),
        within(fields["rerank"], 0, 10**6),
        within(fields["min_matches"], 0, 2**32 - 1),
        tuple(Attribute(a["name"].encode(), TYPES.get(a["type"], 0)) for a in fields["attributes"]),
    )


def decode_manifest(data: bytes) -> Manifest:
    reader = Reader(data)
    require(reader.read(len(MAGIC)) == MAGIC, "unknown manifest")
    dimension, metric, exponent, *sizes, n_probe, reveals = reader.numbers("IBi5IB")
    shape = Shape(*read_sizes(dict(zip(LIMITS, (dimension, *sizes), strict=True))))
    mk, cb = read_word(reader.read(32)), read_word(reader.read(32))
    grids = tuple(Grid(*reader.read(2)) for _ in GRIDS)
    rerank, min_matches, count = reader.numbers("IIB")
    attributes = []
    for _ in range(count):
        kind, length = reader.numbers("BQ")
        attributes.append(Attribute(reader.read(length), kind))
    reader.finish("bytes follow a manifest")
    first = (shape, metric, exponent, n_probe, bool(within(reveals, 0, 1)), mk, cb)
    return Manifest(*first, grids, rerank, min_matches, tuple(attributes))
