"""Two traces that agree on what is public, and the differences between their results."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

from algebra import ANY, Bounds, Interval, P, Poly, constant, overlap, signed, variable
from export import Sizes, describe, violations
from system import System, Traffic, Values
from unroll import Series, Table, boxes, series_of, total

# The public tuples whose last elements an operator chooses, and how many those are.
ROOTS = {"root_mk": 4, "root_cb": 4}
RESULTS = {"item": 4, "distance": 1}  # of format 1
SEAL = {"seal": 4}
# Where to look for a forgery once a cell need not be a bit.
NEARLY_A_BIT = (-1, 2)


class Cells(NamedTuple):
    """As a lemma: they have these values, or if that says nothing, they agree in the traces."""

    table: str
    column: str  # all of that name
    values: Interval | Literal["score", "distance"] = ANY  # the two are bounded by the plan
    rows: tuple[int, int | None] = (0, None)
    by_hash: bool = False  # of a lemma: whether the solver is told of the hash

    def interval(self) -> Interval:
        assert not isinstance(self.values, str)
        return (0, 0) if self.values == ANY else self.values


class Gadget(NamedTuple):
    """Some tables, without the others or what they share with them."""

    tables: tuple[str, ...]
    given: tuple[Cells, ...]
    result: tuple[Cells, ...]


@dataclass(frozen=True)
class Instance:
    name: str
    sizes: Sizes
    # Whether both traces are the solver's, and so are the roots and a format 2 query. If not, the
    # first is the honest witness.
    any_snapshot: bool = False
    gadget: Gadget | None = None
    # A statement that claims another number of hits or of probes, for the second trace.
    rival: Sizes | None = None
    padding: int = 1  # the rows after each table that its constraints hold in
    needs: tuple[str, ...] = ()  # without any one of these, there is a forgery


class Trace:
    """One trace's variables and tables."""

    def __init__(self, problem: "Problem", number: int, sizes: Sizes, known: bool) -> None:
        self.problem, self.number, self.sizes, self.known = problem, number, sizes, known
        self.description = describe(sizes)
        self.cells: dict[tuple[str, int, int], int] = {}
        self.chosen: dict[tuple[int, int], int] = {}  # by public tuple and element
        self.tables: dict[str, Table] = {}
        for table in self.description["tables"]:
            height = table["length"] + problem.instance.padding
            cell = partial(self._cell, table["name"], table["rows"], height)
            self.tables[table["name"]] = Table(table, height, cell)
        self.public = [self._public(i, *one) for i, one in enumerate(self.description["tuples"])]

    def select(self, cells: Cells) -> list[Poly]:
        table = self.tables[cells.table]
        columns = [j for j, name in enumerate(table.table["columns"]) if name == cells.column]
        rows = range(table.table["length"])[slice(*cells.rows)]
        assert columns and rows, cells
        return [table.cell(row, j) for row in rows for j in columns]

    def elements(self, counts: dict[str, int]) -> list[Poly]:
        return [x for n, one in self.public if n in counts for x in one.elements[-counts[n] :]]

    def sealed(self, part: Literal["query", "operands", "hits"]) -> list[Poly]:
        at = ("salt", "query", "operands", "hits").index(part)
        rows = [row for seal in self.description["seals"] for row in range(seal[at], seal[at + 1])]
        return [x for row in rows for x in self.tables["hashes"].word(row, 0, 8)]

    def violations(self, values: Values) -> set[str]:
        cells = [(*place, values[x] % P) for place, x in self.cells.items()]
        tuples = [(*place, values[x] % P) for place, x in self.chosen.items()]
        return violations(self.sizes, cells, tuples)

    def _cell(self, name: str, rows: list[list[list[int]]], end: int, row: int, j: int) -> Poly:
        honest = rows[row][1][j]
        # The row after the last is free, as in a stack. But a forgery has to fit the real trace.
        if self.known or (row == end and self.problem.without):
            return constant(honest)
        if (name, row, j) not in self.cells:
            self.cells[name, row, j] = self.problem.add_variable(honest)
        return variable(self.cells[name, row, j])

    def _public(
        self, index: int, name: str, bus: str, times: int, values: list[int]
    ) -> tuple[str, Traffic]:
        elements = list(map(constant, values))
        chosen = 0 if self.known else (ROOTS | RESULTS | SEAL).get(name, 0)
        for i in range(len(values) - chosen, len(values)):
            self.chosen[index, i] = self.problem.add_variable(values[i])
            elements[i] = variable(self.chosen[index, i])
        return name, Traffic((self.number, bus), constant(times), tuple(elements))


