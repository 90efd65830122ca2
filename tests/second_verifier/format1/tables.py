"""Tables 2 to 10, and the verifier's own tuples."""

from collections.abc import Callable

from air import Row, Table, Traffic
from field import Ext, combine, constant, total
from format1.commitment import BIAS, item_words, pack
from format1.hash_table import hashes
from format1.sizes import Bus, Sizes, ranking, selection
from shared_tables import Key, passes, scans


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
        beta = row.beta.run(12)
        keep = row.fixed(lambda r: probe_of(r) < s.P - 1)
        of_code = row.weight(lambda r: row.beta[12 * (r % period)] * (probe_of(r) < 0))
        row.accumulates = below - here.times(keep) - of_code * combine(beta, y)
        u, v = constant(total(row.beta.run(s.P, s.K))), constant(total(row.beta.run(s.K)))
        cross = (v.times(residual) - here.times(2)).times(residual)
        row.fold = row.weight(lambda r: row.beta[of_entry(r)]) * (
            u * combine(beta, [x * x for x in y]) + cross
        )

    return Table(s.D * period, describe)


def entries(s: Sizes) -> Table:
    def describe(row: Row) -> None:
        entry, active = row.columns(s.E), row.fixed(lambda r: 1)
        table, code = row.fixed(lambda r: r * s.E // s.K), row.fixed(lambda r: r * s.E % s.K)
        row.fold -= row.weight(lambda r: row.beta[r * s.E]) * combine(row.beta.run(s.E), entry)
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


def slot_passes(s: Sizes) -> Table:
    def no_padding(row: Row, held: Key, last: Ext, wins: Ext, rank: Ext) -> None:
        [nearness] = row.columns(1)
        row.zero(wins * ((held[0] - s.far) * nearness - 1), (last - wins) * (held[0] - s.far))
        if s.reveals:
            row.send(wins, Bus.REVEALED, rank, held[0])

    size, buses = s.P * s.c, (Bus.SLOT_ORDER, Bus.HITS)
    return passes(size, min(size, s.h + s.short), s.h, s.limbs, buses, no_padding)


def all_tables(s: Sizes) -> list[Table]:
    both = [hashes(s), centroids(s), lists(s), codebooks(s), entries(s), slots(s), range_table()]
    if s.multiset:
        return both
    list_passes = passes(s.n, s.P, s.P, s.limbs, (Bus.LIST_ORDER, Bus.NEAREST_LISTS))
    scan_table = scans(s.shape, s.P, s.E, (Bus.ENTRY_ROWS, Bus.ENTRIES))
    return [*both, list_passes, slot_passes(s), scan_table]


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
