"""The steps in which the solver goes through a whole statement. It proves each before using it."""

from collections.abc import Iterator

from algebra import BIT
from export import describe
from problem import Cells, Instance


def lemmas_of(instance: Instance) -> Iterator[Cells]:
    if instance.gadget:
        return
    sizes = instance.sizes
    tables = [table["name"] for table in describe(sizes)["tables"]]
    tests = [name for name in tables if name.endswith(" tests")]
    yield from (Cells(name, "fails", BIT) for name in tests)
    if sizes.format == 1:
        yield Cells("lists", "rank", (0, sizes.asks[0].n_probe))
    if not instance.any_snapshot or instance.rival:
        return

    if sizes.format == 1:
        yield Cells("lists", "rank")
        yield Cells("codebooks", "residual")
        yield Cells("slots", "flag", by_hash=True)
        yield Cells("slots", "code", by_hash=True)
        yield Cells("slots", "entry")
        yield Cells("slots", "rank") if sizes.multiset else Cells("slot passes", "held position")
        return
    yield Cells("lists", "selected")
    yield Cells("quantizer", "digit", by_hash=True)
    yield Cells("codes", "code", by_hash=True)
    yield Cells("slots", "filled", by_hash=True)
    yield Cells("codes", "entry")
    if tests:
        yield Cells("slots", "matches", by_hash=True)
    if not sizes.multiset:
        yield Cells("slot passes", "held position")
    yield Cells("slots", "selected")
    yield Cells("ranked", "position", by_hash="vectors" in tables)
