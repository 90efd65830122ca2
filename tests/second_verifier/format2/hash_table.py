"""Table 1: hashes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from air import Row, Table, Traffic
from field import Ext, ceil_div, combine, total
from format2.commitment import Domain
from format2.sizes import Answer, Bus, Sizes
from shared_tables import poseidon_row


@dataclass
class Message:
    row: int
    rows: int

    def address(self, word: int) -> int:
        return 2 * self.row + word

    @property
    def last(self) -> int:
        return self.row + self.rows - 1


class Hashes:
    """Lays the messages out, and then says where each one's digest goes."""

    def __init__(self, s: Sizes) -> None:
        self.s, self.Z = s, 1
        self.fixed: dict[str, dict[int, int]] = defaultdict(dict)
        self.inputs: dict[int, list[tuple[int, int]]] = defaultdict(list)  # Signs and exponents.

        centroids = [self.blocks(Domain.CENTROID, s.b_c, s.pc + i * s.S) for i in range(s.n)]
        codewords = [self.blocks(Domain.CODEWORDS, s.b_w, s.pw + i * s.S) for i in range(s.K)]
        training = self.message(Domain.TRAINING, s.n + s.K)
        for i, message in enumerate(centroids + codewords):
            self.hands(message, training, i)
        probes = range(s.probes)
        codes = [self.blocks(Domain.CODES, s.b_k, s.pk + 8 * p * s.b_k) for p in probes]
        self.contents = [self.message(Domain.CONTENTS, 1 + len(s.b_x)) for _ in probes]
        self.list_paths: list[Message] = []
        for p in probes:
            if not s.dot:
                again = self.blocks(Domain.CENTROID, s.b_c, s.pp + p * s.S)
                self.ends(again, "checks", training.address(0))
                self.fixed["links"][again.last] = 1
            path = self.path(Domain.LIST_LEAF, Domain.LIST_NODE, (s.n - 1).bit_length())
            self.list_paths.append(path)
            self.hands(codes[p], self.contents[p], 0)
            self.hands(self.contents[p], path, 1)

        self.item_paths: list[list[Message]] = []
        ends = [self.answer(answer) for answer in s.answers]
        cbs = [self.message(Domain.ROOT_CB, 2) for _ in s.answers]

        self.ends(training, "gives", cbs[0].address(1))
        self.fixed["address"] = {r: 2 * min(r, cbs[0].row) for r in range(self.Z)}
        self.own: list[Traffic] = []
        for answer, cb, (mk, seal) in zip(s.answers, cbs, ends, strict=True):
            self.fixed["right"][cb.row] = 1
            for path in self.item_paths[answer.a]:
                self.ends(path, "checks", self.items_root(answer.p0))
            manifest = answer.claim.manifest
            public = ((cb, manifest.root_cb), (mk, manifest.root_mk), (seal, answer.claim.seal))
            for address, (message, value) in enumerate(
                public, 2 * self.Z + s.probes + 3 * answer.a
            ):
                self.ends(message, "gives", address)
                self.own.append((-1, Bus.WORDS, (address, 0, *value)))

    def items_root(self, probe: int) -> int:
        return 2 * self.Z + probe

    def message(self, domain: Domain, words: int) -> Message:
        message = Message(self.Z, ceil_div(words, 2))
        self.fixed["next_tag"][self.Z - 1] = 256 * words + domain
        self.fixed["continues"].update(dict.fromkeys(range(message.row, message.last), 1))
        self.Z += message.rows
        return message

    def read(self, row: int, blocks: int, places: Sequence[int]) -> None:
        for b in range(blocks):
            self.inputs[row + b] += [(1, place + 8 * b) for place in places]

    def blocks(self, domain: Domain, blocks: int, *read_at: int) -> Message:
        self.read(self.Z, blocks, read_at)
        return self.message(domain, 2 * blocks)

    def path(self, leaf: Domain, node: Domain, depth: int) -> Message:
        """As one message, whose words are the leaf's and whose digest is the root."""
        path = Message(self.Z, 1 + depth)
        for domain in (leaf, *[node] * depth):
            self.message(domain, 2)
        self.fixed["left"][path.row] = 1
        for r in range(path.row, path.last):
            self.fixed["climbs"][r] = self.fixed["links"][r] = 1
        return path

    def ends(self, message: Message, how: str, destination: int) -> None:
        self.fixed[how][message.last], self.fixed["destination"][message.last] = 1, destination

    def hands(self, giver: Message, taker: Message, word: int) -> None:
        self.ends(giver, "gives", taker.address(word))
        self.fixed["right" if word % 2 else "left"][taker.row + word // 2] = 1

    def answer(self, a: Answer) -> tuple[Message, Message]:
        """Returns its mk and its seal."""
        s = self.s
        for x in dict.fromkeys(a.steps[i].attribute for i in a.tests):
            for p in range(a.P):
                places = (a.inputs[i].at(p, 0) for i in a.tests if a.steps[i].attribute == x)
                cells = self.blocks(Domain.CELLS, s.b_x[x], *places)
                self.hands(cells, self.contents[a.p0 + p], 1 + x)
        reranked = range(a.kept if a.R else 0)
        vectors = [self.blocks(Domain.VECTOR, s.b_v, a.pv + i * s.S) for i in reranked]
        paths = [
            self.path(Domain.ITEM_LEAF, Domain.ITEM_NODE, s.shape.depth) for _ in range(a.kept)
        ]
        self.item_paths.append(paths)
        for i in reranked:
            self.hands(vectors[i], paths[i], 1)

        mk = self.message(Domain.ROOT_MK, 2)
        self.fixed["right"][mk.row] = -a.P
        for path in self.list_paths[a.p0 : a.p0 + a.P]:
            self.ends(path, "checks", mk.address(1))

        seal = self.message(Domain.SEAL, 2 * a.seal_blocks)
        self.read(seal.row + 1, a.query_blocks, (a.q1, a.q2, a.q3)[: 3 if a.R else 2])
        for r, i in enumerate(a.tests, seal.row + 1 + a.query_blocks):
            self.inputs[r] = [(-1, a.inputs[i].at(p, t)) for p in range(a.P) for t in range(s.c)]
        self.read(self.Z - a.hit_blocks, a.hit_blocks, [a.hs])
        return mk, seal

    def describe(self, row: Row) -> None:
        def fixed(name: str) -> Ext:
            return row.fixed(lambda r: self.fixed[name].get(r, 0))

        *x, position, choice = row.columns(128)
        left, right, capacity, digest, carry = (x[i : i + 4] for i in (0, 4, 8, 118, 122))
        address, continues, climbs, gives = map(fixed, ("address", "continues", "climbs", "gives"))

        for i, tag in enumerate((fixed("next_tag"), 0, 0, 0)):
            row.zero(row.next(capacity[i]) - continues * carry[i] - tag)
        above = row.next(position)
        row.zero(climbs * choice * (choice - 1))
        row.zero(fixed("links") * (position - above) - climbs * (above + choice))
        for i in range(4):
            child = row.next(left[i]) + choice * (row.next(right[i]) - row.next(left[i]))
            row.zero(climbs * (child - digest[i]))
        row.zero(gives * position)
        poseidon_row(row, x)

        row.send(-fixed("left"), Bus.WORDS, address, position, *left)
        row.send(-fixed("right"), Bus.WORDS, address + 1, 0, *right)
        destination = fixed("destination") + position
        row.send(gives * choice - fixed("checks"), Bus.WORDS, destination, 0, *digest)
        weight = row.weight(lambda r: total(row.beta[e] * sign for sign, e in self.inputs[r]))
        row.fold -= weight * combine(row.beta.run(8), x[:8])

    def table(self) -> Table:
        return Table(self.Z, self.describe)
