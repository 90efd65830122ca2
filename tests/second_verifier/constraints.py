"""The value of every constraint at the out-of-domain point."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from air import Cell, Layout, Place, Row, Traffic
from field import Ext, LinearForm, P, Parts, Powers, Value, combine, constant, inverses, powers
from field import root_of_unity as omega


@dataclass(frozen=True)
class Public:
    """The verifier's own tuples, and its terms of the fold from the powers of β."""

    traffic: Sequence[Traffic]
    terms: Callable[[Powers], Ext] = lambda beta: Ext()


class Point:
    """The claims at z and z·ω, and the challenges that the constraints use."""

    def __init__(self, layout: Layout, claims: list[Ext], z: Ext, challenges: list[Ext]) -> None:
        n, w = layout.height, omega(layout.height)
        self.here = claims[: layout.width - 3]
        self.below = dict(zip(layout.next_columns, claims[layout.width - 3 :], strict=True))
        self.beta, self.alpha, self.gamma = (
            Powers(challenges[0]),
            Powers(challenges[1]),
            challenges[2],
        )
        # The Lagrange polynomial of row i is (z^N - 1) / N(z / ω^i - 1).
        scale, back = (z**n - 1) * pow(n, -1, P), pow(w, -1, P)
        differences = [z * x.a - 1 for x in powers(Ext(back), n)]
        self.interpolate = LinearForm(scale * x for x in inverses(differences))

    def denominator(self, bus: int, values: Sequence[Value]) -> Parts:
        return constant(self.gamma - bus) - combine(self.alpha.run(len(values) + 1)[1:], values)


class Lane(Row):
    def __init__(self, at: Point, layout: Layout, place: Place, lane: int) -> None:
        super().__init__()
        table = place.table
        lanes, aux_width = table.lanes(layout.height), table.aux_width(layout.degree)
        self.at, self.beta = at, at.beta
        self.rows, self.above = range(lane, table.rows, lanes), [0] * place.rows.start
        self.main, self.aux = place.main + lane * table.width, place.aux + lane * aux_width
        following = (lane + 1) % lanes
        self.next_row = at.here if following else at.below
        self.next_main = place.main + following * table.width
        self.next_aux = place.aux + following * aux_width

    def value(self, column: int) -> Ext:
        return self.at.here[self.main + column]

    def next(self, cell: Ext) -> Ext:
        assert isinstance(cell, Cell)
        return self.next_row[self.next_main + cell.column]

    def aux_column(self, offset: int) -> Parts:
        return Parts(self.at.here[self.aux + offset + i] for i in range(3))

    def accumulator(self) -> tuple[Parts, Parts]:
        return self.aux_column(0), Parts(self.next_row[self.next_aux + i] for i in range(3))

    def fixed(self, value: Callable[[int], int]) -> Ext:
        return self.at.interpolate(self.above + [value(r) for r in self.rows])

    def weight(self, value: Callable[[int], Value]) -> Parts:
        values = [(Ext() + value(r)).parts for r in self.rows]
        return Parts(self.at.interpolate(self.above + [v[i] for v in values]) for i in range(3))


class Stack:
    """The fixed columns and the weights that a stack's tables share, by number."""

    def __init__(self) -> None:
        self.fixed: dict[int, Ext] = defaultdict(Ext)
        self.weights: dict[int, Parts] = defaultdict(lambda: constant(Ext()))


class StackedLane(Lane):
    """Reads its stack's columns, to which it first adds its own rows if it `fills` them."""

    def __init__(self, at: Point, layout: Layout, place: Place, stack: Stack, fills: bool) -> None:
        super().__init__(at, layout, place, 0)
        self.stack, self.fills, self.last_fixed, self.last_weight = stack, fills, -1, -1

    def fixed(self, value: Callable[[int], int]) -> Ext:
        self.last_fixed += 1
        if self.fills:
            self.stack.fixed[self.last_fixed] += super().fixed(value)
        return self.stack.fixed[self.last_fixed]

    def weight(self, value: Callable[[int], Value]) -> Parts:
        self.last_weight += 1
        if self.fills:
            self.stack.weights[self.last_weight] += super().weight(value)
        return self.stack.weights[self.last_weight]


def lane_constraints(row: Lane, place: Place, degree: int) -> tuple[list[Ext], Parts]:
    """A lane's constraints, and its share of the running sum."""
    table = place.table
    table.describe(row)
    result, share, run = row.constraints, row.fold, table.run(degree)
    if row.accumulates is not None:
        result += row.accumulates.parts
    for i, first in enumerate(range(0, table.items, run)):
        numerator, denominator = constant(Ext()), constant(Ext(1))
        for m, bus, values in row.traffic[first : first + run]:
            d = row.at.denominator(bus, values)
            numerator, denominator = numerator * d + denominator.times(m), denominator * d
        fraction = row.aux_column(table.accumulator_width + 3 * i)
        result += (fraction * denominator - numerator).parts
        share += fraction
    result += row.last_constraints
    if not table.stack:
        return result, share
    selector = row.at.interpolate(row.above + [1] * len(place.rows))
    return [selector * value for value in result], share.times(selector)


def constraints(layout: Layout, at: Point, public: Public) -> list[Ext]:
    """Every constraint's value, in the order in which they are mixed."""
    own_sum = public.terms(at.beta)
    for m, bus, values in public.traffic:
        own_sum += Ext(*(part.a for part in at.denominator(bus, values).parts)).inverse() * m
    step = Parts(at.below[layout.main_width + i] - at.here[layout.main_width + i] for i in range(3))
    step -= constant(own_sum * pow(layout.height, -1, P))

    stacks: dict[int, Stack] = defaultdict(Stack)
    for place in layout.places:
        if place.table.stack:
            place.table.describe(StackedLane(at, layout, place, stacks[place.table.stack], True))

    result: list[Ext] = []
    for place in layout.places:
        for lane in range(place.table.lanes(layout.height)):
            if place.table.stack:
                row: Lane = StackedLane(at, layout, place, stacks[place.table.stack], False)
            else:
                row = Lane(at, layout, place, lane)
            values, share = lane_constraints(row, place, layout.degree)
            result += values
            step -= share
    return step.parts + result
