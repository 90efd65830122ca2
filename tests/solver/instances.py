"""The gadgets and the statements that the solver checks."""

from dataclasses import replace

from algebra import BIT
from export import OPEN, TENANT, YEAR, Ask, Sizes
from problem import Cells, Gadget, Instance


def of(table: str, *constraints: str) -> tuple[str, ...]:
    return tuple(f"{table}: {name}" for name in constraints)


def gadget(
    name: str,
    sizes: Sizes,
    tables: tuple[str, ...],
    given: list[Cells],
    result: list[Cells],
    needs: tuple[str, ...],
) -> Instance:
    own = Gadget(tables, tuple(given), tuple(result))
    return Instance(f"format {sizes.format} gadget: {name}", sizes, True, own, needs=needs)


def statement(
    name: str,
    sizes: Sizes,
    needs: tuple[str, ...] = (),
    *,
    any_snapshot: bool = False,
    rival: Sizes | None = None,
    padding: int = 1,
) -> Instance:
    title = f"format {sizes.format}, {'any' if any_snapshot else 'one'} snapshot: {name}"
    return Instance(title, sizes, any_snapshot, rival=rival, padding=padding, needs=needs)


GAP = ("gap is its limbs", "gap limb")
PRECEDENCE = (*GAP, "tie is a bit", "a tie has equal distances")
CUT = ("a group has one bar", "early is a bit", "early rows come first", "gap limb")
RANKS = ("only eligible rows are selected", "only selected rows have a rank")
EQUALITY = ("only equal cells pass", "only unequal cells fail")

# Three lists of two slots, and a search for two hits in two of them.
ONE, TWO = Sizes(1, (Ask(2, 2),)), Sizes(2, (Ask(2, 2),))
FULL, SPARSE = (2, 2, 2), (1, 1, 1)
# Four lists, and in format 2 the widest digits.
WIDE1 = Sizes(1, (Ask(3, 2),), fills=(2, 2, 2, 2))
WIDE2 = Sizes(2, (Ask(3, 2),), fills=(2, 1, 2, 2), grid_bits=16, limb_bits=15)
EVERY_TEST = '{"tenant": "a", "open": true, "year": {"$gte": 1}}'
FILTERED = replace(WIDE2, asks=(Ask(2, 2, 0, EVERY_TEST, 2),), attributes=(TENANT, YEAR, OPEN))

