"""A verifier that follows docs/specification*.md and shares no code with v3db.

It is a test of those pages, and is not hardened: it leaves the rules of JSON to Python, and a huge
shape takes as much time and memory as it asks for.

    python3 verifier.py ANSWER PROOF COMMITMENT
"""

import json
import struct
import sys
from collections.abc import Iterable, Iterator
from hashlib import sha256
from itertools import count, islice
from pathlib import Path
from typing import Any

from air import QUOTIENT_COLUMNS, Layout, Point, constraints
from field import GENERATOR, Ext, LinearForm, P, U, horner, root_of_unity, total
from sizes import Sizes
from statement import COMPACT, HEADER_BYTES, HIGH, STANDARD, Rejected, read_statement, require
from tables import all_tables, own_traffic

QUERIES = {COMPACT: 45, STANDARD: 88, HIGH: 118}
GRINDING_BITS = 18
EIGHTH_ROOTS = [pow(root_of_unity(8), j, P) for j in range(8)]


def tagged(tag: int, *parts: bytes) -> bytes:
    return sha256(struct.pack(">Q", tag) + b"".join(parts)).digest()


def elements(data: bytes) -> tuple[int, ...]:
    values = struct.unpack(f">{len(data) // 8}Q", data)
    require(max(values) < P, "a field element is not below p")
    return values


def extensions(parts: tuple[int, ...]) -> list[Ext]:
    return [Ext(*parts[i : i + 3]) for i in range(0, len(parts), 3)]


class Channel:
    """The proof's bytes and the transcript."""

    def __init__(self, proof: bytes, statement: bytes) -> None:
        self.proof, self.offset, self.state = proof, HEADER_BYTES, bytes(32)
        self.absorb(statement)

    def absorb(self, message: bytes) -> bytes:
        self.state = tagged(1, self.state, message)
        blocks = (tagged(2, self.state, struct.pack(">Q", i)) for i in count())
        self.words: Iterator[int] = (w for block in blocks for w in struct.unpack(">4Q", block))
        return message

    def draw(self) -> Ext:
        return Ext(*islice((word for word in self.words if word < P), 3))

    def read(self, size: int) -> bytes:
        self.offset += size
        require(self.offset <= len(self.proof), "the proof is cut short")
        return self.proof[self.offset - size : self.offset]

    def root(self) -> bytes:
        return self.absorb(self.read(32))

    def values(self, length: int) -> list[Ext]:
        return extensions(elements(self.absorb(self.read(24 * length))))

    def work(self) -> None:
        nonce = self.read(8)
        digest = int.from_bytes(tagged(3, self.state, nonce), "big")
        require(digest >> (256 - GRINDING_BITS) == 0, "the nonce is not work")
        self.absorb(nonce)

    def opening(
        self, root: bytes, size: int, width: int, indices: Iterable[int]
    ) -> dict[int, tuple[int, ...]]:
        leaves = {i: self.read(8 * width) for i in sorted(set(indices))}
        level = {i: tagged(width, leaf) for i, leaf in leaves.items()}
        while size := size // 2:
            level = {
                i: tagged(2**63, *(level.get(j) or self.read(32) for j in (i, i + size)))
                for i in sorted({child % size for child in level})
            }
        require(level[0] == root, "an opening does not give its root")
        return {i: elements(leaf) for i, leaf in leaves.items()}


def fold(values: list[Ext], x: int, zeta: Ext) -> Ext:
    """At ζ, the polynomial that has these values at x times each eighth root of unity."""
    form = LinearForm(values)
    coefficients = [form([EIGHTH_ROOTS[-i * j % 8] for j in range(8)]) for i in range(8)]
    return horner(coefficients, zeta * pow(x, -1, P)) * pow(8, -1, P)


def verify(answer: dict[str, Any], proof: bytes, trusted: bytes, lowest: int = STANDARD) -> None:
    """Returns if the proof is accepted, and raises Rejected if not."""
    statement = read_statement(answer, proof[:HEADER_BYTES], trusted, lowest)
    sizes = Sizes(statement)
    layout = Layout(all_tables(sizes))
    n, opened = layout.height, layout.width - 3

    channel = Channel(proof, statement.encoded)
    roots = [channel.root()]
    challenges = [channel.draw() for _ in range(3)]
    roots.append(channel.root())
    mix = channel.draw()
    roots.append(channel.root())
    z = channel.draw()
    while z.b == z.c == 0:
        z = channel.draw()
    claims = channel.values(opened + len(layout.next_columns))
    a = [channel.draw() for _ in claims]
    layers, bound = [], 17 * n // 16
    while bound > 272:
        layers.append((channel.root(), channel.draw()))
        bound //= 8
    final = channel.values(bound)
    channel.work()
    positions = {word % (4 * n) for word in islice(channel.words, QUERIES[statement.level])}

    rows: dict[int, list[int]] = {t: [] for t in positions}
    leaf_of = {t: t % 4 * n + t // 4 for t in positions}
    widths = (layout.main_width, layout.aux_width, QUOTIENT_COLUMNS)
    for root, width in zip(roots, widths, strict=True):
        leaves = channel.opening(root, 4 * n, width + 3, leaf_of.values())
        for t in positions:
            rows[t] += leaves[leaf_of[t]][:width]

    def point(layer: int, t: int) -> int:
        return pow(GENERATOR * pow(root_of_unity(4 * n), t, P), 8**layer, P)

    expected = {t: Ext(*row[opened:]) for t, row in rows.items()}
    for at, columns, part in (
        (z, range(opened), slice(opened)),
        (z * root_of_unity(n), layout.next_columns, slice(opened, None)),
    ):
        form = LinearForm(a[part])
        claimed = total(x * y for x, y in zip(a[part], claims[part], strict=True))
        for t, row in rows.items():
            difference = form([row[column] for column in columns]) - claimed
            expected[t] += difference * (point(0, t) - at).inverse()

    for i, (root, zeta) in enumerate(layers):
        size = 4 * n // 8 ** (i + 1)
        leaves = channel.opening(root, size, 24, (t % size for t in expected))
        values = {y: extensions(leaf) for y, leaf in leaves.items()}
        for t, value in expected.items():
            require(values[t % size][t // size] == value, "a FRI layer has a wrong value")
        expected = {y: fold(values[y], point(i, y), zeta) for y in values}
    for t, value in expected.items():
        require(horner(final, point(len(layers), t)) == value, "the final polynomial is wrong")
    require(channel.offset == len(proof), "bytes follow the last opening")

    mixed = horner(
        constraints(layout, Point(layout, claims, z, challenges), own_traffic(sizes)), mix
    )
    chunks = [horner(claims[i : i + 3], U) for i in range(opened - 21, opened, 3)]
    require(mixed == (z**n - 1) * horner(chunks, z**n), "the constraints do not hold")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    try:
        answer_text, proof_bytes = (Path(name).read_bytes() for name in sys.argv[1:3])
        verify(json.loads(answer_text), proof_bytes, bytes.fromhex(sys.argv[3]))
    except Rejected as reason:
        sys.exit(f"rejected: {reason}")
    print("accepted")
