"""Evaluates the exported tables, row by row, on cells that are variables."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from algebra import Poly, constant, signed
from export import Json
from system import Box, HashRow, Traffic, Word

# A polynomial in beta, by exponent. The fold is one, and holds if every coefficient is zero.
#
# An element of the extension is exported as three parts. With a beta of the base field the last two
# are zero, and the first is the same polynomial in beta.
Series = dict[int, Poly]
PARTS = 3

Cell = Callable[[int, int], Poly]  # by row and column


def series_of(terms: list[list[int]]) -> Series:
    return {exponent: constant(coefficient) for exponent, coefficient in terms}


def total(terms: Iterator[tuple[int, Poly]]) -> Series:
    out: Series = {}
    for exponent, poly in terms:
        out[exponent] = out[exponent] + poly if exponent in out else poly
    return {exponent: poly for exponent, poly in out.items() if poly}


def plus(a: Series, b: Series) -> Series:
    return total(iter([*a.items(), *b.items()]))


def times(a: Series, b: Series) -> Series:
    return total((e + f, p * q) for e, p in a.items() for f, q in b.items())


def scalar(poly: Poly) -> Series:
    return {0: poly} if poly else {}


class Table:
    """Its first `height` rows. They also read the cells of the row after them."""

    def __init__(self, table: Json, height: int, cell: Cell) -> None:
        self.table, self.height, self.cell = table, height, cell
        self.name: str = table["name"]
        self._known: dict[tuple[int, int], Series] = {}
        self._aux: dict[tuple[int, int], Series] = defaultdict(dict)
        for accumulator in table["accumulators"]:
            self._accumulate(*accumulator)
        # So the values above are those that the verifier's own constraints define.
        for name, node in table["aux_constraints"]:
            assert name == "bus fraction" or not any(self._series(r, node) for r in range(height))

    def equations(self) -> Iterator[tuple[str, Poly]]:
        for name, node in self.table["constraints"]:
            for row in range(self.height):
                yield f"{self.name}: {name}", self._poly(row, node)

    def traffic(self, trace: int) -> Iterator[tuple[str, Traffic]]:
        for name, bus, count, elements in self.table["traffic"]:
            for row in range(self.height):
                if multiplicity := self._poly(row, count):
                    word = tuple(self._poly(row, node) for node in elements)
                    yield f"{self.name}: {name}", Traffic((trace, bus), multiplicity, word)

    def fold(self) -> Iterator[tuple[str, Series]]:
        for name, node in self.table["fold"]:
            for row in range(self.height):
                yield f"fold: {self.name}: {name}", self._series(row, node)

    def word(self, row: int, first: int, count: int) -> Word:
        return tuple(self.cell(row, first + i) for i in range(count))

    def permutations(self, digest: int, carry: int) -> Iterator[HashRow]:
        """Of the table of hashes. The honest witness shows where each sponge starts."""
        honest = [cells for _, cells, _ in self.table["rows"]]
        tag = block = 0
        in_sponge: Word = ()
        for row in range(self.table["length"]):
            capacity = honest[row][8:12]
            if row > 0 and capacity == honest[row - 1][carry : carry + 4]:
                block, wanted = block + 1, self.word(row - 1, carry, 4)
            else:
                tag, block, in_sponge, wanted = capacity[0], 0, (), tuple(map(constant, capacity))
            in_sponge += tuple(a - b for a, b in zip(self.word(row, 8, 4), wanted, strict=True))
            if tag != 0:
                words = self.word(row, 0, 12), self.word(row, digest, 4), self.word(row, carry, 4)
                yield HashRow((tag, block), in_sponge, *words)

    def _accumulate(self, column: int, keep: int, increment: int, backward: bool) -> None:
        rows = range(self.height)
        for row in reversed(rows) if backward else rows:
            source, target = (row + 1, row) if backward else (row, row + 1)
            factor = scalar(constant(self.table["rows"][row][0][keep]))
            kept = times(factor, self._aux[source, column])
            self._aux[target, column] = plus(kept, self._series(row, increment))

    def _poly(self, row: int, node: int) -> Poly:
        series = self._series(row, node)
        assert set(series) <= {0}
        return series.get(0, Poly())

    def _series(self, row: int, node: int) -> Series:
        if (row, node) not in self._known:
            self._known[row, node] = self._evaluate(row, *self.table["graph"][node])
        return self._known[row, node]

    def _evaluate(self, row: int, kind: str, a: int, b: int = 0) -> Series:
        fixed, _, weights = self.table["rows"][row]
        match kind:
            case "constant":
                return scalar(constant(a))
            case "fixed":
                return scalar(constant(fixed[a]))
            case "main":
                return scalar(self.cell(row + b, a))
            case "aux":
                return self._aux[row + b, a]
            case "weight" | "parameter":
                all_terms = weights if kind == "weight" else self.table["parameters"]
                return {} if a % PARTS else series_of(all_terms[a // PARTS])
        left = self._series(row, a)
        if kind == "*":
            return left and times(left, self._series(row, b))
        right = self._series(row, b)
        return plus(left, right if kind == "+" else {e: -p for e, p in right.items()})


def boxes(runs: list[tuple[str, list[int], int]]) -> Iterator[tuple[str, Box]]:
    """The range table's runs, joined where they differ by one in their last element."""
    last: dict[tuple[str, Box], list[int]] = defaultdict(list)
    for bus, first, count in runs:
        kind, least, *rest = map(signed, first)
        last[bus, ((kind, kind), (least, least + count - 1))] += rest
    for (bus, box), values in last.items():
        if not values:
            yield bus, box
            continue
        assert sorted(values) == list(range(min(values), max(values) + 1))
        yield bus, (*box, (min(values), max(values)))
