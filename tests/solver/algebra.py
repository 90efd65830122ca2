"""Polynomials over Goldilocks, and their ranges as integers.

An element, a variable and a product of variables each stand for their *signed* value: the one
integer from -HALF to HALF that they are congruent to. A sum does not, so it can leave that range.
"""

from collections.abc import Callable, Iterable, Mapping
from math import prod

P = 2**64 - 2**32 + 1
HALF = P // 2

Monomial = tuple[int, ...]  # variables, sorted
Interval = tuple[int, int]  # both ends included
ANY: Interval = (-HALF, HALF)
BIT: Interval = (0, 1)


def signed(value: int) -> int:
    return (value + HALF) % P - HALF


def within(inner: Interval, outer: Interval) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def overlap(a: Iterable[Interval], b: Iterable[Interval]) -> bool:
    return all(x[0] <= y[1] and y[0] <= x[1] for x, y in zip(a, b, strict=True))


class Poly:
    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[Monomial, int]] = ()) -> None:
        sums: dict[Monomial, int] = {}
        for monomial, coefficient in terms:
            sums[monomial] = sums.get(monomial, 0) + coefficient
        self.terms = {m: signed(c) for m, c in sums.items() if c % P}

    def __add__(self, other: "Poly") -> "Poly":
        return Poly([*self.terms.items(), *other.terms.items()])

    def __neg__(self) -> "Poly":
        return Poly((m, -c) for m, c in self.terms.items())

    def __sub__(self, other: "Poly") -> "Poly":
        return self + -other

    def __mul__(self, other: "Poly") -> "Poly":
        pairs = ((a, b) for a in self.terms.items() for b in other.terms.items())
        return Poly((tuple(sorted(m + n)), c * d) for (m, c), (n, d) in pairs)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Poly) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def variables(self) -> list[int]:
        return sorted({x for monomial in self.terms for x in monomial})

    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    def offset(self) -> int:
        return self.terms.get((), 0)

    def as_line_in(self, x: int) -> "tuple[Poly, Poly] | None":
        """(a, b) if this is a * x + b, with no x in either."""
        if any(m.count(x) > 1 for m in self.terms):
            return None
        slope = Poly((tuple(y for y in m if y != x), c) for m, c in self.terms.items() if x in m)
        return slope, Poly((m, c) for m, c in self.terms.items() if x not in m)

    def substitute(self, value_of: "Callable[[int], Poly]") -> "Poly":
        products = (prod(map(value_of, m), start=constant(c)) for m, c in self.terms.items())
        return Poly(term for product in products for term in product.terms.items())

    def where(self, x: int, value: int) -> "Poly":
        terms = self.terms.items()
        return Poly((tuple(y for y in m if y != x), c * value ** m.count(x)) for m, c in terms)

    def as_variable(self) -> int | None:
        variables = self.variables()
        return variables[0] if variables and self == variable(variables[0]) else None

    def at(self, values: Mapping[int, int]) -> int:
        return signed(sum(c * prod(values[x] for x in m) for m, c in self.terms.items()))


def constant(value: int) -> Poly:
    return Poly([((), value)])


def variable(x: int) -> Poly:
    return Poly([((x,), 1)])


class Bounds(dict[int, Interval]):
    """What is known of each variable."""

    def __missing__(self, x: int) -> Interval:
        return ANY

    def of_monomial(self, monomial: Monomial) -> Interval:
        low = high = 1
        for x in monomial:
            corners = [a * b for a in (low, high) for b in self[x]]
            low, high = min(corners), max(corners)
        return (low, high) if within((low, high), ANY) else ANY

    def of_sum(self, poly: Poly) -> Interval:
        ends = [[c * end for end in self.of_monomial(m)] for m, c in poly.terms.items()]
        return sum(map(min, ends)), sum(map(max, ends))

    def of_value(self, poly: Poly) -> Interval:
        """Of the signed value."""
        interval = self.of_sum(poly)
        return interval if within(interval, ANY) else ANY

    def wide_factors(self, monomial: Monomial) -> Monomial:
        """Those that are not bits."""
        return tuple(x for x in monomial if not within(self[x], BIT))
