"""Holds format 1's specification to the program: its vectors, stored proofs, and new proofs.

V3DB names the program that makes the new ones.
"""

import json
import os
import random
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any
from unittest import mock

import verifier
from basics import COMPACT, HIGH, STANDARD, encode_query, item_digest, word_bytes
from field import Ext
from format1 import commitment
from format1.proof import best_layout
from format1.sizes import Sizes
from format1.statement import read_statement
from format1.tables import all_tables, own_traffic
from poseidon import CONSTANTS, permute
from printed_vectors import ROOT, printed
from rejection import Rejected

STORED = ROOT / "tests/compat"
HASHES, CODEBOOKS, SLOTS = 0, 3, 5


class Case:
    def __init__(self, path: Path) -> None:
        self.answer: dict[str, Any] = json.loads(path.with_suffix(".json").read_bytes())
        self.proof = path.with_suffix(".proof").read_bytes()
        self.trusted = bytes.fromhex(self.answer["commitment"])

    def verify(self, proof: bytes | None = None, lowest: int = COMPACT, **changes: Any) -> None:
        proof = self.proof if proof is None else proof
        verifier.verify(self.answer | changes, proof, self.trusted, lowest)

    def sizes(self) -> Sizes:
        return Sizes(read_statement(self.answer, self.proof[:16], self.trusted, COMPACT))


def lanes(sizes: Sizes, table: int) -> int:
    tables = all_tables(sizes)
    return tables[table].lanes(best_layout(tables).height)


class Vectors(unittest.TestCase):
    def test_poseidon(self) -> None:
        self.assertEqual([f"{CONSTANTS[0]:016x}"], printed("The first round constant"))
        state = permute([Ext(i) for i in range(12)])
        self.assertEqual([f"{state[i].a:016x}" for i in (0, 11)], printed("Poseidon of"))

    def test_queries(self) -> None:
        self.assertEqual(encode_query([0.625, 0.875, -0.625], False, 2, 4), [2, 4, -2, 0])
        self.assertEqual(encode_query([1, -2, 2], True, 15, 4), [10923, -21845, 21845, 0])

    def test_snapshot(self) -> None:
        shape, salt = commitment.Shape(dimension=3, n=2, c=3, M=2, K=2), (1, 2, 3, 4)
        a, b = item_digest("a", None), item_digest("b", "text")
        items = commitment.items_root(shape, [a, b])
        full = commitment.list_root(shape, items, [(0, 1), (1, 1)])
        empty = commitment.list_root(shape, commitment.items_root(shape, []), [])
        mk = commitment.root_mk(salt, [full, empty], [(1, -2, 3, 0), (-32768, 32767, 0, 0)])
        cb = commitment.root_cb(salt, [[(1, 2), (3, 4)], [(5, 0), (-6, 0)]])
        for label, value in {
            "item `a`": a,
            "item `b`": b,
            "items_root of list 0": word_bytes(items),
            "list_root[0]": word_bytes(full),
            "root_mk": word_bytes(mk),
            "root_cb": word_bytes(cb),
            "commitment": commitment.Manifest(shape, False, -1, 1, False, mk, cb).commitment(),
        }.items():
            self.assertEqual([value.hex()], printed(label), label)


