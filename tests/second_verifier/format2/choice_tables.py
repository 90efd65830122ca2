"""The tables that choose and rank candidates: 4 and 7 to 9."""

from collections.abc import Iterator

from air import Row, Table
from field import Ext, Value, combine
from format2.hash_table import Hashes
from format2.rows import Listed, Values, power
from format2.sizes import Answer, Bus, Sizes
from shared_tables import comparison, gap


class Candidates:
    """The start of such a table. It ends with a cut, with wires, or in a placement with neither."""

    def __init__(self, s: Sizes, row: Row, values: list[Values]) -> None:
        numbered = [each | {"ACTIVE": 1, "WIRE": r} for r, each in enumerate(values)]
        self.s, self.row, self.listed = s, row, Listed(row, numbered)
        self.score, self.selected = row.columns(2)
        self.group, self.position = self.listed.fixed("GROUP POSITION")
        row.zero(self.selected * (self.selected - 1))

    def offer(self, live: Value) -> None:
        self.row.send(self.selected, Bus.CHOSEN, self.group, self.position, self.score, live)

    def cut(self, key: Ext) -> None:
        row, selected = self.row, self.selected
        (bar, early), [continues] = row.columns(2), self.listed.fixed("CONTINUES")
        row.zero(early * (early - 1), continues * (row.next(bar) - bar))
        row.zero(continues * (1 - early) * row.next(early))
        value = gap(row, self.s.rough_limbs, 1)
        row.zero(value - (1 - 2 * selected) * (key - bar - early) + selected)

    def wire(self, key: Ext, wires: Bus, winners: Bus) -> None:
        row = self.row
        column, rank = row.columns(2)
        active, wire = self.listed.fixed("ACTIVE WIRE")
        row.zero(column - key)
        row.send(active, wires, wire, column, self.position)
        row.send(-self.selected, winners, rank, self.position)


def candidate(group: int, position: int, is_last: bool) -> Values:
    return {"GROUP": group, "POSITION": position, "CONTINUES": not is_last}


def scored(s: Sizes, values: list[Values]) -> Table:
    """Lists or minima."""

    def describe(row: Row) -> None:
        table = Candidates(s, row, values)
        table.offer(1)
        row.fold -= table.listed.weight("SCORE").times(table.score)
        if s.multiset:
            table.cut(table.score)
        else:
            table.wire(table.score, Bus.LIST_WIRES, Bus.LIST_WINNERS)

    return Table(len(values), describe)


def lists(s: Sizes) -> Table:
    values = [
        candidate(a.list_group, i, i == s.n - 1) | {"SCORE": power(s.ls + i * s.S + a.a)}
        for a in s.answers
        for i in range(s.n)
    ]
    return scored(s, values)


def minima(s: Sizes) -> Table:
    values = [
        candidate(3 + m, j, j == s.K - 1) | {"SCORE": power(s.mn + (m * s.K + j) * s.S)}
        for m in range(s.M * s.placement)
        for j in range(s.K)
    ]
    return scored(s, values)


def slot_rows(s: Sizes, a: Answer) -> Iterator[Values]:
    for number in range(a.P * s.c):
        p, t = divmod(number, s.c)
        yield candidate(a.slot_group, (p << s.shape.depth) + t, number == a.P * s.c - 1) | {
            "FLAG": power(s.pk + 8 * (a.p0 + p) * s.b_k + t // 63, 2 ** (t % 63)),
            "SCORE": power(s.ss + 2 * (a.p0 * s.c + number)),
            "TALLY": [(1, tally.ta) for tally in a.tallies if p < tally.probes],
        }


def slots(s: Sizes) -> Table:
    def describe(row: Row) -> None:
        table, [filled] = Candidates(s, row, values), row.columns(1)
        row.zero(filled * (filled - 1))
        live, results = filled, [table.score]
        if s.filtered:
            matches, live = row.columns(2)
            row.zero(live - filled * matches)
            results.append(matches)
        table.offer(live)

        row.fold -= table.listed.weight("SCORE") * combine(row.beta.run(2), results)
        row.fold += table.listed.weight("FLAG").times(filled)
        if s.filtered:
            row.fold -= table.listed.weight("TALLY").times(live)
        key = live * (table.score - s.far_rough)
        if not s.multiset:
            table.wire(key, Bus.SLOT_WIRES, Bus.SLOT_WINNERS)
        elif not s.placement:
            table.cut(key)

    values = [each for a in s.answers for each in slot_rows(s, a)]
    return Table(len(values), describe)


def ranked_rows(s: Sizes, hashes: Hashes, a: Answer) -> Iterator[Values]:
    best = power(s.bs) if s.placement else []
    for i in range(a.nearest):
        values: Values = {"ACTIVE": 1, "GROUP": a.list_group}
        if i < a.P:
            p = a.p0 + i
            values |= {"ORDERED": i < a.P - 1, "OPENS": 1, "LEAF": hashes.list_paths[p].address(0)}
            values |= {"PROBES": 1, "ROOT": hashes.items_root(p), "BEST": best}
            values["SCORE"] = power(s.ss + 2 * p * s.c, 1, s.c, 2)
        yield values
    for i, path in enumerate(hashes.item_paths[a.a]):
        yield {
            "ACTIVE": 1,
            "GROUP": a.slot_group,
            "ORDERED": i < a.kept - 1,
            "OPENS": 1,
            "LEAF": path.address(0),
            "RERANKS": a.R > 0,
            "REVEALS": a.claim.manifest.reveals or s.placement,
            "SCORE": power(a.xs + i * s.S, -1) if a.R else [],
            "HIT": power(a.hs + 6 * i) if i < a.places else [],
            "BEST": power(s.bs, -1),
        }
    yield from ({"ACTIVE": 1, "GROUP": 3 + m, "BEST": best} for m in range(s.M * s.placement))


def ranked(s: Sizes, hashes: Hashes) -> Table:
    def describe(row: Row) -> None:
        position, score, live, final, shown, *word, paths = row.columns(10)
        listed = Listed(row, values)
        ordered, active, group, opens, leaf, probes, root, reranks, reveals = listed.fixed(
            "ORDERED ACTIVE GROUP OPENS LEAF PROBES ROOT RERANKS REVEALS"
        )
        key, next_key = live * (final - s.far_any), row.next(live) * (row.next(final) - s.far_any)
        comparison(row, s.any_limbs, ordered, (key, position), (next_key, row.next(position)))
        row.zero((1 - reranks) * (final - score), shown - reveals * live * final)

        row.send(-active, Bus.CHOSEN, group, position, score, live)
        row.send(opens, Bus.WORDS, leaf, position, *word)
        row.send(probes * paths, Bus.WORDS, root, 0, *word)
        hit = combine(row.beta.run(6), [*(live * x for x in word), live, shown])
        row.fold = listed.weight("SCORE").times(final) + listed.weight("HIT") * hit
        if s.placement:
            row.fold += listed.weight("BEST").times(score)

    values = [each for a in s.answers for each in ranked_rows(s, hashes, a)]
    return Table(len(values), describe)
