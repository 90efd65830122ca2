"""Holds format 2's specification to new proofs. V3DB names the program that makes them."""

import os
import tempfile
import unittest
from base64 import b64decode
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import verifier
from basics import COMPACT, HIGH, STANDARD
from collection import ATTRIBUTES, Collection
from format2 import proof as format2
from format2.claims import answer_claim
from format2.filters import ALL, ANY, AT_LEAST, EQUALS
from format2.sizes import Sizes
from format2.statement import PLACEMENT, SEARCHES, read_statement
from rejection import Rejected

SMALL = "--n-list 4 --n-probe 1 --capacity 14 --pq-m 2 --pq-k 6"
EVERY_STEP = {
    "$or": [
        {"tenant": {"$in": ["b", "a"]}, "year": {"$gt": 3, "$lte": 30}, "ok": {"$ne": False}},
        {"tenant": {"$nin": ["a", "é"], "$ne": "b"}, "year": {"$gte": -3, "$lt": 2}},
        {"year": {"$in": []}, "ok": {"$nin": []}},
        {"$or": [{"year": 7}, {"year": -1}, {"ok": {"$in": [True]}, "tenant": "c"}]},
    ]
}


def trusted(document: dict[str, Any]) -> bytes:
    return bytes.fromhex(document["commitment"])


@unittest.skipUnless("V3DB" in os.environ, "V3DB does not name the program")
class WithProgram(unittest.TestCase):
    @classmethod
    def build(cls, options: str, count: int = 40, dimension: int = 5) -> Collection:
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        return Collection(folder, count, dimension, options)


