"""What traces must satisfy, with no challenge left in it: equations, exact buses and a hash."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from algebra import Bounds, Interval, Poly, overlap

Values = Mapping[int, int]
Word = tuple[Poly, ...]
Box = tuple[Interval, ...]
Bus = tuple[int, str]  # each trace has its own


class Traffic(NamedTuple):
    """Over a bus, the `times` of each tuple sum to zero, unless the range table takes it."""

    bus: Bus
    times: Poly
    elements: Word


class HashRow(NamedTuple):
    """A permutation, which has no collision as long as it is used as a sponge.

    A row that could choose its capacity could also invert the permutation. So the promise holds
    only where all of `in_sponge` is zero: the row's sponge started from its tag and was carried on.
    """

    role: tuple[int, int]  # the honest tag, and the block's number
    in_sponge: Word
    inputs: Word
    digest: Word
    carry: Word


@dataclass
class System:
    equations: list[Poly] = field(default_factory=list)  # each is zero
    traffic: list[Traffic] = field(default_factory=list)
    ranges: dict[Bus, list[Box]] = field(default_factory=lambda: defaultdict(list))
    hashes: list[HashRow] = field(default_factory=list)
    bounds: Bounds = field(default_factory=Bounds)
    differences: list[Poly] = field(default_factory=list)  # a forgery has one that is not zero

    def polys(self) -> Iterator[Poly]:
        yield from self.equations
        yield from self.differences
        for one in self.traffic:
            yield from (one.times, *one.elements)
        for row in self.hashes:
            yield from (*row.in_sponge, *row.inputs, *row.digest, *row.carry)

    def left_over(self, values: Values) -> dict[tuple[Bus, tuple[int, ...]], int]:
        sums: dict[tuple[Bus, tuple[int, ...]], Poly] = defaultdict(Poly)
        for one in self.traffic:
            sums[one.bus, tuple(x.at(values) for x in one.elements)] += one.times
        return {
            (bus, elements): times.at(values)
            for (bus, elements), times in sums.items()
            if times.at(values)
            and not any(overlap(zip(elements, elements, strict=True), b) for b in self.ranges[bus])
        }

    def collisions(self, values: Values) -> Iterator[tuple[HashRow, HashRow]]:
        """The pairs of rows that no hash explains."""
        rows = [(row, [[x.at(values) for x in word] for word in row[1:]]) for row in self.hashes]
        for (first, a), (second, b) in combinations(rows, 2):
            same_inputs, same_outputs = a[1] == b[1], (a[2] == b[2], a[3] == b[3])
            in_sponges = not any(a[0]) and not any(b[0])
            if not all(same_outputs) if same_inputs else in_sponges and any(same_outputs):
                yield first, second

    def holds(self, values: Values) -> bool:
        return (
            not any(equation.at(values) for equation in self.equations)
            and all(low <= values[x] <= high for x, (low, high) in self.bounds.items())
            and not self.left_over(values)
            and not any(self.collisions(values))
        )