GADGETS = [
    gadget(
        "cut of lists",
        WIDE2,
        ("lists", "ranked"),
        [Cells("lists", "score", "score")],
        [Cells("ranked", "position", rows=(0, 2))],
        (
            "bus: chosen",
            *of("lists", *CUT),
            *of("ranked", "gap limb", "only re-ranking changes a score"),
        ),
    ),
    gadget(
        "cut of slots",
        FILTERED,
        ("slots", "ranked"),
        [
            Cells("slots", "score", "score"),
            Cells("slots", "filled"),
            Cells("slots", "matches", BIT),
        ],
        [Cells("ranked", "position", rows=(2, None)), Cells("ranked", "live", rows=(2, None))],
        (
            *of("slots", *CUT, "gap is its limbs"),
            *of("ranked", "gap is its limbs", "tie is a bit", "a tie has equal distances"),
        ),
    ),
    gadget(
        "passes",
        replace(WIDE2, multiset=False, fills=(2, 1, 2)),
        ("lists", "list passes", "ranked"),
        [Cells("lists", "score", "score")],
        [Cells("lists", "selected")],
        ("bus: list winners", "bus: list wires", "lists: key is the score of a live row"),
    ),
    gadget(
        "lookups",
        replace(TWO, pq_m=2, pq_k=4, codes_in_row=2, entries_in_row=2),
        ("entries", "codes"),
        [Cells("entries", "entry"), Cells("codes", "code")],
        [Cells("codes", "entry")],
        ("bus: entries",),
    ),
    gadget(
        "scans",
        replace(TWO, asks=(Ask(1, 1),), pq_k=4, entries_in_row=2, multiset=False),
        ("entries", "scans", "codes"),
        [Cells("entries", "entry", "score"), Cells("codes", "code")],
        [Cells("codes", "entry")],
        (
            "bus: entry rows",
            *of("scans", "pick is a bit", "picks are counted", "a scan picks once"),
            *of("scans", "code is the pick's", "entry is the pick's"),
        ),
    ),
    *(
        gadget(t, FILTERED, (t,), [Cells(t, "difference")], [Cells(t, "fails")], of(t, *needs))
        for t, needs in [
            ("keyword tests", EQUALITY),
            ("plain tests", EQUALITY),
            ("order tests", (*GAP, "fails is a bit")),
        ]
    ),
    gadget(
        "scores",
        replace(WIDE2, dimension=3, pq_m=2, digits_in_row=3),
        ("quantizer", "lists", "entries"),
        [Cells("quantizer", "digit"), Cells("quantizer", "query")],
        [Cells("lists", "score"), Cells("entries", "entry")],
        ("fold: lists: scores",),
    ),
    gadget(
        "paths",
        WIDE2,
        ("hashes", "ranked"),
        [Cells("ranked", "position", (0, 3))],
        [Cells("ranked", "word")],
        (),
    ),
    gadget(
        "ranking of lists",
        WIDE1,
        ("lists",),
        [Cells("lists", "distance", "distance")],
        [Cells("lists", "rank")],
        ("bus: list order", "bus: probes", *of("lists", *PRECEDENCE, *RANKS)),
    ),
    gadget(
        "ranking of slots",
        replace(WIDE1, asks=(Ask(2, 2),), reveals=False),
        ("slots", "hashes"),
        [Cells("slots", "entry", "distance"), Cells("slots", "flag")],
        [Cells("slots", "rank")],
        (
            "bus: hits",
            "bus: slot order",
            *of("slots", *PRECEDENCE, *RANKS, "only real slots hold digits"),
        ),
    ),
    gadget(
        "one pass",
        replace(WIDE1, multiset=False, asks=(Ask(1, 1),)),
        ("list passes", "lists"),
        [Cells("lists", "distance", "distance")],
        [Cells("lists", "rank")],
        ("list passes: swap is a bit",),
    ),
    gadget(
        "passes",
        replace(WIDE1, multiset=False, fills=(2, 1, 2)),
        ("lists", "list passes"),
        [Cells("lists", "distance", "distance")],
        [Cells("lists", "rank")],
        (
            "bus: nearest lists",
            *of("list passes", *PRECEDENCE, "one of the two is held"),
            "list passes: a pass starts with its first element",
        ),
    ),
    gadget(
        "distances",
        replace(WIDE1, dimension=13, fills=(1, 1), pq_m=2),
        ("centroids", "codebooks", "entries"),
        [
            Cells("centroids", "coordinate"),
            Cells("codebooks", "residual"),
            Cells("codebooks", "value"),
        ],
        [Cells("centroids", "distance"), Cells("entries", "entry")],
        (),
    ),
]

NESTED = '{"$or": [{"tenant": "a", "open": true}, {"year": {"$gte": 1}}]}'
# One list is enough if it is full, and two are needed if it is not.
WIDENS = replace(
    TWO, asks=(Ask(2, 1, 0, '{"year": {"$gte": -1}}'),), attributes=(YEAR,), fills=FULL
)
# Two hits if the list is full, and one if it is not.
SHORT = replace(ONE, asks=(Ask(2, 1),), fills=FULL)
SHORT_BASELINE = replace(SHORT, multiset=False)
EVERY_CANDIDATE = "a short list holds every candidate"