class Problem:
    """`without` names what is left out: "table: constraint", a range lookup as "table: lookup",
    "bus: name", the coefficients that "fold: table: term" adds to, or the "hash"."""

    def __init__(self, instance: Instance, without: str | None = None) -> None:
        self.instance, self.without = instance, without
        self.honest: dict[int, int] = {}
        self.system = System()
        self.names: set[str] = set()  # all that could be left out
        self.traces = (
            Trace(self, 0, instance.sizes, known=not instance.any_snapshot),
            Trace(self, 1, instance.rival or instance.sizes, known=False),
        )
        for trace in self.traces:
            tables = instance.gadget.tables if instance.gadget else tuple(trace.tables)
            kept = [trace.tables[name] for name in tables]
            if "hashes" in tables and self._keeps("hash"):
                columns = trace.description["permutation"]
                self.system.hashes += trace.tables["hashes"].permutations(**columns)
            if not trace.known:
                self._add_equations(kept)
                self._add_traffic(trace, kept)
                self._add_fold(trace, kept)
        self._link(*self.traces)
        assert without is None or without in self.names, without

    def add_variable(self, honest: int) -> int:
        self.honest[len(self.honest)] = signed(honest)
        return len(self.honest) - 1

    def claim_of(self, lemma: Cells) -> list[Poly]:
        """What lies in the lemma's interval."""
        if lemma.values == ANY:
            return minus(*(trace.select(lemma) for trace in self.traces))
        return [x for trace in self.traces for x in trace.select(lemma)]

    def _keeps(self, name: str) -> bool:
        self.names.add(name)
        return name != self.without

    def _add_equations(self, kept: list[Table]) -> None:
        for name, zero in (named for table in kept for named in table.equations()):
            if self._keeps(name):
                self.system.equations.append(zero)
            elif name.endswith(" is a bit"):
                self.system.bounds.update(dict.fromkeys(zero.variables(), NEARLY_A_BIT))

    def _add_traffic(self, trace: Trace, kept: list[Table]) -> None:
        ranges = self.system.ranges
        for bus, box in boxes(trace.description["ranges"]):
            ranges[trace.number, bus].append(box)
        inside = [named for table in kept for named in table.traffic(trace.number)] + trace.public
        others = [table for table in trace.tables.values() if table not in kept]
        # A gadget loses each tuple that it could share with the other tables, or with a lost one.
        lost = [one for t in others for _, one in t.traffic(trace.number) if not ranges[one.bus]]
        for one in lost:
            shared = [named for named in inside if could_meet(one, named[1])]
            inside = [named for named in inside if named not in shared]
            lost += [other for _, other in shared]
        for name, one in inside:
            if self._keeps(name if ranges[one.bus] else f"bus: {one.bus[1]}"):
                self.system.traffic.append(one)

    def _add_fold(self, trace: Trace, kept: list[Table]) -> None:
        terms: list[Series] = [series_of(term) for term in trace.description["terms"]]
        lost: dict[int, bool] = defaultdict(bool)
        for table in trace.tables.values():
            for name, series in table.fold():
                terms.append(series)
                if table not in kept or not self._keeps(name):
                    lost.update(dict.fromkeys(series, True))
        fold = total(term for series in terms for term in series.items())
        self.system.equations += [poly for exponent, poly in fold.items() if not lost[exponent]]

    def _link(self, first: Trace, second: Trace) -> None:
        system, gadget = self.system, self.instance.gadget

        def give(a: list[Poly], b: list[Poly], values: Interval = ANY) -> None:
            system.equations += minus(a, b)
            if values != ANY:
                system.bounds.update({x: values for poly in b for x in poly.variables()})

        give(first.elements(ROOTS), second.elements(ROOTS))
        if gadget:
            far = first.description["far"]
            plan = {"score": (1 - far, far - 1), "distance": (0, far - 1)}
            for cells in gadget.given:
                values = plan[cells.values] if isinstance(cells.values, str) else cells.values
                give(first.select(cells), second.select(cells), values)
            for cells in gadget.result:
                system.differences += minus(first.select(cells), second.select(cells))
            return
        # Whoever holds an answer has computed its seal. So the question in it is given, and the
        # seal itself is left to the operator, along with the hits.
        limit = first.description["query_limit"]
        give(first.sealed("query"), second.sealed("query"), (-limit, limit))
        give(first.sealed("operands"), second.sealed("operands"))
        if self.instance.rival:
            system.differences.append(constant(1))
        else:
            system.differences += minus(first.sealed("hits"), second.sealed("hits"))
            system.differences += minus(first.elements(RESULTS), second.elements(RESULTS))


def minus(a: list[Poly], b: list[Poly]) -> list[Poly]:
    return [x - y for x, y in zip(a, b, strict=True)]


def could_meet(a: Traffic, b: Traffic) -> bool:
    of = Bounds().of_value
    return a.bus == b.bus and overlap(map(of, a.elements), map(of, b.elements))
