"""The buses, the derived sizes and the exponents, named as in the specification."""

from enum import IntEnum
from typing import NamedTuple

from field import ceil_div
from format2.claims import Claim
from format2.commitment import packed_length
from format2.filters import AT_LEAST, Step, takers
from format2.statement import Statement
from rejection import require
from shared_tables import Limbs

ORDER_BITS = 55


class Bus(IntEnum):
    DIGITS = 1
    WORDS = 2
    CHOSEN = 3
    ENTRIES = 4
    LIST_WIRES = 5
    LIST_WINNERS = 6
    SLOT_WIRES = 7
    SLOT_WINNERS = 8
    ENTRY_ROWS = 9


class Tally(NamedTuple):
    probes: int
    enough: int
    too_few: bool
    ta: int


class Inputs(NamedTuple):
    """A step's range of exponents."""

    first: int
    per_probe: int
    width: int

    def at(self, probe: int, slot: int) -> int:
        return self.first + probe * self.per_probe + slot * self.width


class Sizes:
    def __init__(self, statement: Statement) -> None:
        claims, self.arrangement = statement.claims, statement.arrangement
        self.multiset, self.placement = statement.multiset, statement.placement
        self.manifest = manifest = claims[0].manifest
        self.shape = shape = manifest.shape
        self.n, self.c, self.M, self.K = shape.n, shape.c, shape.M, shape.K
        self.D, self.B = shape.padded_dimension, len(claims)
        self.probes = sum(claim.probes for claim in claims)  # Π
        self.dot = manifest.dot and not self.placement
        self.filtered = any(claim.steps for claim in claims)

        centroid, codeword, vector = manifest.grids
        self.F = ceil_div(self.c, 63)
        self.b_c = ceil_div(packed_length(self.D, centroid.radix), 8)
        self.b_w = ceil_div(packed_length(self.D, codeword.radix), 8)
        self.b_v = ceil_div(packed_length(shape.dimension, vector.radix), 8)
        self.b_k = ceil_div(self.F + self.M * packed_length(self.c, self.K), 8)
        self.b_x = [ceil_div(self.c * attribute.width, 8) for attribute in manifest.attributes]
        self.S = max(self.probes, 8 * self.b_c, 8 * self.b_w, 8 * self.b_v)

        self.exponents = 0
        self.pc, self.pw, self.pp, self.ls, self.en = map(
            self.members, (self.n, self.K, self.probes, self.n, self.M * self.K)
        )
        self.pk = self.take(8 * self.probes * self.b_k)
        self.ss = self.take(2 * self.probes * self.c)
        self.mn, self.bs = self.members(self.M * self.K * self.placement), self.take(1)
        self.answers: list[Answer] = []
        for claim in claims:
            self.answers.append(Answer(self, claim))
        require(self.exponents <= 2**48, "the fold has too many exponents")

        self.far_rough = self.far(centroid.magnitude + codeword.magnitude)
        self.far_any = max(self.far_rough, self.far(vector.magnitude))
        rough, widest = (max(32, (2 * x).bit_length()) for x in (self.far_rough, self.far_any))
        self.rough_limbs, self.any_limbs = self.limbs(rough), self.limbs(widest)
        if any(a.tallies or any(x.kind == AT_LEAST for x in a.steps) for a in self.answers):
            self.limbs(ORDER_BITS)

    def take(self, length: int) -> int:
        self.exponents += length
        return self.exponents - length

    def members(self, count: int) -> int:
        return self.take((count + 128) * self.S)

    def far(self, x: int) -> int:
        query = 2 ** (min(max(self.manifest.exponent, 0), 20) if self.manifest.cosine else 20)
        return (
            self.D * x * (x + 2 * (self.manifest.grids[2].magnitude if self.placement else query))
            + 1
        )

    def limbs(self, bits: int) -> Limbs:
        limbs = Limbs(ceil_div(bits, self.arrangement.limb_bits), self.arrangement.limb_bits)
        require(limbs.number * limbs.bits <= 61, "the limbs are too wide")
        return limbs


class Answer:
    """One claim's sizes. It takes its exponents after those of the answers before it."""

    def __init__(self, s: Sizes, claim: Claim) -> None:
        self.claim, self.steps, self.P, self.R = claim, claim.steps, claim.probes, claim.R
        self.a, self.p0 = len(s.answers), s.answers[-1].p0 + s.answers[-1].P if s.answers else 0
        self.list_group, self.slot_group = 2 * self.a + 1, 2 * self.a + 2
        self.nearest = claim.manifest.n_probe if s.placement else self.P
        self.kept, self.places = (min(x, self.P * s.c) for x in (max(claim.k, self.R), claim.k))
        self.takers = takers(claim.manifest, self.steps)
        self.tests = [i for i, step in enumerate(self.steps) if step.is_test]
        self.query_blocks, self.hit_blocks = ceil_div(s.D, 8), ceil_div(6 * self.places, 8)
        self.seal_blocks = 1 + self.query_blocks + len(self.tests) + self.hit_blocks

        self.inputs = [self.take_inputs(s, step) for step in self.steps]
        self.tallies: list[Tally] = []
        if claim.max_probe:
            r = claim.last_round
            if r:
                self.tallies.append(Tally(claim.lists(r - 1), claim.enough(r - 1), True, s.take(2)))
            if s.n > self.P:
                self.tallies.append(Tally(self.P, claim.enough(r), bool(claim.limited), s.take(2)))
        self.q1, self.q2, self.q3 = (s.take(8 * self.query_blocks) for _ in range(3))
        self.pv, self.xs = (s.members(self.kept if self.R else 0) for _ in range(2))
        self.hs = s.take(8 * self.seal_blocks)

    def take_inputs(self, s: Sizes, step: Step) -> Inputs:
        per_probe, width = s.c, 1
        if step.is_test:
            per_probe, width = (
                8 * s.b_x[step.attribute],
                s.manifest.attributes[step.attribute].width,
            )
        return Inputs(s.take(self.P * per_probe + 8), per_probe, width)
