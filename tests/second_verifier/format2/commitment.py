"""Packing, an item's digest, and the commitment to a snapshot."""

from array import array
from collections.abc import Sequence
from enum import IntEnum
from functools import cache
from hashlib import sha256
from typing import Any

import basics
from basics import Shape, as_words
from field import P, ceil_div
from format2.manifest import Grid, Manifest, text, word
from poseidon import ZEROS, Word, sponge
from rejection import within


class Domain(IntEnum):
    ROOT_CB = 16
    TRAINING = 17
    CENTROID = 18
    CODEWORDS = 19
    ROOT_MK = 20
    LIST_NODE = 21
    LIST_LEAF = 22
    CONTENTS = 23
    CODES = 24
    CELLS = 25
    ITEM_NODE = 26
    ITEM_LEAF = 27
    VECTOR = 28
    SEAL = 29


@cache
def per_element(radix: int) -> int:
    return max(g for g in range(1, 64) if radix**g <= 2**63)


def packed_length(digits: int, radix: int) -> int:
    return ceil_div(digits, per_element(radix))


def pack(digits: Sequence[int], radix: int) -> list[int]:
    g = per_element(radix)
    runs = (digits[i : i + g] for i in range(0, len(digits), g))
    return [sum(digit * radix**t for t, digit in enumerate(run)) % P for run in runs]


def hash_blocks(domain: Domain, *parts: Sequence[int]) -> Word:
    """Each part gets zeros up to a whole block."""
    elements = [x % P for part in parts for x in (*part, *[0] * (-len(part) % 8))]
    return sponge(domain, 0, as_words(elements))


def item_digest(manifest: Manifest, item: dict[str, Any]) -> bytes:
    data = b"v3db item 2" + basics.item_digest(item["id"], item.get("payload"))
    for name, value in sorted(item.get("attributes", {}).items()):
        attribute = manifest.attributes[manifest.place(name)]
        if value is not None:
            data += text(attribute.name) + bytes([attribute.type])
            data += basics.word_bytes(attribute.cells(value))
    return sha256(data).digest()


def vector_digits(manifest: Manifest, values: Sequence[float]) -> list[int]:
    """Rejects a vector that cannot be encoded as a query, or whose digits are off the grid."""
    grid, singles = manifest.grids[2], array("f", values)
    basics.encode_query(singles, manifest.cosine, manifest.exponent, len(values))
    scale, half = 2.0 ** (manifest.exponent - grid.step_log2), grid.radix // 2
    scaled = (x * scale for x in basics.normalised(singles, manifest.cosine))
    return [within(round(x), -half, half - 1) for x in scaled]


def vector_hash(grid: Grid, digits: Sequence[int]) -> Word:
    return hash_blocks(Domain.VECTOR, pack(digits, grid.radix)) if grid.bits else ZEROS


def tree(domain: Domain, leaves: Sequence[Word], padding: Word) -> Word:
    level = [*leaves, *[padding] * (2 ** (len(leaves) - 1).bit_length() - len(leaves))]
    while len(level) > 1:
        level = [sponge(domain, 0, level[i : i + 2]) for i in range(0, len(level), 2)]
    return level[0]


def items_root(manifest: Manifest, items: Sequence[dict[str, Any]]) -> Word:
    """For a list whose first slots hold these items, each with its `digits`."""

    def leaf(item: Word, digits: Sequence[int]) -> Word:
        return sponge(Domain.ITEM_LEAF, 0, [item, vector_hash(manifest.grids[2], digits)])

    leaves = [leaf(word(item_digest(manifest, item)), item["digits"]) for item in items]
    empty = leaf(ZEROS, [0] * manifest.shape.dimension)
    return tree(Domain.ITEM_NODE, leaves + [empty] * (manifest.shape.c - len(items)), empty)


def codes_hash(shape: Shape, codes: Sequence[Sequence[int]]) -> Word:
    empty = [0] * (shape.c - len(codes))
    columns = [pack([slot[m] for slot in codes] + empty, shape.K) for m in range(shape.M)]
    interleaved = [x for elements in zip(*columns, strict=True) for x in elements]
    return hash_blocks(Domain.CODES, pack([1] * len(codes) + empty, 2) + interleaved)


def list_leaf(manifest: Manifest, items: Sequence[dict[str, Any]]) -> Word:
    """The items also have their `codes`."""
    words = [codes_hash(manifest.shape, [item["codes"] for item in items])]
    for attribute in manifest.attributes:
        values = [item.get("attributes", {}).get(attribute.name.decode()) for item in items]
        values += [None] * (manifest.shape.c - len(items))
        cells = [x for value in values for x in attribute.cells(value)[: attribute.width]]
        words.append(hash_blocks(Domain.CELLS, cells))
    contents = sponge(Domain.CONTENTS, 0, words)
    return sponge(Domain.LIST_LEAF, 0, [items_root(manifest, items), contents])


def root_mk(salt: Word, list_leaves: Sequence[Word]) -> Word:
    return sponge(Domain.ROOT_MK, 0, [salt, tree(Domain.LIST_NODE, list_leaves, ZEROS)])


def training(
    grids: Sequence[Grid],
    centroids: Sequence[Sequence[int]],
    codebooks: Sequence[Sequence[Sequence[int]]],
) -> Word:
    def hashed(domain: Domain, grid: Grid, coordinates: Sequence[int]) -> Word:
        return hash_blocks(domain, pack([x // grid.unit for x in coordinates], grid.radix))

    words = [hashed(Domain.CENTROID, grids[0], centroid) for centroid in centroids]
    for codewords in zip(*codebooks, strict=True):
        words.append(hashed(Domain.CODEWORDS, grids[1], [x for part in codewords for x in part]))
    return sponge(Domain.TRAINING, 0, words)


def root_cb(salt: Word, trained: Word) -> Word:
    return sponge(Domain.ROOT_CB, 0, [salt, trained])
