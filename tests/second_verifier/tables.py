"""Tables 2 to 10, and the verifier's own tuples."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from operator import mul

from air import Row, Table, Traffic
from commitment import BIAS, item_words, pack
from field import Ext, combine, constant, powers, total
from hash_table import hashes
from sizes import Bus, Sizes, comparison, ranking, selection


def centroids(s: Sizes) -> Table:
    def describe(row: Row) -> None:
        *coordinate, distance, selected, route = row.columns(15)
        active, last = row.fixed(lambda r: 1), row.fixed(lambda r: r % s.w == s.w - 1)
        more, real = active - last, s.D - 12 * (s.w - 1)

        def query(t: int) -> Ext:
            return row.fixed(lambda r: BIAS + s.q[12 * (r % s.w) + t])

        row.zero(*(last * (x - BIAS) for x in coordinate[real:]))
        squares = total((x - query(t)) ** 2 for t, x in enumerate(coordinate))
        row.zero(distance - squares - more * row.next(distance))
        row.zero(more * (row.next(selected) - selected))
        row.zero(more * (row.next(route) - route - 12 * selected))

        for t, x in enumerate(coordinate):
            row.send(active if t < real else more, Bus.LIMBS, route + t * selected, x)
        address = row.fixed(lambda r: s.lh.address(r // s.w, 1 + r % s.w))
        row.send(active, Bus.WORDS, address, *pack(coordinate))
        first = row.fixed(lambda r: r % s.w == 0)
        number = row.fixed(lambda r: 0 if r % s.w else r // s.w)
        row.send(first, Bus.LIST_DISTANCES, number, distance, selected, route)

    return Table(s.n * s.w, describe)


def lists(s: Sizes) -> Table:
    def describe(row: Row) -> None:
        [distance], root, items_root, [hits] = map(row.columns, (1, 4, 4, 1))
        active, number = row.fixed(lambda r: 1), row.fixed(lambda r: r)
        selected, rank = selection(row, active)

        row.send(-active, Bus.LIST_DISTANCES, number, distance, selected, 12 * s.w * rank)
        row.send(active, Bus.WORDS, s.lh.address(0, 0) + 2 * s.lh.rows_each * number, *root)
        if s.multiset:
            ranking(row, s, Bus.LIST_ORDER, active, (distance, number), s.P, selected, rank)
            row.send(selected, Bus.PROBES, rank)
        else:
            row.send(active, Bus.LIST_ORDER, number, distance, number)
            row.send(-selected, Bus.NEAREST_LISTS, rank, number)
        row.send(selected, Bus.WORDS, 2 * s.lr.rows_each * (rank - 1), *items_root)
        row.send(-selected, Bus.WORDS, 2 * s.R + 1 + rank, *root)
        row.send(selected * hits, Bus.ITEMS_ROOTS, rank - 1, *items_root)

    return Table(s.n, describe)


def codebooks(s: Sizes) -> Table:
    period = s.w_K + s.P

    def probe_of(r: int) -> int:
        """Negative in a codeword row."""
        return r % period - s.w_K

    def of_entry(r: int) -> int:
        first = r // period // s.shape.d * s.P * s.K
        return first + (12 * (r % period) if probe_of(r) < 0 else probe_of(r) * s.K)

    def describe(row: Row) -> None:
        *value, residual = row.columns(13)
        codewords, probe = (
            row.fixed(lambda r: probe_of(r) < 0),
            row.fixed(lambda r: probe_of(r) >= 0),
        )
        last = row.fixed(lambda r: probe_of(r) == -1)
        y = [x - BIAS * codewords for x in value]

        for t in range(12):
            row.zero(probe * value[t])
            if 12 * (s.w_K - 1) + t >= s.K:
                row.zero(last * y[t])
        row.zero(codewords * residual)

        for x in value:
            row.send(codewords, Bus.LIMBS, 0, x)
        address = row.fixed(lambda r: s.ch.address(*divmod(r, period)) * (probe_of(r) < 0))
        row.send(codewords, Bus.WORDS, address, *pack(value))
        route = row.fixed(
            lambda r: (12 * s.w * (probe_of(r) + 1) + r // period) * (probe_of(r) >= 0)
        )
        query = row.fixed(lambda r: (BIAS + s.q[r // period]) * (probe_of(r) >= 0))
        row.send(-probe, Bus.LIMBS, route, query - residual)
        row.send(probe, Bus.LIMBS, 0, query - residual)

        here, below = row.accumulator()
        beta = powers(row.beta, 12)
        keep = row.fixed(lambda r: probe_of(r) < s.P - 1)
        of_code = row.weight(lambda r: 12 * (r % period) if probe_of(r) < 0 else None)
        row.accumulates = below - here.times(keep) - of_code * combine(beta, y)
        u, v = (constant(total(powers(*x))) for x in ((row.beta**s.K, s.P), (row.beta, s.K)))
        cross = (v.times(residual) - here.times(2)).times(residual)
        row.fold = row.weight(of_entry) * (u * combine(beta, [x * x for x in y]) + cross)

    return Table(s.D * period, describe)


def entries(s: Sizes) -> Table:
    def describe(row: Row) -> None:
        entry, active = row.columns(s.E), row.fixed(lambda r: 1)
        table, code = row.fixed(lambda r: r * s.E // s.K), row.fixed(lambda r: r * s.E % s.K)
        row.fold -= row.weight(lambda r: r * s.E) * combine(powers(row.beta, s.E), entry)
        if s.multiset:
            for t, uses in enumerate(row.columns(s.E)):
                row.send(active * uses, Bus.ENTRIES, table, code + t, entry[t])
        else:
            row.send(active * s.c, Bus.ENTRY_ROWS, table, code, *entry)

    return Table(s.M * s.P * s.K // s.E, describe)


def slots(s: Sizes) -> Table:
    period, elements = s.shape.packed_slots, s.shape.slot_elements

    def describe(row: Row) -> None:
        def where_real(value: Callable[[int, int], int]) -> Ext:
            return row.fixed(lambda r: value(*divmod(r, period)) * (r % period < s.c))

        def where_sends(value: Callable[[int, int], int]) -> Ext:
            return row.fixed(lambda r: value(*divmod(r, period)) * (elements > 2 or r % 2 == 0))

        digits, entry = row.columns(1 + s.M), row.columns(s.M)
        flag, distance, real = digits[0], total(entry), where_real(lambda p, t: 1)
        position = where_real(lambda p, t: (p << s.shape.depth) + t)
        index = where_real(lambda p, t: p if s.multiset else p * s.c + t)
        row.zero(flag * (flag - 1), *((1 - real) * digit for digit in digits))

        sends = where_sends(lambda p, t: 1)
        address = where_sends(lambda p, t: s.lr.address(p, 1 + t * elements // 4))
        packed = s.shape.pack_slot(digits)
        if elements == 2:
            packed += s.shape.pack_slot([row.next(digit) for digit in digits])
        for x in range(len(packed) // 4):
            row.send(sends, Bus.WORDS, address + x, *packed[4 * x : 4 * x + 4])
        stride = s.P if s.multiset else s.P * s.c
        for m in range(s.M):
            row.send(-real, Bus.ENTRIES, index + m * stride, digits[1 + m], entry[m])

        if not s.multiset:
            [masked] = row.columns(1)
            row.zero(masked - flag * distance - (real - flag) * s.far)
            row.send(real, Bus.SLOT_ORDER, index, masked, position)
            return
        selected, rank = selection(row, flag)
        ranking(row, s, Bus.SLOT_ORDER, flag, (distance, position), s.h, selected, rank)
        if s.short:
            row.zero(selected - flag)
        row.send(selected, Bus.HITS, rank, position)
        if s.reveals:
            row.send(selected, Bus.REVEALED, rank, distance)

    return Table(s.P * period, describe)


def range_table() -> Table:
    def describe(row: Row) -> None:
        active, even = row.fixed(lambda r: 1), row.fixed(lambda r: 2 * r)
        for t, count in enumerate(row.columns(2)):
            row.send(-active * count, Bus.LIMBS, 0, even + t)

    return Table(32768, describe)


def passes(s: Sizes, of_slots: bool) -> Table:
    size, winners = (s.P * s.c, s.h) if of_slots else (s.n, s.P)
    count = min(size, winners + (of_slots and s.short))
    wires = Bus.SLOT_ORDER if of_slots else Bus.LIST_ORDER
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

        comparison(row, s, more, (kept[0], kept[1]), loser)
        row.zero(swap * (swap - 1))
        for i in range(2):
            row.zero(first * (held[i] - element[i]))
            row.zero(more * (kept[i] - held[i] - swap * (coming[i] - held[i])))
        if of_slots:
            [nearness] = row.columns(1)
            row.zero(wins * ((held[0] - s.far) * nearness - 1), (last - wins) * (held[0] - s.far))

        row.send(-active, wires, row.fixed(lambda r: r), *element)
        forwards = fixed(lambda u, x, end: not end and u + 1 < count)
        next_wire = fixed(lambda u, x, end: (starts[u + 1] + x) * (not end and u + 1 < count))
        row.send(forwards, wires, next_wire, *loser)
        rank = fixed(lambda u, x, end: (u + 1) * (end and u < winners))
        row.send(wins, Bus.HITS if of_slots else Bus.NEAREST_LISTS, rank, held[1])
        if of_slots and s.reveals:
            row.send(wins, Bus.REVEALED, rank, held[0])

    return Table(starts[-1], describe)


def scans(s: Sizes) -> Table:
    period = s.K // s.E

    def describe(row: Row) -> None:
        entry, pick, [picked, code, result] = map(row.columns, (s.E, s.E, 3))
        active, first = row.fixed(lambda r: 1), row.fixed(lambda r: r % period == 0)
        more = row.fixed(lambda r: r % period < period - 1)
        first_code = row.fixed(lambda r: r % period * s.E)

        row.zero(*(x * (x - 1) for x in pick), picked - total(pick) - more * row.next(picked))
        for column, choices in ((code, [first_code + t for t in range(s.E)]), (result, entry)):
            row.zero(column - total(map(mul, pick, choices)) - more * row.next(column))
        row.zero(first * (picked - 1))

        table = row.fixed(lambda r: r // period // s.c)
        row.send(-active, Bus.ENTRY_ROWS, table, first_code, *entry)
        row.send(
            first, Bus.ENTRIES, row.fixed(lambda r: 0 if r % period else r // period), code, result
        )

    return Table(s.M * s.P * s.c * period, describe)


def all_tables(s: Sizes) -> list[Table]:
    both = [hashes(s), centroids(s), lists(s), codebooks(s), entries(s), slots(s), range_table()]
    return both if s.multiset else [*both, passes(s, False), passes(s, True), scans(s)]


def own_traffic(s: Sizes) -> list[Traffic]:
    manifest = s.statement.manifest
    own: list[Traffic] = [
        (-1, Bus.WORDS, (2 * s.R, *manifest.root_mk)),
        (-1, Bus.WORDS, (2 * s.R + 1, *manifest.root_cb)),
    ]
    for hit, item in enumerate(s.statement.items):
        for x, word in enumerate(item_words(item)):
            own.append((1, Bus.WORDS, (2 * s.leaf_row(hit) + x, *word)))
    own += [(-1, Bus.REVEALED, pair) for pair in enumerate(s.statement.distances, 1)]
    if s.multiset:
        own += [(-1, Bus.PROBES, (p + 1,)) for p in range(s.P)]
        own.append((1, Bus.LIST_ORDER, (0, -1, 0)))
        if s.h:
            own.append((1, Bus.SLOT_ORDER, (0, -1, 0)))
    return own