class Accepts(WithProgram):
    def accept(self, db: Collection, *answers: dict[str, Any], options: str = "") -> Sizes:
        proof = db.prove(list(answers), options or "--security compact")
        format2.verify([answer_claim(a, trusted(a)) for a in answers], SEARCHES, proof, COMPACT)
        self.layout, _ = format2.lay_out(read_statement(proof, SEARCHES, COMPACT))
        return Sizes(read_statement(proof, SEARCHES, COMPACT))

    def test_every_level(self) -> None:
        db, blowups = self.build(f"{SMALL} --rerank 0"), set()
        for level in ("compact", "standard", "high"):
            s = self.accept(db, db.search("-k 2"), options=f"--security {level}")
            blowups.add(s.arrangement.parameters.blowup)
        self.assertTrue(blowups & {5, 6, 7}, "every blowup is a power of two")

    def test_every_kind_of_step(self) -> None:
        db = self.build(f"{SMALL} --rerank 4 --metric cosine --reveal-distances {ATTRIBUTES}")
        [a] = self.accept(db, db.search("-k 3", EVERY_STEP)).answers
        steps = {(kind, negated) for kind in (EQUALS, AT_LEAST, ANY) for negated in (0, 1)}
        self.assertEqual({step[:2] for step in a.steps}, steps | {(ALL, 0)})

    def test_widening(self) -> None:
        shape = "--n-list 8 --n-probe 1 --capacity 9 --pq-m 2 --pq-k 4 --rerank 2"
        db = self.build(f"{shape} {ATTRIBUTES}", 64)
        for options, where, too_few in (
            ("-k 1", {"year": {"$ne": 0}}, [False]),
            ("-k 10", {"year": {"$ne": 0}}, [True, False]),
            ("-k 2 --max-probe 3", {"year": 3}, [True, True]),
            ("-k 2 --max-probe 8", {"tenant": "none"}, [True]),
        ):
            with self.subTest(options):
                [a] = self.accept(db, db.search(options, where)).answers
                self.assertEqual([tally.too_few for tally in a.tallies], too_few)

    def test_dot(self) -> None:
        for rerank in (0, 5):
            db = self.build(f"{SMALL} --rerank {rerank} --metric dot --reveal-distances")
            self.assertTrue(self.accept(db, db.search("-k 3 --n-probe 2")).dot)

    def test_a_batch_over_two_versions(self) -> None:
        db = self.build(f"{SMALL} --rerank 4 {ATTRIBUTES}")
        answers = [db.search("-k 2", {"tenant": "a"}), db.search("-k 20 --rerank 5")]
        (db.folder / "gone.txt").write_text("3\n")
        db.run("update --delete gone.txt --reveal-distances")
        answers += [db.search("-k 1 --n-probe 3"), db.search("-k 3", {"year": {"$lt": 9}})]
        s = self.accept(db, *answers)
        self.assertEqual(len({a.claim.manifest for a in s.answers}), 2)

    def test_circuit_only(self) -> None:
        for more, where in (("--rerank 0", None), (f"--rerank 4 {ATTRIBUTES}", {"ok": True})):
            db = self.build(f"{SMALL} {more} --reveal-distances")
            s = self.accept(db, db.search("-k 2", where), options="--design circuit-only")
            self.assertFalse(s.multiset)

    def test_lanes_paired_digits_and_wide_rows(self) -> None:
        shape = "--n-list 8 --n-probe 8 --capacity 1200 --pq-m 4 --pq-k 256 --rerank 2"
        db = self.build(shape, 260, 400)
        arrangement = self.accept(db, db.search("-k 1")).arrangement
        self.assertGreater(max(p.table.lanes(self.layout.height) for p in self.layout.places), 1)
        self.assertGreater(min(arrangement.g, arrangement.E, arrangement.parameters.layers), 1)
        self.assertTrue(arrangement.quantizer[1])

    def test_an_upgraded_collection(self) -> None:
        db = self.build(f"{SMALL} --index-format 1")
        db.run("upgrade")
        answer = db.search("-k 2") | {"filter": {}}
        self.assertEqual(self.accept(db, answer).manifest.grids[0], (16, 0))

    def test_an_empty_collection(self) -> None:
        db = self.build("", 0, 3)
        self.accept(db, db.search("-k 1"))

    def test_placement(self) -> None:
        shape = "--n-list 4 --n-probe 2 --capacity 20 --pq-m 2 --pq-k 6 --rerank 4"
        for more, item in (
            ("--metric dot", 1),
            (f"--metric cosine {ATTRIBUTES}", 3),
            (ATTRIBUTES, 0),
        ):
            with self.subTest(more):
                bundle = self.build(f"{shape} {more}").placement(item)
                verifier.verify_bundle(bundle, trusted(bundle["placement"]), COMPACT)


