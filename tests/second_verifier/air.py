"""Tables in a trace: their layout, and their constraints at the out-of-domain point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from commitment import ceil_div
from field import Ext, LinearForm, P, Parts, Value, combine, constant, inverses, powers
from field import root_of_unity as omega
from statement import require

QUOTIENT_COLUMNS = 24
Traffic = tuple[Value, int, Sequence[Value]]  # A signed multiplicity, a bus and a tuple.


class Cell(Ext):
    """A column's value, which remembers the column so that its next row can be found."""

    __slots__ = ("column",)

    def __init__(self, value: Ext, column: int) -> None:
        super().__init__(*value.parts)
        self.column = column


class Row:
    """What a table writes its constraints on. By itself it holds zeros, and finds the layout."""

    def __init__(self) -> None:
        self.beta = Ext()
        self.width = 0
        self.primed: set[int] = set()
        self.constraints: list[Ext] = []
        self.last_constraints: list[Ext] = []  # Those that follow the fractions.
        self.accumulates: Parts | None = None
        self.traffic: list[Traffic] = []
        self.fold = constant(Ext())

    def columns(self, count: int) -> list[Ext]:
        self.width += count
        return [Cell(self.value(i), i) for i in range(self.width - count, self.width)]

    def value(self, column: int) -> Ext:
        return Ext()

    def next(self, cell: Ext) -> Ext:
        assert isinstance(cell, Cell)
        self.primed.add(cell.column)
        return Ext()

    def accumulator(self) -> tuple[Parts, Parts]:
        """In this row and in the next."""
        return constant(Ext()), constant(Ext())

    def fixed(self, value: Callable[[int], int]) -> Ext:
        """The fixed column with this value in each row in use."""
        return Ext()

    def weight(self, exponent: Callable[[int], int | None]) -> Parts:
        """The fixed column with this power of β in each row in use, or 0 for None."""
        return constant(Ext())

    def zero(self, *constraints: Ext) -> None:
        self.constraints += constraints

    def send(self, multiplicity: Value, bus: int, *values: Value) -> None:
        self.traffic.append((multiplicity, bus, values))


@dataclass
class Table:
    rows: int
    describe: Callable[[Row], None]

    def __post_init__(self) -> None:
        row = Row()
        self.describe(row)
        self.width, self.primed = row.width, row.primed
        self.accumulator_width = 0 if row.accumulates is None else 3
        self.aux_width = self.accumulator_width + 3 * ceil_div(len(row.traffic), 2)

    def lanes(self, height: int) -> int:
        return max(1, ceil_div(self.rows, height))


class Layout:
    def __init__(self, tables: Sequence[Table]) -> None:
        def width(n: int) -> int:
            return 3 + QUOTIENT_COLUMNS + sum(t.lanes(n) * (t.width + t.aux_width) for t in tables)

        heights = [2**i for i in range(12, 21) if width(2**i) <= min(8192, 2 ** (30 - i))]
        require(bool(heights) and sum(t.rows for t in tables) <= 2**25, "the trace is too large")
        self.height = min(heights, key=lambda n: n**2 * width(n) ** 3)
        self.width = width(self.height)
        self.main_width = sum(t.lanes(self.height) * t.width for t in tables)
        self.aux_width = self.width - self.main_width - QUOTIENT_COLUMNS

        # Each table, with the first main and auxiliary column of its lane 0.
        self.places: list[tuple[Table, int, int]] = []
        main, aux = 0, self.main_width + 3
        self.next_columns = list(range(self.main_width, aux))
        for table in tables:
            self.places.append((table, main, aux))
            self.next_columns += [main + column for column in table.primed]
            self.next_columns += range(aux, aux + table.accumulator_width)
            main += table.lanes(self.height) * table.width
            aux += table.lanes(self.height) * table.aux_width
        self.next_columns.sort()


class Point:
    """The claims at z and z·ω, and the challenges that the constraints use."""

    def __init__(self, layout: Layout, claims: list[Ext], z: Ext, challenges: list[Ext]) -> None:
        n, w = layout.height, omega(layout.height)
        self.here = claims[: layout.width - 3]
        self.below = dict(zip(layout.next_columns, claims[layout.width - 3 :], strict=True))
        self.beta, self.alpha, self.gamma = challenges
        # The Lagrange polynomial of row i is (z^N - 1) / N(z / ω^i - 1).
        scale, back = (z**n - 1) * pow(n, -1, P), pow(w, -1, P)
        differences = [z * x.a - 1 for x in powers(Ext(back), n)]
        self.interpolate = LinearForm(scale * x for x in inverses(differences))
        self.beta_powers = [Ext(1)]

    def beta_to(self, exponent: int) -> Ext:
        while len(self.beta_powers) <= exponent:
            self.beta_powers.append(self.beta_powers[-1] * self.beta)
        return self.beta_powers[exponent]

    def denominator(self, bus: int, values: Sequence[Value]) -> Parts:
        return constant(self.gamma - bus) - combine(powers(self.alpha, len(values) + 1)[1:], values)


class Lane(Row):
    def __init__(self, at: Point, height: int, place: tuple[Table, int, int], lane: int) -> None:
        super().__init__()
        table, main, aux = place
        lanes = table.lanes(height)
        self.at, self.beta = at, at.beta
        self.rows = range(lane, table.rows, lanes)
        self.main, self.aux = main + lane * table.width, aux + lane * table.aux_width
        following = (lane + 1) % lanes
        self.next_row = at.here if following else at.below
        self.next_main = main + following * table.width
        self.next_aux = aux + following * table.aux_width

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
        return self.at.interpolate([value(r) for r in self.rows])

    def weight(self, exponent: Callable[[int], int | None]) -> Parts:
        values = [Ext() if e is None else self.at.beta_to(e) for e in map(exponent, self.rows)]
        return Parts(self.at.interpolate([v.parts[i] for v in values]) for i in range(3))


def constraints(layout: Layout, at: Point, own: Sequence[Traffic]) -> list[Ext]:
    """Every constraint's value, in the order in which they are mixed."""
    own_sum = Ext()
    for m, bus, values in own:
        own_sum += Ext(*(part.a for part in at.denominator(bus, values).parts)).inverse() * m
    step = Parts(at.below[layout.main_width + i] - at.here[layout.main_width + i] for i in range(3))
    step -= constant(own_sum * pow(layout.height, -1, P))

    result: list[Ext] = []
    for place in layout.places:
        table = place[0]
        for lane in range(table.lanes(layout.height)):
            row = Lane(at, layout.height, place, lane)
            table.describe(row)
            result += row.constraints
            if row.accumulates is not None:
                result += row.accumulates.parts
            items = [(m, at.denominator(bus, values)) for m, bus, values in row.traffic]
            if len(items) % 2:
                items.append((0, constant(Ext(1))))
            for i in range(len(items) // 2):
                (m1, d1), (m2, d2) = items[2 * i : 2 * i + 2]
                fraction = row.aux_column(table.accumulator_width + 3 * i)
                result += (fraction * d1 * d2 - d2.times(m1) - d1.times(m2)).parts
                step -= fraction
            result += row.last_constraints
            step -= row.fold
    return step.parts + result
