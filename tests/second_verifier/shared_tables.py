"""The tables, and the parts of tables, that both formats have."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from operator import mul
from typing import NamedTuple

from air import Row, Table
from basics import Shape
from field import Ext, Value, horner, total
from poseidon import permute

Key = tuple[Ext, Ext]  # A distance and a position.
RANGE_BUS = 1  # Format 1's limbs, and format 2's digits, whose last 0 changes no denominator.


class Limbs(NamedTuple):
    number: int
    bits: int


def gap(row: Row, limbs: Limbs, times: Value) -> Ext:
    columns = row.columns(limbs.number)
    for limb in columns:
        row.send(times, RANGE_BUS, 0, limb)
    return horner(columns, 2**limbs.bits)


def comparison(row: Row, limbs: Limbs, gate: Ext, first: Key, second: Key) -> None:
    (a, i), (b, j), [tie] = first, second, row.columns(1)
    row.zero(tie * (tie - 1), tie * (b - a))
    row.zero(gap(row, limbs, gate) - gate * (b - a + tie * (j - i) - 1))


def poseidon_row(row: Row, columns: list[Ext]) -> None:
    remaining = iter(columns[12:])

    def cut(value: Ext) -> Ext:
        column = next(remaining)
        row.last_constraints.append(value - column)
        return column

    output = permute(columns[:12], cut)
    for lane in output[:4] + output[8:]:
        cut(lane)


def passes(
    size: int,
    count: int,
    winners: int,
    limbs: Limbs,
    buses: tuple[int, int],
    ending: Callable[[Row, Key, Ext, Ext, Ext], None] | None = None,
) -> Table:
    """The buses are of wires and of winners. `ending` gets held, LAST, WINS and RANK."""
    wires, won = buses
    starts = list(accumulate((size - u for u in range(count)), initial=0))

    def describe(row: Row) -> None:
        def fixed(value: Callable[[int, int, bool], int]) -> Ext:
            """From the pass, the row within it, and whether that is its last."""

            def in_row(r: int) -> int:
                u = bisect_right(starts, r) - 1
                return value(u, r - starts[u], r + 1 == starts[u + 1])

            return row.fixed(in_row)

        element, held, [swap] = map(row.columns, (2, 2, 1))
        coming, kept = [row.next(x) for x in element], [row.next(x) for x in held]
        loser = (held[0] + coming[0] - kept[0], held[1] + coming[1] - kept[1])
        active, first = row.fixed(lambda r: 1), fixed(lambda u, x, end: x == 0)
        last, wins = fixed(lambda u, x, end: end), fixed(lambda u, x, end: end and u < winners)
        more = active - last

        comparison(row, limbs, more, (kept[0], kept[1]), loser)
        row.zero(swap * (swap - 1))
        for i in range(2):
            row.zero(first * (held[i] - element[i]))
            row.zero(more * (kept[i] - held[i] - swap * (coming[i] - held[i])))

        row.send(-active, wires, row.fixed(lambda r: r), *element)
        forwards = fixed(lambda u, x, end: not end and u + 1 < count)
        next_wire = fixed(lambda u, x, end: (starts[u + 1] + x) * (not end and u + 1 < count))
        row.send(forwards, wires, next_wire, *loser)
        rank = fixed(lambda u, x, end: (u + 1) * (end and u < winners))
        row.send(wins, won, rank, held[1])
        if ending:
            ending(row, (held[0], held[1]), last, wins, rank)

    return Table(starts[-1], describe)


def scans(shape: Shape, probes: int, width: int, buses: tuple[int, int]) -> Table:
    """`width` is E. The buses are of entry rows and of entries."""
    period = shape.K // width

    def describe(row: Row) -> None:
        entry, pick, [picked, code, result] = map(row.columns, (width, width, 3))
        active, first = row.fixed(lambda r: 1), row.fixed(lambda r: r % period == 0)
        more = row.fixed(lambda r: r % period < period - 1)
        first_code = row.fixed(lambda r: r % period * width)

        row.zero(*(x * (x - 1) for x in pick), picked - total(pick) - more * row.next(picked))
        for column, choices in ((code, [first_code + t for t in range(width)]), (result, entry)):
            row.zero(column - total(map(mul, pick, choices)) - more * row.next(column))
        row.zero(first * (picked - 1))

        table = row.fixed(lambda r: r // period // shape.c)
        row.send(-active, buses[0], table, first_code, *entry)
        row.send(
            first, buses[1], row.fixed(lambda r: 0 if r % period else r // period), code, result
        )

    return Table(shape.M * probes * shape.c * period, describe)
