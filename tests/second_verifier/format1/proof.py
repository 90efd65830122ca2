"""Format 1's parameters, and the check of a whole proof."""

from collections.abc import Sequence
from typing import Any

import stark
from air import Layout, Table
from basics import COMPACT, HEADER_BYTES, HIGH, STANDARD
from constraints import Public
from format1.sizes import Sizes
from format1.statement import read_statement
from format1.tables import all_tables, own_traffic
from rejection import require

QUERIES = {COMPACT: 45, STANDARD: 88, HIGH: 118}


def best_layout(tables: Sequence[Table]) -> Layout:
    layouts = list(filter(Layout.fits, (Layout(tables, 2**i, 3) for i in range(12, 21))))
    require(bool(layouts), "the trace is too large")
    return min(layouts, key=lambda layout: layout.height**2 * layout.width**3)


def verify(answer: dict[str, Any], proof: bytes, trusted: bytes, lowest: int) -> None:
    statement = read_statement(answer, proof[:HEADER_BYTES], trusted, lowest)
    sizes = Sizes(statement)
    layout = best_layout(all_tables(sizes))
    bound, layers = 17 * layout.height // 16, 0
    while bound // 8**layers > 272:
        layers += 1
    parameters = stark.Parameters(4, bound, 8, layers, 18, QUERIES[statement.level])
    public = Public(own_traffic(sizes))
    stark.verify(proof[HEADER_BYTES:], statement.encoded, layout, parameters, public)
