"""What format 2 keeps of format 1: the shape, the header, the query and an item's digest."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import Any

from field import P, ceil_div
from poseidon import Word
from rejection import require, within

HEADER_BYTES = 16
COMPACT, STANDARD, HIGH = 1, 2, 3
LIMITS = {"dimension": 4096, "n_list": 65536, "capacity": 65536, "pq_m": 256, "pq_k": 256}


@dataclass(frozen=True)
class Shape:
    dimension: int
    n: int
    c: int
    M: int
    K: int

    @property
    def d(self) -> int:
        return ceil_div(self.dimension, self.M)

    @property
    def padded_dimension(self) -> int:
        return self.M * self.d

    @property
    def depth(self) -> int:
        return (self.c - 1).bit_length()


def read_sizes(fields: dict[str, Any]) -> list[int]:
    return [within(fields[key], 1, most) for key, most in LIMITS.items()]


def read_exponent(scale: float) -> int:
    mantissa, exponent = math.frexp(scale)
    require(mantissa == 0.5, "the scale is not a power of two")
    return within(exponent - 1, -170, 170)


def read_header(header: bytes, version: int, lowest: int) -> tuple[bool, int]:
    """Whether the design is the multiset one, and the level."""
    known = b"v3db proof" + struct.pack(">I", version)
    require(len(header) == HEADER_BYTES and header[:14] == known, "unknown header")
    design, level = within(header[14], 1, 2), within(header[15], COMPACT, HIGH)
    require(level >= lowest, "the level is too low")
    return design == 1, level


def read_word(data: bytes) -> Word:
    require(len(data) == 32, "a word is not 32 bytes")
    word = struct.unpack(">4Q", data)
    require(max(word) < P, "a word is not four field elements")
    return word


def read_root(text: str) -> Word:
    return read_word(bytes.fromhex(text))


def word_bytes(word: Word) -> bytes:
    return struct.pack(">4Q", *word)


def item_digest(item_id: str, payload: str | None) -> bytes:
    name, text = item_id.encode(), (payload or "").encode()
    lengths = struct.pack(">QBQ", len(name), payload is not None, len(text))
    return sha256(b"v3db item 1" + lengths + name + text).digest()


def as_words(elements: Sequence[int]) -> list[Word]:
    return [elements[i : i + 4] for i in range(0, len(elements), 4)]


def read_query(values: Sequence[float], shape: Shape) -> list[float]:
    require(len(values) == shape.dimension, "the query has another dimension")
    return [float(x) + 0.0 for x in values]  # The sum turns -0 into 0.


def normalised(query: Sequence[float], cosine: bool) -> Sequence[float]:
    require(all(map(math.isfinite, query)), "the query is not finite")
    if not cosine:
        return query
    largest = max(map(abs, query))
    require(largest > 0, "a zero query has no cosine")
    query = [x / largest for x in query]
    squares = 0.0
    for x in query:  # Not sum(), which compensates for rounding from Python 3.12 on.
        squares += x * x
    return [x / math.sqrt(squares) for x in query]


def encode_query(query: Sequence[float], cosine: bool, exponent: int, length: int) -> list[int]:
    scaled = [x * 2.0**exponent for x in normalised(query, cosine)]
    require(all(abs(x) <= 2**20 + 0.5 for x in scaled), "the query is too large")
    return [round(x) for x in scaled] + [0] * (length - len(query))
