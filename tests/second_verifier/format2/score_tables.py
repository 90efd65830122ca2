"""The tables that compute scores, 2, 3, 5 and 6, and the range table, 13."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from air import Row, Table
from field import Ext, combine, constant, total
from format2.commitment import per_element
from format2.manifest import Grid
from format2.rows import Listed, Values, Weight, power
from format2.sizes import Bus, Sizes


@dataclass(frozen=True)
class Band:
    grid: Grid
    members: int
    packed_at: int
    block: int  # The coordinates in a block.
    queries: Sequence[tuple[int, int, int]]  # Each one's copy, first user and users.
    scores: int
    probes: int = 0


def kind(grid: Grid, paired: int) -> int:
    return grid.bits + 32 * paired


def band_rows(s: Sizes, band: Band, w: int, paired: int) -> Iterator[Values]:
    def packed(grid: Grid, first: int, j: int) -> Weight:
        element, digit = divmod(j, per_element(grid.radix))
        return power(first + element, grid.radix**digit)

    centroid, unit = s.manifest.grids[0], band.grid.unit
    all_users = sum(users for _, _, users in band.queries)
    for j in range(s.shape.dimension):
        for copy, first, users in band.queries:
            user = power(band.scores + first, -2, users)
            yield {"QUERY": 1, "KEEP": 1, "PACKED": power(copy + j), "USER": user}
        for first in range(0, band.probes, w):
            yield {
                "KIND": kind(centroid, paired),
                "KEEP": 1,
                "PACKED": packed(centroid, s.pp + first * s.S, j),
                "USER": power(band.scores + first, 2 * centroid.unit),
            }
        for first in range(0, band.members, w):
            member = (j // band.block * band.members + first) * s.S
            yield {
                "KIND": kind(band.grid, paired),
                "KEEP": first + w < band.members,
                "PACKED": packed(band.grid, band.packed_at + first * s.S, j),
                "MEMBER": power(member, unit),
                "SQUARE": power(band.scores + member, unit**2, all_users),
            }


def bands_table(s: Sizes, bands: Sequence[Band], w: int, paired: int) -> Table:
    def describe(row: Row) -> None:
        *digit, query = row.columns(w + 1)
        listed = Listed(row, values)
        of_kind, is_query, keep = listed.fixed("KIND QUERY KEEP")
        packed, member, user = map(listed.weight, ("PACKED", "MEMBER", "USER"))

        row.zero(is_query * total(digit), (1 - is_query) * query)
        for t in range(0, w, 1 + paired):
            row.send(1, Bus.DIGITS, of_kind, *digit[t : t + 1 + paired])

        spread, (here, below) = row.beta.run(w, s.S), row.accumulator()
        v, users = combine(spread, digit), constant(Ext(1)).times(query)
        row.accumulates = here - below.times(keep) - member * v
        row.fold = packed * (v + users)
        if any(band.probes for band in bands):
            users += combine(row.beta.run(w), digit)
        row.fold += user * here * users
        if not s.dot:
            row.fold += listed.weight("SQUARE") * combine(spread, [x * x for x in digit])

    values = [each for band in bands for each in band_rows(s, band, w, paired)]
    return Table(len(values), describe)


def quantizer(s: Sizes) -> Table:
    centroid, codeword, _ = s.manifest.grids
    of_lists, of_entries = (
        [(a.q1, a.a, 1) for a in s.answers],
        [(a.q2, a.p0, a.P) for a in s.answers],
    )
    bands = [
        Band(centroid, s.n, s.pc, s.D, of_lists, s.ls),
        Band(codeword, s.K, s.pw, s.shape.d, of_entries, s.en, 0 if s.dot else s.probes),
    ]
    return bands_table(s, bands, *s.arrangement.quantizer)


def vectors(s: Sizes) -> Table:
    grid = s.manifest.grids[2]
    bands = [Band(grid, a.kept, a.pv, s.D, [(a.q3, 0, 1)], a.xs) for a in s.answers if a.R]
    return bands_table(s, bands, *s.arrangement.vectors)


def entries(s: Sizes) -> Table:
    def rows() -> Iterator[Values]:
        for table in range(s.M * s.probes):
            m, p = divmod(table, s.probes)
            for j in range(0, s.K, width):
                at = (m * s.K + j) * s.S
                weight = [(1, s.en + at + p), (-s.placement, s.mn + at)]
                yield {"ACTIVE": 1, "TABLE": table, "CODE": j, "WEIGHT": weight}

    def describe(row: Row) -> None:
        entry, listed = row.columns(width), Listed(row, values)
        active, table, code = listed.fixed("ACTIVE TABLE CODE")
        row.fold -= listed.weight("WEIGHT") * combine(row.beta.run(width, s.S), entry)
        if s.multiset:
            for t, uses in enumerate(row.columns(width)):
                row.send(active * uses, Bus.ENTRIES, table, code + t, entry[t])
        else:
            row.send(active * s.c, Bus.ENTRY_ROWS, table, code, *entry)

    width = s.arrangement.E
    values = list(rows())
    return Table(len(values), describe)


def codes(s: Sizes) -> Table:
    def rows() -> Iterator[Values]:
        for slot in range(s.probes * s.c):
            p, t = divmod(slot, s.c)
            element, digit = divmod(t, per_element(s.K))
            for m in range(0, s.M, g):
                table = m * s.probes + p
                yield {
                    "ACTIVE": 1,
                    "INDEX": table if s.multiset else table * s.c + t,
                    "PACKED": power(s.pk + 8 * p * s.b_k + s.F + element * s.M + m, s.K**digit),
                    "SCORE": power(s.ss + 2 * slot),
                }

    def describe(row: Row) -> None:
        code, entry, listed = row.columns(g), row.columns(g), Listed(row, values)
        active, index = listed.fixed("ACTIVE INDEX")
        for i in range(g):
            row.send(-active, Bus.ENTRIES, index + i * stride, code[i], entry[i])
        row.fold = listed.weight("PACKED") * combine(row.beta.run(g), code)
        row.fold += listed.weight("SCORE").times(total(entry))

    g, stride = s.arrangement.g, s.probes * (1 if s.multiset else s.c)
    values = list(rows())
    return Table(len(values), describe)


def range_table(s: Sizes) -> Table:
    def rows() -> Iterator[Values]:
        yield from ({"X": x} for x in range(0, 2**arrangement.limb_bits, width))
        pairs = (arrangement.quantizer[1], arrangement.quantizer[1], arrangement.vectors[1])
        grids = list(zip(s.manifest.grids, pairs, strict=True))
        used = grids if any(a.R for a in s.answers) else grids[:2]
        for of_kind, (grid, paired) in {kind(*each): each for each in used}.items():
            digits = range(-grid.radix // 2, grid.radix // 2)
            for y in digits if paired else [0]:
                yield from ({"KIND": of_kind, "X": x, "Y": y} for x in digits[::width])

    def describe(row: Row) -> None:
        of_kind, x, y = Listed(row, values).fixed("KIND X Y")
        for t, count in enumerate(row.columns(width)):
            row.send(-count, Bus.DIGITS, of_kind, x + t, y)

    arrangement, width = s.arrangement, s.arrangement.range_width
    values = list(rows())
    return Table(len(values), describe)