STATEMENTS = [
    statement(
        "ties",
        replace(TWO, spread=1, fills=FULL),
        (
            "hash",
            "bus: words",
            "fold: codes: packed codes",
            "fold: entries: entries",
            "fold: ranked: hits",
            *of("hashes", "capacity is the tag or the carry", "node is a child of the next"),
            "hashes: side is a bit",
            "lists: gap is its limbs",
            "ranked: a live hit shows its score",
            "slots: filled is a bit",
        ),
    ),
    statement(
        "circuit-only",
        replace(TWO, multiset=False, fills=FULL),
        (
            "bus: slot winners",
            "bus: slot wires",
            "slot passes: one of the two is held",
            "slots: key is the score of a live row",
        ),
    ),
    statement(
        "re-ranking",
        replace(TWO, asks=(Ask(1, 2, 2),), fills=FULL),
        (
            "fold: vectors: packed digits",
            *of("vectors", "a query's row has no digits", "only a query's row has a query"),
        ),
    ),
    statement(
        "a filter", replace(TWO, asks=(Ask(2, 1, 0, NESTED),), attributes=(TENANT, YEAR, OPEN))
    ),
    statement("a batch", replace(TWO, asks=(Ask(1, 2), Ask(1, 1, 2)))),
    statement(
        "inner products in wide rows",
        replace(
            TWO,
            by_product=True,
            dimension=3,
            pq_m=2,
            digits_in_row=2,
            paired=1,
            codes_in_row=2,
            entries_in_row=2,
            step_log2=3,
            reveals=False,
        ),
    ),
    statement(
        "lists of one slot, no padding",
        replace(TWO, capacity=1, fills=(1, 0, 1, 1), asks=(Ask(3, 3),)),
        padding=0,
    ),
    statement(
        "no later widening",
        WIDENS,
        ("fold: slots: matches counted",),
        rival=replace(WIDENS, fills=SPARSE),
    ),
    statement(
        "no earlier stop",
        replace(WIDENS, fills=SPARSE),
        ("fold: slots: matches counted",),
        rival=WIDENS,
    ),
    statement(
        "ties",
        replace(ONE, spread=1, fills=FULL),
        (
            "hash",
            *of("bus", "entries", "items roots", "list distances", "revealed distances", "words"),
            "fold: entries: entries",
            "centroids: distance sums the squares",
            "codebooks: a codeword row has no residual",
            *of("hashes", "starts from its tag", "carries its capacity", "position halves"),
            *of("hashes", "side is a bit", "node is a child of the next"),
        ),
    ),
    statement(
        "circuit-only",
        replace(ONE, multiset=False, fills=FULL),
        ("slot passes: one of the two is held", "slots: padding is far"),
    ),
    statement(
        "lists of one slot, no padding",
        replace(ONE, capacity=1, fills=(1, 0, 1, 1), asks=(Ask(3, 3),), reveals=False),
        padding=0,
    ),
    statement(
        "no fewer hits", SHORT, of("slots", EVERY_CANDIDATE), rival=replace(SHORT, fills=SPARSE)
    ),
    statement(
        "no fewer hits, circuit-only",
        SHORT_BASELINE,
        of("slot passes", EVERY_CANDIDATE),
        rival=replace(SHORT_BASELINE, fills=SPARSE),
    ),
    statement("no more hits", replace(SHORT, fills=SPARSE), rival=SHORT),
    statement(
        "no more hits, circuit-only",
        replace(SHORT_BASELINE, fills=SPARSE),
        ("slot passes: a hit is not padding",),
        rival=SHORT_BASELINE,
    ),
    statement("a search", TWO, any_snapshot=True),
    statement("circuit-only", replace(TWO, multiset=False), any_snapshot=True),
    statement("inner products", replace(TWO, by_product=True), any_snapshot=True),
    statement(
        "a filter",
        replace(TWO, asks=(Ask(2, 1, 0, '{"year": {"$gte": 1}}'),), attributes=(YEAR,)),
        any_snapshot=True,
    ),
    statement(
        "re-ranking one list", replace(TWO, asks=(Ask(1, 1, 2),), fills=(2, 2)), any_snapshot=True
    ),
    statement(
        "a batch", replace(TWO, asks=(Ask(1, 1), Ask(1, 1)), fills=(2, 2)), any_snapshot=True
    ),
    statement("one widening", WIDENS, any_snapshot=True, rival=replace(WIDENS, fills=SPARSE)),
    statement("a search", ONE, any_snapshot=True),
    statement("circuit-only", replace(ONE, multiset=False), any_snapshot=True),
    statement("one number of hits", SHORT, any_snapshot=True, rival=replace(SHORT, fills=SPARSE)),
    statement(
        "one number of hits, circuit-only",
        SHORT_BASELINE,
        any_snapshot=True,
        rival=replace(SHORT_BASELINE, fills=SPARSE),
    ),
]

INSTANCES = GADGETS + STATEMENTS
# What `make test` runs, each with the first thing that it needs.
QUICK = [
    *(one for one in GADGETS if one.needs),
    *(one for one in STATEMENTS if one.name.endswith("ties")),
]
