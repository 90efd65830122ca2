"""The tables in their order, and the check of a whole proof."""

from collections.abc import Sequence

import stark
from air import Layout
from constraints import Public
from format2.choice_tables import lists, minima, ranked, slots
from format2.claims import Claim
from format2.filter_tables import Filters
from format2.hash_table import Hashes
from format2.score_tables import codes, entries, quantizer, range_table, vectors
from format2.sizes import Bus, Sizes
from format2.statement import Statement, read_statement
from rejection import require
from shared_tables import passes, scans


def lay_out(statement: Statement) -> tuple[Layout, Public]:
    s, arrangement = Sizes(statement), statement.arrangement
    hashes, filters = Hashes(s), Filters(s)
    tables = [hashes.table(), quantizer(s), vectors(s), lists(s), entries(s), codes(s), slots(s)]
    tables += [minima(s), ranked(s, hashes), *filters.tables(), range_table(s)]
    if not s.multiset:
        [a], limbs = s.answers, s.rough_limbs
        tables += [
            passes(s.n, a.P, a.P, limbs, (Bus.LIST_WIRES, Bus.LIST_WINNERS)),
            passes(a.P * s.c, a.kept, a.kept, limbs, (Bus.SLOT_WIRES, Bus.SLOT_WINNERS)),
            scans(s.shape, a.P, arrangement.E, (Bus.ENTRY_ROWS, Bus.ENTRIES)),
        ]
    for number, table in enumerate(tables, 1):
        table.stack = arrangement.stacks.get(number, 0)
    layout = Layout([t for t in tables if t.rows], arrangement.height, arrangement.degree)
    require(layout.fits(), "the trace is too large")
    return layout, Public(hashes.own, filters.public_terms)


def verify(claims: Sequence[Claim], kind: int, proof: bytes, lowest: int) -> None:
    statement = read_statement(proof, kind, lowest)
    require(all(claim in statement.claims for claim in claims), "the proof is not of this claim")
    layout, public = lay_out(statement)
    encoded, parameters = statement.encoded, statement.arrangement.parameters
    stark.verify(proof[len(encoded) :], encoded, layout, parameters, public)