class Rejects(WithProgram):
    @classmethod
    def setUpClass(cls) -> None:
        cls.db = cls.build(f"{SMALL} --rerank 4 --reveal-distances {ATTRIBUTES}")
        cls.answer = cls.db.search("-k 2 --max-probe 2", {"tenant": "a", "year": {"$lt": 30}})
        cls.proof = cls.db.prove([cls.answer])

    def verify(self, proof: bytes | None = None, lowest: int = COMPACT, **changes: Any) -> None:
        proof = self.proof if proof is None else proof
        verifier.verify(self.answer | changes, proof, trusted(self.answer), lowest)

    def test_another_answer(self) -> None:
        self.verify()
        answer = self.answer
        (first, second), widening = answer["hits"], answer["widening"]
        unscored = {key: value for key, value in first.items() if key != "score"}
        changes: list[dict[str, Any]] = [
            {"hits": [second, first]},
            {"hits": [first]},
            {"hits": [first, second, second]},
            {"hits": [first | {"id": "another"}, second]},
            {"hits": [first | {"payload": "another"}, second]},
            {"hits": [first | {"distance": first["distance"] + 1}, second]},
            {"hits": [unscored | {"distance": first["distance"] + 1}, second]},
            {"hits": [first | {"score": first["score"] * 2}, second]},
            {"hits": [first | {"attributes": first["attributes"] | {"year": -99}}, second]},
            {"hits": [first | {"attributes": first["attributes"] | {"tenant": "b"}}, second]},
            {"filter": {"tenant": "a", "year": {"$lt": 31}}},
            {"filter": {"tenant": {"$in": ["a"]}, "year": {"$lt": 30}}},
            {"widening": widening | {"limited": not widening["limited"]}},
            {"widening": widening | {"max_probe": 4}},
            {"k": 3},
            {"n_probe": 2},
            {"rerank": 5},
            {"salt": "00" * 32},
            {"query": [answer["query"][0] + 1e-12, *answer["query"][1:]]},
            {"manifest": answer["manifest"] | {"min_matches": 0}},
            {"commitment": "00" * 32},
        ]
        for change in changes:
            with self.subTest(change), self.assertRaises(Rejected):
                self.verify(**change)

    def test_a_changed_proof(self) -> None:
        proof = self.proof
        start = len(read_statement(proof, SEARCHES, COMPACT).encoded)
        for at in [*range(52), *range(52, start, 5), *range(start, len(proof), len(proof) // 30)]:
            with self.subTest(at), self.assertRaises(Rejected):
                self.verify(proof[:at] + bytes([proof[at] ^ 1]) + proof[at + 1 :])
        for changed in (b"", proof[:start], proof[:-1], proof + b"\0"):
            with self.subTest(len(changed)), self.assertRaises(Rejected):
                self.verify(changed)

    def test_a_low_level(self) -> None:
        for lowest in (STANDARD, HIGH):
            with self.assertRaisesRegex(Rejected, "level"):
                self.verify(lowest=lowest)

    def test_a_false_claim_under_a_whole_transcript(self) -> None:
        """Hashes catch the changes above. These reach the algebra."""
        statement = read_statement(self.proof, SEARCHES, COMPACT)
        [claim] = statement.claims
        *steps, last = claim.steps
        for false in (
            replace(claim, seal=(1, 2, 3, 4)),
            replace(claim, limited=1 - claim.limited),
            replace(claim, steps=(*steps, last._replace(kind=ANY))),
            replace(claim, manifest=replace(claim.manifest, min_matches=99)),
            replace(claim, manifest=replace(claim.manifest, reveals=False)),
            replace(claim, manifest=replace(claim.manifest, root_mk=(1, 2, 3, 4))),
        ):
            with (
                mock.patch.object(format2, "read_statement") as read,
                self.assertRaisesRegex(Rejected, "constraints"),
            ):
                read.return_value = replace(statement, claims=[false])
                format2.verify([false], SEARCHES, self.proof, COMPACT)

    def test_another_sealed_answer(self) -> None:
        bundle = self.db.bundle(self.answer, self.proof, "--sealed")
        sealed = bundle["sealed"]
        verifier.verify_bundle(bundle, trusted(sealed), COMPACT)
        for change in ({"seal": "00" * 32}, {"k": 1}, {"filter_form": sealed["filter_form"][:8]}):
            with self.subTest(change), self.assertRaises(Rejected):
                verifier.verify_bundle(
                    bundle | {"sealed": sealed | change}, trusted(sealed), COMPACT
                )

    def test_another_placement(self) -> None:
        bundle = self.db.placement(3)
        item = bundle["placement"]
        verifier.verify_bundle(bundle, trusted(item), COMPACT)
        changes: list[dict[str, Any]] = [{"id": "4"}, {"payload": None}, {"attributes": {}}]
        changes += [{"vector": [x, *item["vector"][1:]]} for x in (item["vector"][0] + 0.01, 1e9)]
        for change in changes:
            with self.subTest(change), self.assertRaises(Rejected):
                verifier.verify_bundle(
                    bundle | {"placement": item | change}, trusted(item), COMPACT
                )
        with self.assertRaisesRegex(Rejected, "kind"):
            self.verify(b64decode(bundle["proof"]))
        with self.assertRaisesRegex(Rejected, "kind"):
            format2.verify([], PLACEMENT, self.proof, COMPACT)


if __name__ == "__main__":
    unittest.main()
