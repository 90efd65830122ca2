"""The proof system: the transcript, the openings, FRI, and the quotient."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from itertools import count, islice

from air import QUOTIENT_COLUMNS, Layout
from constraints import Point, Public, constraints
from field import GENERATOR, Ext, LinearForm, P, U, horner, root_of_unity, total
from rejection import Reader, require

COSETS = (0, 2, 4, 6, 1, 3, 5, 7)


@dataclass(frozen=True)
class Parameters:
    blowup: int
    degree_bound: int
    arity: int
    layers: int
    grinding_bits: int
    queries: int


def tagged(tag: int, *parts: bytes) -> bytes:
    return sha256(struct.pack(">Q", tag) + b"".join(parts)).digest()


def elements(data: bytes) -> tuple[int, ...]:
    values = struct.unpack(f">{len(data) // 8}Q", data)
    require(max(values) < P, "a field element is not below p")
    return values


def extensions(parts: tuple[int, ...]) -> list[Ext]:
    return [Ext(*parts[i : i + 3]) for i in range(0, len(parts), 3)]


class Channel(Reader):
    """The proof's bytes and the transcript."""

    def __init__(self, proof: bytes, statement: bytes) -> None:
        super().__init__(proof)
        self.state = bytes(32)
        self.absorb(statement)

    def absorb(self, message: bytes) -> bytes:
        self.state = tagged(1, self.state, message)
        blocks = (tagged(2, self.state, struct.pack(">Q", i)) for i in count())
        self.words: Iterator[int] = (w for block in blocks for w in struct.unpack(">4Q", block))
        return message

    def draw(self) -> Ext:
        return Ext(*islice((word for word in self.words if word < P), 3))

    def positions(self, size: int, queries: int) -> set[int]:
        uniform = (word for word in self.words if word < 2**64 - 2**64 % size)
        return {word % size for word in islice(uniform, queries)}

    def root(self) -> bytes:
        return self.absorb(self.read(32))

    def values(self, length: int) -> list[Ext]:
        return extensions(elements(self.absorb(self.read(24 * length))))

    def work(self, bits: int) -> None:
        nonce = self.read(8)
        digest = int.from_bytes(tagged(3, self.state, nonce), "big")
        require(digest >> (256 - bits) == 0, "the nonce is not work")
        self.absorb(nonce)

    def opening(
        self, root: bytes, size: int, width: int, indices: Iterable[int]
    ) -> dict[int, tuple[int, ...]]:
        leaves = {i: self.read(8 * width) for i in sorted(set(indices))}
        level = {i: tagged(width, leaf) for i, leaf in leaves.items()}
        while size > 1:
            known = list(level)
            if size % 2:
                level[size] = bytes(32)
            size = (size + 1) // 2
            level = {
                i: tagged(2**63, *(level.get(j) or self.read(32) for j in (i, i + size)))
                for i in sorted({child % size for child in known})
            }
        require(level[0] == root, "an opening does not give its root")
        return {i: elements(leaf) for i, leaf in leaves.items()}


def fold(values: list[Ext], x: int, zeta: Ext) -> Ext:
    """At ζ, the polynomial that has these a values at x times each root of unity of order a."""
    a, form = len(values), LinearForm(values)
    root = root_of_unity(a)
    roots = [pow(root, j, P) for j in range(a)]
    coefficients = [form([roots[-i * j % a] for j in range(a)]) for i in range(a)]
    return horner(coefficients, zeta * pow(x, -1, P)) * pow(a, -1, P)


def verify(
    proof: bytes, statement: bytes, layout: Layout, parameters: Parameters, public: Public
) -> None:
    """`proof` starts at the main tree's root."""
    n, opened = layout.height, layout.width - 3
    blowup, arity = parameters.blowup, parameters.arity

    channel = Channel(proof, statement)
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
    layers = [(channel.root(), channel.draw()) for _ in range(parameters.layers)]
    final = channel.values(parameters.degree_bound // arity**parameters.layers)
    channel.work(parameters.grinding_bits)
    positions = channel.positions(blowup * n, parameters.queries)

    rows: dict[int, list[int]] = {t: [] for t in positions}
    leaf_of = {t: t % blowup * n + t // blowup for t in positions}
    widths = (layout.main_width, layout.aux_width, QUOTIENT_COLUMNS)
    for root, width in zip(roots, widths, strict=True):
        leaves = channel.opening(root, blowup * n, width + 3, leaf_of.values())
        for t in positions:
            rows[t] += leaves[leaf_of[t]][:width]

    omega = root_of_unity(8 * n)

    def point(layer: int, t: int) -> int:
        x = GENERATOR * pow(omega, COSETS[t % blowup] + 8 * (t // blowup), P)
        return pow(x, arity**layer, P)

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
        size = blowup * n // arity ** (i + 1)
        leaves = channel.opening(root, size, 3 * arity, (t % size for t in expected))
        values = {y: extensions(leaf) for y, leaf in leaves.items()}
        for t, value in expected.items():
            require(values[t % size][t // size] == value, "a FRI layer has a wrong value")
        expected = {y: fold(values[y], point(i, y), zeta) for y in values}
    for t, value in expected.items():
        require(horner(final, point(len(layers), t)) == value, "the final polynomial is wrong")
    channel.finish("bytes follow the last opening")

    mixed = horner(constraints(layout, Point(layout, claims, z, challenges), public), mix)
    chunks = [horner(claims[i : i + 3], U) for i in range(opened - 21, opened, 3)]
    require(mixed == (z**n - 1) * horner(chunks, z**n), "the constraints do not hold")