class StoredProofs(unittest.TestCase):
    def setUp(self) -> None:
        self.case = Case(STORED / "v1/multiset-high")

    def test_accepts_all(self) -> None:
        cases = {path: Case(path) for path in STORED.glob("v1/*.proof")}
        self.assertEqual({case.proof[14] for case in cases.values()}, {1, 2})
        self.assertEqual({case.proof[15] for case in cases.values()}, {COMPACT, STANDARD, HIGH})
        for path, case in cases.items():
            with self.subTest(path.name):
                case.verify()

    def test_rejects_another_answer(self) -> None:
        answer = self.case.answer
        first, second, *rest = answer["hits"]
        changes: list[dict[str, Any]] = [
            {"hits": [second, first, *rest]},
            {"hits": [first, second]},
            {"hits": [first | {"id": "another"}, second, *rest]},
            {"hits": [first | {"payload": "another"}, second, *rest]},
            {"hits": [first | {"distance": first["distance"] + 1}, second, *rest]},
            {"k": answer["k"] + 1},
            {"n_probe": 0},
            {"query": answer["query"][::-1]},
            {"manifest": answer["manifest"] | {"capacity": 95}},
            {"commitment": "00" * 32},
        ]
        for change in changes:
            with self.subTest(change), self.assertRaises(Rejected):
                self.case.verify(**change)

    def test_rejects_a_changed_proof(self) -> None:
        proof = self.case.proof
        for at in [*range(0, 128, 7), *range(128, len(proof), len(proof) // 30), len(proof) - 1]:
            with self.subTest(at), self.assertRaises(Rejected):
                self.case.verify(proof[:at] + bytes([proof[at] ^ 1]) + proof[at + 1 :])
        for changed in (b"", proof[:-1], proof + b"\0"):
            with self.subTest(len(changed)), self.assertRaises(Rejected):
                self.case.verify(changed)

    def test_rejects_a_low_level(self) -> None:
        with self.assertRaisesRegex(Rejected, "level"):
            Case(STORED / "v1/multiset-standard").verify(lowest=HIGH)

    # Hashes catch the changes above. These two leave the transcript whole, and reach the algebra.
    def test_rejects_an_unbalanced_bus(self) -> None:
        with (
            mock.patch("format1.proof.own_traffic", lambda sizes: own_traffic(sizes)[1:]),
            self.assertRaisesRegex(Rejected, "constraints"),
        ):
            self.case.verify()

    def test_rejects_a_wrong_fold(self) -> None:
        with (
            mock.patch("stark.fold", lambda values, x, zeta: values[0]),
            self.assertRaisesRegex(Rejected, "FRI layer"),
        ):
            self.case.verify()


@unittest.skipUnless("V3DB" in os.environ, "V3DB does not name the program")
class NewProofs(unittest.TestCase):
    """The corners of the format that the stored proofs do not reach."""

    def prove(self, size: tuple[int, int], shape: str, k: int, design: str, query: float) -> Sizes:
        """`query` is every coordinate's value, in encoded units."""

        def run(command: str) -> bytes:
            arguments = [os.environ["V3DB"], *command.split(), "--db", "db", "--quiet"]
            return subprocess.check_output(arguments, cwd=folder)

        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (count, dimension), generator = size, random.Random(1)
        vectors = [[generator.uniform(-1, 1) for _ in range(dimension)] for _ in range(count)]
        (folder / "vectors.jsonl").write_text("".join(f"{vector}\n" for vector in vectors))
        source = f"vectors.jsonl {shape}" if count else f"--dimension {dimension}"
        scale = json.loads(run(f"build {source} --index-format 1 --json"))["scale"]
        (folder / "query.jsonl").write_text(f"{[query / scale] * dimension}\n")
        run(f"search query.jsonl -k {k} --out a.json")
        run(f"prove a.json --out a.proof --design {design} --security compact")
        case = Case(folder / "a")
        case.verify()
        return case.sizes()

    def test_four_limbs_wide_slots_and_a_short_list(self) -> None:
        shape = "--n-list 2 --n-probe 1 --capacity 121 --pq-m 35 --pq-k 200 --reveal-distances"
        s = self.prove((200, 700), shape, 200, "multiset", 2**20)
        self.assertEqual((s.limbs.number, s.shape.slot_elements, s.short), (4, 8, True))
        self.assertGreater(min(lanes(s, HASHES), lanes(s, CODEBOOKS)), 1)

    def test_slots_that_share_a_word_across_lanes(self) -> None:
        shape = "--n-list 32 --n-probe 32 --capacity 129 --pq-m 4 --pq-k 256"
        s = self.prove((300, 8), shape, 3, "multiset", 100)
        self.assertGreater(lanes(s, SLOTS), 1)
        self.assertGreater(s.E, 1)

    def test_circuit_only_with_distances_and_long_scans(self) -> None:
        shape = "--n-list 3 --n-probe 2 --capacity 32 --pq-m 3 --pq-k 34 --reveal-distances"
        s = self.prove((60, 14), shape, 4, "circuit-only", -0.0)
        self.assertEqual((s.E, s.short), (2, False))

    def test_no_hits(self) -> None:
        self.assertEqual(self.prove((0, 3), "", 1, "multiset", 0.5).h, 0)


if __name__ == "__main__":
    unittest.main()
