"""The manifest, and the commitment to a snapshot."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from typing import TypeVar

import basics
from basics import as_words, word_bytes
from field import Ext, ceil_div
from poseidon import ZEROS, Word, sponge

BIAS = 32768
Number = TypeVar("Number", int, Ext)


class Shape(basics.Shape):
    @property
    def digit_bits(self) -> int:
        return max(1, (self.K - 1).bit_length())

    @property
    def slot_elements(self) -> int:
        g = 63 // self.digit_bits
        return 2 if 2 * g > self.M else 4 * ceil_div(self.M + 1, 4 * g)

    @property
    def packed_slots(self) -> int:
        return self.c + self.c % 2 if self.slot_elements == 2 else self.c

    def pack_slot(self, digits: Sequence[Number]) -> list[Number]:
        b, g = self.digit_bits, 63 // self.digit_bits
        elements = [digits[0] * 0] * self.slot_elements
        for t, digit in enumerate(digits):
            elements[t // g] += digit * (1 << b * (t % g))
        return elements


@dataclass(frozen=True)
class Manifest:
    shape: Shape
    cosine: bool
    exponent: int
    n_probe: int
    reveals: bool
    root_mk: Word
    root_cb: Word

    def encode(self) -> bytes:
        s = self.shape
        numbers = (1, s.dimension, self.cosine, self.exponent, s.n, s.c, s.M, s.K, self.n_probe)
        fields = struct.pack(">IIBi5IB", *numbers, self.reveals)
        return b"v3db manifest" + fields + word_bytes(self.root_mk) + word_bytes(self.root_cb)

    def commitment(self) -> bytes:
        return sha256(self.encode()).digest()


def item_words(digest: bytes) -> list[Word]:
    return as_words(struct.unpack(">8I", digest))


def pack(x: Sequence[Number]) -> list[Number]:
    return [x[i] + x[i + 1] * 2**16 + x[i + 2] * 2**32 for i in range(0, len(x), 3)]


def pack_coordinates(coordinates: Sequence[int]) -> list[Word]:
    return as_words(pack([x + BIAS for x in [*coordinates, *[0] * (-len(coordinates) % 12)]]))


def items_root(shape: Shape, digests: Sequence[bytes]) -> Word:
    """For a list whose first slots hold these items."""
    level = [sponge(5, 0, item_words(digest)) for digest in digests]
    level += [ZEROS] * (2**shape.depth - len(level))
    while len(level) > 1:
        level = [sponge(4, 0, level[i : i + 2]) for i in range(0, len(level), 2)]
    return level[0]


def list_root(shape: Shape, items: Word, codes: Sequence[Sequence[int]]) -> Word:
    """For a list whose first slots hold these codes."""
    elements = [element for slot in codes for element in shape.pack_slot([1, *slot])]
    elements += [0] * (shape.packed_slots * shape.slot_elements - len(elements))
    return sponge(3, 0, [items, *as_words(elements)])


def root_mk(salt: Word, list_roots: Sequence[Word], centroids: Sequence[Sequence[int]]) -> Word:
    hashes = [sponge(2, i, [r, *pack_coordinates(centroids[i])]) for i, r in enumerate(list_roots)]
    return sponge(1, 0, [salt, *hashes])


def root_cb(salt: Word, codebooks: Sequence[Sequence[Sequence[int]]]) -> Word:
    columns = [column for book in codebooks for column in zip(*book, strict=True)]
    hashes = [sponge(7, j, pack_coordinates(column)) for j, column in enumerate(columns)]
    return sponge(6, 0, [salt, *hashes])
