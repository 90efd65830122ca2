"""The buses, the derived sizes, and the parts that tables share."""

from dataclasses import dataclass
from enum import IntEnum

from air import Row
from field import Ext, ceil_div
from format1.statement import Statement
from shared_tables import Key, Limbs, comparison


class Bus(IntEnum):
    LIMBS = 1
    WORDS = 2
    LIST_DISTANCES = 3
    PROBES = 4
    ITEMS_ROOTS = 5
    HITS = 6
    REVEALED = 7
    ENTRIES = 8
    LIST_ORDER = 9
    SLOT_ORDER = 10
    NEAREST_LISTS = 11
    ENTRY_ROWS = 12


@dataclass(frozen=True)
class Family:
    domain: int
    messages: int
    words: int
    first_row: int

    @property
    def rows_each(self) -> int:
        return ceil_div(self.words, 2)

    @property
    def end(self) -> int:
        return self.first_row + self.messages * self.rows_each

    def address(self, message: int, word: int) -> int:
        return 2 * (self.first_row + message * self.rows_each) + word


class Sizes:
    """Named as in the specification."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.shape = statement, statement.manifest.shape
        shape = self.shape
        self.multiset, self.reveals = statement.multiset, statement.manifest.reveals
        self.n, self.c, self.M, self.K = shape.n, shape.c, shape.M, shape.K
        self.D, self.P, self.h = shape.padded_dimension, statement.probes, len(statement.items)
        self.short = self.h < statement.k
        self.w, self.w_K = ceil_div(self.D, 12), ceil_div(self.K, 12)
        self.q = statement.query + [0] * (12 * self.w - self.D)
        self.far = 1 + sum((abs(x) + 65536) ** 2 for x in statement.query)
        self.limbs = Limbs(3, 16) if self.far < 2**48 else Limbs(4, 14)
        most = min(16, max(1, self.M * self.P * self.K >> 14)) if self.multiset else 16
        self.E = max(e for e in range(1, most + 1) if self.K % e == 0)

        self.lr = Family(3, self.P, 1 + shape.packed_slots * shape.slot_elements // 4, 0)
        self.lh = Family(2, self.n, 1 + self.w, self.lr.end)
        self.ch = Family(7, self.D, self.w_K, self.lh.end)
        self.mk = Family(1, 1, 1 + self.n, self.ch.end)
        self.cb = Family(6, 1, 1 + self.D, self.mk.end)
        self.R = self.leaf_row(self.h)

    def leaf_row(self, hit: int) -> int:
        return self.cb.end + hit * (self.shape.depth + 1)


def selection(row: Row, eligible: Ext) -> tuple[Ext, Ext]:
    selected, rank = row.columns(2)
    row.zero(selected * (selected - 1), selected * (1 - eligible), (1 - selected) * rank)
    return selected, rank


def ranking(
    row: Row, s: Sizes, bus: Bus, eligible: Ext, key: Key, count: int, selected: Ext, rank: Ext
) -> None:
    followers, distance_ahead, position_ahead = row.columns(3)
    comparison(row, s.limbs, eligible, (distance_ahead, position_ahead), key)
    row.send(selected * followers, bus, rank, *key)
    ahead = rank - selected + (1 - selected) * count
    row.send(-eligible, bus, ahead, distance_ahead, position_ahead)
