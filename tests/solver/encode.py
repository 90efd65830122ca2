"""A system as linear arithmetic over the integers.

Everything is exact but for two things, which start out weaker than they are and can be refined: a
product of two variables that are not bits, and the hash between rows of different roles.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from itertools import combinations

from algebra import (
    ANY,
    BIT,
    HALF,
    Interval,
    Monomial,
    P,
    Poly,
    constant,
    overlap,
    signed,
    variable,
    within,
)
from simplify import can_cancel
from smt import all_of, any_of, between, either, no, number, sum_of
from system import Box, Bus, HashRow, System, Traffic, Word

# A sum that can reach more multiples of p than this gets a variable for its quotient.
MOST_CASES = 3
# An equation with at most this many bits is split into one for each of their values.
MOST_BITS = 4

PRELUDE = """(declare-fun product (Int Int) Int)
(declare-sort Opaque 0)
(declare-fun wrap (Int) Opaque)
(declare-fun unwrap (Opaque) Int)"""


class Encoder:
    """A variable that is not among `numeric`, and has no bounds, is only compared with others, as
    most parts of digests are. It then has a sort without arithmetic. If one turns out to be added
    to something after all, `numeric` grows, and the encoding must start again."""

    def __init__(self, system: System, numeric: set[int]) -> None:
        self.system, self.bounds = system, system.bounds
        self.numeric = numeric
        self.variables: dict[int, str] = {}
        self.products: dict[Monomial, str] = {}
        self.wrapped: dict[str, str] = {}
        # A variable that is in one place only is left out, and chosen afterwards: an inverse, the
        # limbs of a gap, or a multiplicity, which makes its bus a lookup.
        places = Counter(x for poly in system.polys() for x in poly.variables())
        self._lone = {x for x, count in places.items() if count == 1}
        self.choices: list[Callable[[dict[int, int]], None]] = []
        self.quotients: list[str] = []
        self._remainders: dict[str, str] = {}
        self._lines = [PRELUDE]

        for zero in system.equations:
            self.require(self._equation(zero))
        buses: dict[Bus, list[Traffic]] = defaultdict(list)
        for one in system.traffic:
            buses[one.bus].append(one)
        for bus, parties in buses.items():
            self._balance(parties, system.ranges[bus])
        for a, b in combinations(system.hashes, 2):
            if a.role == b.role:
                self.relate(a, b)

    def text(self) -> str:
        return "\n".join(self._lines)

    def require(self, formula: str) -> None:
        if formula != "true":
            self._lines.append(f"(assert {formula})")

    def relate(self, a: HashRow, b: HashRow) -> None:
        inputs, digest, carry = (self._equal(x, y) for x, y in zip(a[2:], b[2:], strict=True))
        in_sponges = all_of(*map(self.lies_in, a.in_sponge + b.in_sponge))
        self.require(any_of(no(inputs), all_of(digest, carry)))
        self.require(any_of(no(in_sponges), inputs, no(any_of(digest, carry))))

    def fix_product(self, factors: Monomial, x: int, value: int) -> str:
        """Makes it exact where its factor x has this value, and returns that condition."""
        if not within((value, value), self.bounds[x]):
            return "false"
        product = Poly([(factors, 1)])
        there = self.lies_in(variable(x), (value, value))
        self.require(any_of(no(there), self._reaches(product - product.where(x, value), (0, 0))))
        return there

    def lies_in(self, poly: Poly, wanted: Interval = (0, 0)) -> str:
        bits = [x for x in poly.variables() if within(self.bounds[x], BIT)]
        if 0 < len(bits) <= MOST_BITS:
            cases = (self.lies_in(poly.where(bits[0], bit), wanted) for bit in (1, 0))
            return either(self._variable(bits[0]), *cases)
        if wanted[0] != wanted[1]:
            return self._reaches(poly, wanted)
        poly -= constant(wanted[0])
        for m, c in poly.terms.items():
            rest = Poly([(m, 1)]) - poly * constant(c)
            simple = rest.degree() == 0 or rest.as_variable() is not None
            if len(m) == 1 and abs(c) == 1 and simple:
                return self._equal((variable(m[0]),), (rest,))
        # A field has no divisors of zero.
        for x in sorted({x for m in poly.terms if len(m) > 1 for x in m}):
            for root in BIT:
                if (line := poly.as_line_in(x)) and not poly.where(x, root):
                    return any_of(self.lies_in(variable(x), (root, root)), self.lies_in(line[0]))
        return self._reaches(poly, (0, 0))

    def _equal(self, a: Word, b: Word) -> str:
        if not overlap(map(self.bounds.of_value, a), map(self.bounds.of_value, b)):
            return "false"
        parts = []
        for x, y in zip(a, b, strict=True):
            term = self._opaque if self._is_opaque(x) or self._is_opaque(y) else self._value
            parts.append("true" if x == y else f"(= {term(x)} {term(y)})")
        return all_of(*parts)

    def _equation(self, zero: Poly) -> str:
        lines = {
            x: line for x in zero.variables() if x in self._lone and (line := zero.as_line_in(x))
        }
        for x, (slope, rest) in lines.items():
            if self.bounds[x] == ANY:
                self._lone -= set(slope.variables())
                formula = any_of(no(self.lies_in(slope)), self._equation(rest))
                self.choices.append(partial(choose_root, x, slope, rest))
                return formula
        # Limbs that make up every number from 0 to `most`.
        limbs, most = [], 0
        places = ((slope.offset(), x) for x, (slope, _) in lines.items() if slope.degree() == 0)
        for place, x in sorted(places):
            low, high = self.bounds[x]
            if low == 0 and 0 < place <= most + 1 and most + place * high <= HALF:
                limbs.append((x, place, high))
                most += place * high
                zero = zero.where(x, 0)
        self.choices.append(partial(choose_limbs, limbs, -zero))
        return self.lies_in(-zero, (0, most))

    def _balance(self, parties: list[Traffic], ranges: list[Box]) -> None:
        offers, counted = [], []
        for one in parties:
            free = [x for x in one.times.variables() if x in self._lone and self.bounds[x] == ANY]
            if free and (line := one.times.as_line_in(free[0])) and not line[1]:
                self.choices.append(partial(choose_count, self.system, free[0], line[0], one))
                offers.append((no(self.lies_in(line[0])), one.elements))
            else:
                counted.append((self.bounds.of_value(one.times), one))
        for times, one in counted:
            excused = any_of(
                self.lies_in(one.times),
                *(self._in_box(one.elements, box) for box in ranges),
                *(all_of(offered, self._equal(one.elements, word)) for offered, word in offers),
            )
            equals = ((self._equal(one.elements, o.elements), t, o) for t, o in counted)
            same = [party for party in equals if party[0] != "false"]
            # The sum below implies this, but the solver is slow to see it.
            cancels = [
                all_of(equal, no(self.lies_in(other.times)))
                for equal, other_times, other in same
                if other is not one and can_cancel(times, other_times)
            ]
            self.require(any_of(excused, *cancels))
            if cancels:
                total = sum_of(either(equal, self._value(o.times), "0") for equal, _, o in same)
                most = sum(max(map(abs, other_times)) for _, other_times, _ in same)
                self.require(any_of(excused, self._congruent(total, (-most, most), (0, 0))))

    def _in_box(self, word: Word, box: Box) -> str:
        if not overlap(map(self.bounds.of_value, word), box):
            return "false"
        return all_of(*map(self.lies_in, word, box))

    def _reaches(self, poly: Poly, wanted: Interval) -> str:
        interval = self.bounds.of_sum(poly)
        if within(interval, wanted):
            return "true"
        return self._congruent(self._sum(poly), interval, wanted)

    def _congruent(self, term: str, interval: Interval, wanted: Interval) -> str:
        """Whether a term in that interval is congruent to one of the wanted numbers."""
        low, high = wanted
        first, last = -((high - interval[0]) // P), (interval[1] - low) // P
        if last - first >= MOST_CASES:
            return between(self._remainder(term, interval), wanted)
        return any_of(*(between(term, (low + k * P, high + k * P)) for k in range(first, last + 1)))

    def _value(self, poly: Poly) -> str:
        term, interval = self._sum(poly), self.bounds.of_sum(poly)
        return term if within(interval, ANY) else self._remainder(term, interval)

    def _remainder(self, term: str, interval: Interval) -> str:
        if term not in self._remainders:
            name = self._remainders[term] = f"r{len(self._remainders)}"
            self.quotients.append(f"q{name}")
            self._declare(name, ANY)
            self._declare(f"q{name}", ((interval[0] + HALF) // P, (interval[1] + HALF) // P))
            self.require(f"(= {term} (+ {name} (* {P} q{name})))")
        return self._remainders[term]

    def _sum(self, poly: Poly) -> str:
        by_bits: dict[Monomial, list[str]] = defaultdict(list)
        for monomial, c in sorted(poly.terms.items()):
            factors = self.bounds.wide_factors(monomial)
            term = f"(* {number(c)} {self._product(factors)})" if factors else number(c)
            by_bits[tuple(x for x in monomial if x not in factors)].append(term)
        return sum_of(
            either(all_of(*map(self._variable, bits)), sum_of(terms), "0")
            for bits, terms in by_bits.items()
        )

    def _product(self, factors: Monomial) -> str:
        if len(factors) == 1:
            return self._variable(factors[0])
        if factors not in self.products:
            left, right = self._product(factors[:-1]), self._variable(factors[-1])
            name = self.products[factors] = f"m{len(self.products)}"
            self._declare(name, self.bounds.of_monomial(factors))
            self.require(f"(= {name} (product {left} {right}) (product {right} {left}))")
        return self.products[factors]

    def _is_opaque(self, poly: Poly) -> bool:
        x = poly.as_variable()
        return x is not None and x not in self.numeric and self.bounds[x] == ANY

    def _opaque(self, poly: Poly) -> str:
        if self._is_opaque(poly):
            x = poly.variables()[0]
            if x not in self.variables:
                self.variables[x] = f"o{x}"
                self._lines.append(f"(declare-const o{x} Opaque)")
            return self.variables[x]
        term = self._value(poly)
        if term not in self.wrapped:
            name = self.wrapped[term] = f"w{len(self.wrapped)}"
            self._lines.append(f"(declare-const {name} Opaque) (declare-const n{name} Int)")
            self.require(f"(and (= {name} (wrap {term})) (= n{name} (unwrap {name}) {term}))")
        return self.wrapped[term]

    def _variable(self, x: int) -> str:
        self.numeric.add(x)
        if x not in self.variables:
            if within(self.bounds[x], BIT):
                name = self.variables[x] = f"b{x}"
                self._lines.append(f"(declare-const {name} Bool)")
                self.require(between(either(name, "1", "0"), self.bounds[x]))
            else:
                self._declare(self.variables.setdefault(x, f"x{x}"), self.bounds[x])
        return self.variables[x]

    def _declare(self, name: str, interval: Interval) -> None:
        self._lines.append(f"(declare-const {name} Int)")
        self.require(between(name, interval))


def choose_root(x: int, slope: Poly, rest: Poly, values: dict[int, int]) -> None:
    if slope.at(values):
        values[x] = signed(-rest.at(values) * pow(slope.at(values), -1, P))


def choose_limbs(limbs: list[tuple[int, int, int]], gap: Poly, values: dict[int, int]) -> None:
    left = gap.at(values)
    for x, place, most in reversed(limbs):
        values[x] = max(0, min(left // place, most))
        left -= values[x] * place


def choose_count(system: System, x: int, slope: Poly, one: Traffic, values: dict[int, int]) -> None:
    key = one.bus, tuple(element.at(values) for element in one.elements)
    if slope.at(values) and (left := system.left_over(values).get(key)):
        values[x] = signed(values[x] - left * pow(slope.at(values), -1, P))
