"""The statement that a proof starts with: its arrangement and its claims."""

from dataclasses import dataclass
from itertools import count
from math import isqrt

from basics import COMPACT, HEADER_BYTES, HIGH, read_header
from field import ceil_div
from format2.claims import Claim, decode_claim
from format2.manifest import Manifest, decode_manifest
from rejection import Reader, require, within
from stark import Parameters

SEARCHES, PLACEMENT = 1, 2


class Arrangement:
    """Checks the bounds that need only the manifest. Sizes checks the limbs' last one."""

    def __init__(self, data: bytes, manifest: Manifest, level: int) -> None:
        log_height, blowup, degree, slack, log_arity, layers, grinding = data[:7]
        self.height = 2 ** within(log_height, 11, 20)
        self.degree = within(degree, 4, min(7, within(blowup, 4, 8)))
        spare, arity = self.height >> within(slack, 3, log_height - 8), 2 ** within(log_arity, 2, 4)
        bound = self.height + spare
        require(layers >= 1 and bound / 2048 <= arity**layers <= spare, "wrong FRI layers")
        asked = queries(level, bound + 2, blowup * self.height, within(grinding, 1, 30))
        self.parameters = Parameters(blowup, bound, arity, layers, grinding, within(asked, 1, 125))

        self.limb_bits = within(data[7], 8, 16)
        self.quantizer, self.vectors = data[8:10], data[10:12]  # Each is w and [paired].
        centroid, codeword, vector = (grid.bits for grid in manifest.grids)
        for (w, paired), bits in (self.quantizer, max(centroid, codeword)), (self.vectors, vector):
            within(paired, 0, within(w, 1, 128) % 2 == 0 and bits <= 8)
        self.g, self.E, self.range_width = data[12:15]
        wholes = (manifest.shape.M, manifest.shape.K, 16)
        for part, whole in zip(data[12:15], wholes, strict=True):
            require(part > 0 and whole % part == 0, "a row's width does not divide its whole")
        within(self.E, 1, 16)
        self.stacks = dict(enumerate(data[15:], 2))


def queries(level: int, coefficients: int, points: int, grinding_bits: int) -> int:
    if level == COMPACT:
        agreement = ceil_div(2**14 * coefficients, points) + 512
    else:
        agreement = 1 + isqrt(ceil_div(10201 * 2**28 * coefficients, 10000 * points) - 1)
    bits = 128 if level == HIGH else 100
    return next(q for q in count() if 9 * agreement**q << bits < 1 << 14 * q + grinding_bits + 3)


@dataclass(frozen=True)
class Statement:
    multiset: bool
    placement: bool
    arrangement: Arrangement
    claims: list[Claim]
    encoded: bytes


def common(m: Manifest) -> tuple[object, ...]:
    return m.shape, m.metric, m.exponent, m.grids, m.attributes


def read_statement(proof: bytes, kind: int, lowest: int) -> Statement:
    reader = Reader(proof)
    multiset, level = read_header(reader.read(HEADER_BYTES), 2, lowest)
    require(reader.read(1)[0] == kind, "the proof is of another kind")
    require(multiset or kind == SEARCHES, "a placement has the multiset design")
    arranged, [size] = reader.read(27), reader.numbers("I")
    claims: list[Claim] = []
    for _ in range(within(size, 1, 1024 if multiset and kind == SEARCHES else 1)):
        [length], before = reader.numbers("I"), claims[-1].manifest if claims else None
        manifest = before if before and not length else decode_manifest(reader.read(length))
        require(not length or manifest != before, "a manifest is repeated")
        claims.append(decode_claim(manifest, reader))
        require(common(manifest) == common(claims[0].manifest), "the manifests disagree")
        if kind == SEARCHES:
            claims[-1].check()
    arrangement = Arrangement(arranged, claims[0].manifest, level)
    return Statement(multiset, kind == PLACEMENT, arrangement, claims, proof[: reader.offset])
