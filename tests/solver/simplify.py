"""Rewrites a system into one with the same solutions, fewer variables and tighter bounds.

The bounds are what matters: a sum that cannot reach p is an equation over the integers.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import gcd

from algebra import (
    ANY,
    BIT,
    Bounds,
    Interval,
    P,
    Poly,
    constant,
    overlap,
    signed,
    variable,
    within,
)
from system import Bus, HashRow, System, Traffic, Word

# No number of multiplicities in this range that a small trace has can sum to p.
COUNTS = 2**32


def can_cancel(times: Interval, other: Interval) -> bool:
    both = min(times[0], other[0]), max(times[1], other[1])
    return not (within(both, (0, COUNTS)) or within(both, (-COUNTS, 0)))


class Simplifier:
    def __init__(self, system: System, honest: dict[int, int]) -> None:
        self.honest = dict(honest)  # of every variable, also those that are added here
        self.bounds = Bounds(system.bounds)
        self.system = System(
            list(system.equations),
            system.traffic,
            system.ranges,
            system.hashes,
            self.bounds,
            system.differences,
        )
        self.solved: dict[int, Poly] = {}  # the variables that are gone
        self._derived: set[Poly] = set()
        self._simplify()

    def assume_zero(self, polys: list[Poly]) -> None:
        self.system.equations += polys
        self._simplify()

    def assume_within(self, polys: list[Poly], interval: Interval) -> None:
        for poly in polys:
            self._confine(self.reduced(poly), interval)
        self._simplify()

    def _simplify(self) -> None:
        self._changed = True
        while self._changed:
            self._changed = False
            self._substitute()
            self._use_buses()
            self._use_hashes()
            self._use_equations()

    def reduced(self, poly: Poly) -> Poly:
        if not any(x in self.solved for monomial in poly.terms for x in monomial):
            return poly
        return poly.substitute(self._value_of)

    def _value_of(self, x: int) -> Poly:
        if x not in self.solved:
            return variable(x)
        self.solved[x] = self.reduced(self.solved[x])
        return self.solved[x]

    def _substitute(self) -> None:
        def word(polys: Word) -> Word:
            return tuple(map(self.reduced, polys))

        s = self.system
        traffic = (Traffic(t.bus, self.reduced(t.times), word(t.elements)) for t in s.traffic)
        s.traffic = [one for one in traffic if one.times]
        hashes = (
            HashRow(role, tuple(filter(None, word(in_sponge))), word(a), word(b), word(c))
            for role, in_sponge, a, b, c in s.hashes
        )
        s.hashes = list(dict.fromkeys(hashes))
        s.differences = list(filter(None, word(tuple(s.differences))))

    def _require(self, zero: Poly) -> None:
        if zero and zero not in self._derived:
            self._derived.add(zero)
            self.system.equations.append(zero)
            self._changed = True

    def _require_equal(self, a: Word, b: Word) -> None:
        for x, y in zip(a, b, strict=True):
            self._require(x - y)

    def _narrow(self, x: int, to: Interval) -> None:
        low, high = max(to[0], self.bounds[x][0]), min(to[1], self.bounds[x][1])
        if low > high:
            self._require(constant(1))
        # Steps of less than half the range are skipped, but for the last few, so that this ends.
        elif (width := self.bounds[x][1] - self.bounds[x][0]) > high - low:
            self._changed |= 2 * (high - low) < width
            self.bounds[x] = low, high
            if low == high:
                self._require(variable(x) - constant(low))

    def _use_buses(self) -> None:
        """A tuple that is surely carried equals one that can cancel it, or one in the ranges."""
        s, of = self.system, self.bounds.of_value
        buses: dict[Bus, list[tuple[Traffic, Interval, list[Interval]]]] = defaultdict(list)
        for one in s.traffic:
            box = list(map(of, one.elements))
            if not any(all(map(within, box, taken)) for taken in s.ranges[one.bus]):
                buses[one.bus].append((one, of(one.times), box))
        s.traffic = [one for parties in buses.values() for one, _, _ in parties]
        for bus, parties in buses.items():
            for one, times, box in parties:
                if one.times.degree() > 0 and (times != BIT or not s.ranges[bus]):
                    continue
                partners = [p for p in parties if can_cancel(times, p[1]) and overlap(box, p[2])]
                taken = [list(other) for other in s.ranges[bus] if overlap(box, other)]
                if one.times.degree() > 0:
                    if len(taken) == 1 and not partners:
                        self._open_gate(one, box, taken[0])
                    continue
                choices = taken + [other for _, _, other in partners]
                if not choices:
                    self._require(constant(1))
                    continue
                if len(partners) == 1 and not taken:
                    self._require_equal(one.elements, partners[0][0].elements)
                for element, column in zip(one.elements, zip(*choices, strict=True), strict=True):
                    self._confine(element, (min(column)[0], max(high for _, high in column)))

    def _open_gate(self, one: Traffic, box: list[Interval], taken: list[Interval]) -> None:
        """A variable that is in range if `times` is 1 is: one in range + (1 - times) * any."""
        outside = [i for i in range(len(box)) if not within(box[i], taken[i])]
        x = one.elements[outside[0]].as_variable() if len(outside) == 1 else None
        if x is None or x in self.solved or self.bounds[x] != ANY:
            return
        inside, rest = len(self.honest), len(self.honest) + 1
        self.bounds[inside] = low, high = taken[outside[0]]
        self.honest[inside] = min(max(self.honest[x], low), high)
        self.honest[rest] = signed(self.honest[x] - self.honest[inside])
        self._replace(x, variable(inside) + (constant(1) - one.times) * variable(rest))
        self.system.traffic.remove(one)

    def _confine(self, element: Poly, to: Interval) -> None:
        if element.degree() == 1 and len(variables := element.variables()) == 1:
            slope = element.terms[(variables[0],)]
            low, high = sorted(slope * (end - element.offset()) for end in to)
            if abs(slope) == 1 and within((low, high), ANY):
                self._narrow(variables[0], (low, high))

    def _use_hashes(self) -> None:
        first: dict[tuple[str, Word], HashRow] = {}
        for row in self.system.hashes:
            keys = [("inputs", row.inputs)]
            if not row.in_sponge:
                keys += [("digest", row.digest), ("carry", row.carry)]
            for key in keys:
                if (other := first.setdefault(key, row)) is not row:
                    for a, b in zip(row[2:], other[2:], strict=True):
                        self._require_equal(a, b)

    def _use_equations(self) -> None:
        s = self.system
        for zero in s.equations:
            if zero.degree() == 2 and len(variables := zero.variables()) == 1:
                x = variables[0]
                if zero.terms.keys() == {(x,), (x, x)} and sum(zero.terms.values()) == 0:
                    self._narrow(x, BIT)
        products = (self.bounds.wide_factors(m) for poly in s.polys() for m in poly.terms)
        multiplied = {x for factors in products if len(factors) > 1 for x in factors}
        defined: dict[Poly, int] = {}
        pending, s.equations = s.equations, []
        for zero in pending:
            for part in self._digits_of(self.reduced(zero)):
                if not self._solve(self.reduced(part), multiplied, defined):
                    s.equations.append(part)
        s.equations = list(dict.fromkeys(s.equations))

    def _digits_of(self, zero: Poly) -> Iterator[Poly]:
        """If low + base * high is zero, and `low` can be only one multiple of the base, it is."""
        if zero.degree() == 1 and within(self.bounds.of_sum(zero), (1 - P, P - 1)):
            terms = sorted(((m, c) for m, c in zero.terms.items() if m), key=lambda t: abs(t[1]))
            for i in range(1, len(terms)):
                base = gcd(*(c for _, c in terms[i:]))
                low = Poly(terms[:i]) + constant(zero.offset())
                least, most = self.bounds.of_sum(low)
                if -(-least // base) == most // base:
                    low -= constant(most // base * base)
                    yield low
                    yield from self._digits_of(zero - low)
                    return
        yield zero

    def _solve(self, zero: Poly, multiplied: set[int], defined: dict[Poly, int]) -> bool:
        """Returns whether the equation is used up."""
        variables = zero.variables()
        if not variables:
            return not zero
        if zero.degree() == 1 and len(variables) == 1:
            x = variables[0]
            value = signed(-zero.offset() * pow(zero.terms[(x,)], -1, P))
            if not within((value, value), self.bounds[x]):
                self._require(constant(1))
            return self._replace(x, constant(value))
        for x in reversed(variables):
            slope = zero.terms.get((x,), 0)
            if abs(slope) != 1 or sum(x in monomial for monomial in zero.terms) > 1:
                continue
            value_of_x = variable(x) - zero * constant(slope)
            if len(variables) == 2 and value_of_x == variable(other := sum(variables) - x):
                self._narrow(other, self.bounds[x])
                if x in multiplied:
                    multiplied.add(other)
                return self._replace(x, value_of_x)
            interval = self.bounds.of_sum(value_of_x)
            if zero.degree() == 1 and x not in multiplied and within(interval, self.bounds[x]):
                return self._replace(x, value_of_x)
            if within(interval, ANY):
                self._narrow(x, interval)
            self._require(variable(x) - variable(defined.setdefault(value_of_x, x)))
        return False

    def _replace(self, x: int, value: Poly) -> bool:
        self.solved[x] = value
        self._changed = True
        return True
