"""Table 1: hashes."""

from collections import defaultdict
from collections.abc import Iterator

from air import Row, Table
from field import Ext
from format1.sizes import Bus, Sizes
from shared_tables import poseidon_row


def fixed_rows(s: Sizes) -> Iterator[dict[str, int]]:
    families = (
        (s.lr, 2 * s.R + 2),
        (s.lh, s.mk.address(0, 1)),
        (s.ch, s.cb.address(0, 1)),
        (s.mk, 2 * s.R),
        (s.cb, 2 * s.R + 1),
    )
    for family, destination in families:
        for i in range(family.messages):
            rows = [defaultdict(int, sponge=1) for _ in range(family.rows_each)]
            rows[0].update(starts=1, tag=256 * family.words + family.domain)
            rows[0].update(index=0 if family is s.lr else i, salted=family in (s.mk, s.cb))
            rows[-1].update(ends=1, destination=destination + i, blank=family.words % 2)
            yield from rows
    for hit in range(s.h):
        rows = [defaultdict(int, path=1, starts=1, tag=516) for _ in range(s.shape.depth + 1)]
        rows[0].update(tag=517, leaf=1, rank=hit + 1)
        rows[-1].update(top=1)
        yield from rows


def hashes(s: Sizes) -> Table:
    def describe(row: Row) -> None:
        def fixed(name: str) -> Ext:
            return row.fixed(lambda r: values[r][name])

        *x, position, is_right = row.columns(128)
        left, right, capacity, digest, carry = (x[i : i + 4] for i in (0, 4, 8, 118, 122))
        sponge, starts, ends, blank = map(fixed, ("sponge", "starts", "ends", "blank"))
        leaf, top, address = fixed("leaf"), fixed("top"), row.fixed(lambda r: 2 * r)
        climbs = fixed("path") - top

        for i, start in enumerate((fixed("tag"), fixed("index"), Ext(), Ext())):
            row.zero(starts * (capacity[i] - start))
            row.zero((sponge - ends) * (row.next(capacity[i]) - carry[i]), blank * right[i])
        row.zero(is_right * (is_right - 1), climbs * (position - 2 * row.next(position) - is_right))
        for i in range(4):
            child = row.next(left[i]) + is_right * (row.next(right[i]) - row.next(left[i]))
            row.zero(climbs * (child - digest[i]))
        poseidon_row(row, x)

        row.send(-(sponge - fixed("salted") + leaf), Bus.WORDS, address, *left)
        row.send(-(sponge - blank + leaf), Bus.WORDS, address + 1, *right)
        row.send(ends, Bus.WORDS, fixed("destination"), *digest)
        row.send(-leaf, Bus.HITS, fixed("rank"), position)
        row.send(-top, Bus.ITEMS_ROOTS, position, *digest)

    values = list(fixed_rows(s))
    return Table(s.R, describe)
