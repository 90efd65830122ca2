"""Tables, and where they lie in the trace."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from field import Ext, Parts, Powers, Value, ceil_div, constant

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
        self.beta = Powers(Ext())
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

    def weight(self, value: Callable[[int], Value]) -> Parts:
        """The same in E. In a stack, the order of these calls numbers the columns of each kind."""
        return constant(Ext())

    def zero(self, *constraints: Ext) -> None:
        self.constraints += constraints

    def send(self, multiplicity: Value, bus: int, *values: Value) -> None:
        self.traffic.append((multiplicity, bus, values))


@dataclass
class Table:
    rows: int
    describe: Callable[[Row], None]
    stack: int = 0

    def __post_init__(self) -> None:
        row = Row()
        self.describe(row)
        self.width, self.primed, self.items = row.width, row.primed, len(row.traffic)
        self.accumulator_width = 0 if row.accumulates is None else 3

    def lanes(self, height: int) -> int:
        return max(1, ceil_div(self.rows, height))

    def run(self, degree: int) -> int:
        """The items of traffic in one fraction."""
        return degree - (2 if self.stack else 1)

    def aux_width(self, degree: int) -> int:
        return self.accumulator_width + 3 * ceil_div(self.items, self.run(degree))


@dataclass
class Place:
    """A table, the first main and auxiliary column of its lane 0, and its rows in a stack."""

    table: Table
    main: int = 0
    aux: int = 0
    rows: range = range(0)


class Layout:
    def __init__(self, tables: Sequence[Table], height: int, degree: int) -> None:
        self.height, self.degree = height, degree
        self.places = [Place(table) for table in tables]
        sharing: dict[int, list[Place]] = {}
        for i, place in enumerate(self.places):
            sharing.setdefault(place.table.stack or -1 - i, []).append(place)

        self.main_width, self.aux_width, self.overfull = 0, 3, False
        for places in sharing.values():
            row = 0
            for place in places:
                place.main, place.aux = self.main_width, self.aux_width
                if place.table.stack:
                    place.rows = range(row, row + 128 * ceil_div(place.table.rows, 128))
                    row = place.rows.stop
            self.overfull |= row > height
            lanes = places[0].table.lanes(height)
            self.main_width += lanes * max(place.table.width for place in places)
            self.aux_width += lanes * max(place.table.aux_width(degree) for place in places)
        self.width = self.main_width + self.aux_width + QUOTIENT_COLUMNS

        primed = set(range(self.main_width, self.main_width + 3))
        for place in self.places:
            place.aux += self.main_width
            primed.update(place.main + column for column in place.table.primed)
            primed.update(range(place.aux, place.aux + place.table.accumulator_width))
        self.next_columns = sorted(primed)

    def fits(self) -> bool:
        rows = sum(place.table.rows for place in self.places)
        return not self.overfull and self.width <= min(8192, 2**30 // self.height) and rows <= 2**25
