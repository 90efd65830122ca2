"""Holds format 2's test vectors, and its rules for filters and claims, to the specification."""

import unittest
from dataclasses import replace
from typing import Any

from basics import Shape, word_bytes
from format2 import commitment
from format2.claims import answer_claim
from format2.filters import program, read_filter, read_form, takers
from format2.manifest import INT, KEYWORD, Attribute, Grid, Manifest, decode_manifest, read_manifest
from poseidon import ZEROS
from printed_vectors import printed
from rejection import Rejected

SALT = (1, 2, 3, 4)
GRIDS = (Grid(4, 1), Grid(4, 0), Grid(8, 0))
ATTRIBUTES = (Attribute(b"tenant", KEYWORD), Attribute(b"year", INT))
UNROOTED = Manifest(Shape(3, 2, 3, 2, 3), 0, 1, 1, True, ZEROS, ZEROS, GRIDS, 2, 1, ATTRIBUTES)
A = {"id": "a", "attributes": {"tenant": "acme", "year": -1}, "codes": (0, 1), "digits": (3, -2, 1)}
B = {"id": "b", "payload": "text", "codes": (1, 0), "digits": (5, 0, 11)}


def vector(label: str) -> str:
    [value] = printed(f"{label} |", "specification-format2.md")
    return value


def answer() -> dict[str, Any]:
    names = ("centroid", "codeword", "vector")
    manifest = {"format": 2, "dimension": 3, "metric": "l2", "scale": 2, "n_list": 2, "n_probe": 1}
    manifest |= {"capacity": 3, "pq_m": 2, "pq_k": 3, "reveal_distances": True}
    manifest |= {"root_mk": vector("root_mk"), "root_cb": vector("root_cb")}
    manifest |= {"rerank": 2, "min_matches": 1}
    manifest["grids"] = {name: grid._asdict() for name, grid in zip(names, GRIDS, strict=True)}
    manifest["attributes"] = [
        {"name": "tenant", "type": "keyword"},
        {"name": "year", "type": "int"},
    ]
    return {
        "commitment": vector("commitment"),
        "manifest": manifest,
        "query": [1.5, -1, 2.5],
        "k": 2,
        "n_probe": 1,
        "rerank": 2,
        "filter": {"year": {"$lt": 0}, "tenant": "acme"},
        "widening": {"max_probe": 2, "probed": 2, "limited": False},
        "salt": word_bytes((5, 6, 7, 8)).hex(),
        "hits": [A | {"distance": 16}],
    }


def form(members: dict[str, Any]) -> str:
    steps = program(UNROOTED, read_filter(UNROOTED, members))
    return b"".join(bytes(step) for step, _ in steps).hex()


class Vectors(unittest.TestCase):
    def test_snapshot(self) -> None:
        leaves = [commitment.list_leaf(UNROOTED, items) for items in ([A, B], [])]
        centroids = [(2, -4, 6, 0), (-16, 14, 0, 0)]
        codebooks = [[(1, 2), (3, 4), (-8, 7)], [(5, 0), (-6, 0), (0, 0)]]
        training = commitment.training(GRIDS, centroids, codebooks)
        mk, cb = commitment.root_mk(SALT, leaves), commitment.root_cb(SALT, training)
        for label, word in {
            "its vector": commitment.vector_hash(GRIDS[2], A["digits"]),
            "items_root of list 0": commitment.items_root(UNROOTED, [A, B]),
            "leaf of list 0": leaves[0],
            "leaf of list 1": leaves[1],
            "training": training,
            "root_mk": mk,
            "root_cb": cb,
        }.items():
            self.assertEqual(word_bytes(word).hex(), vector(label), label)
        self.assertEqual(commitment.item_digest(UNROOTED, A).hex(), vector("item `a`"))
        manifest = replace(UNROOTED, root_mk=mk, root_cb=cb)
        self.assertEqual(manifest.commitment().hex(), vector("commitment"))
        self.assertEqual(decode_manifest(manifest.encode()), manifest)
        self.assertEqual(read_manifest(answer()["manifest"]), manifest)

    def test_answer(self) -> None:
        claim = answer_claim(answer(), bytes.fromhex(vector("commitment")))
        claim.check()
        self.assertEqual(form(answer()["filter"]), vector("the filter's form"))
        self.assertEqual(word_bytes(claim.seal).hex(), vector("the seal"))


class Rules(unittest.TestCase):
    def test_spelling_does_not_change_a_form(self) -> None:
        nested = {
            "$and": [{"$or": [{"tenant": {"$eq": "acme"}}]}, {"$and": [{"year": {"$lt": 0}}]}]
        }
        self.assertEqual(form(nested), vector("the filter's form"))

    def test_rejects_bad_filters(self) -> None:
        deep: dict[str, Any] = {"year": 0}
        for i in range(9):
            deep = {("$and", "$or")[i % 2]: [deep, {"year": 1}]}
        bad = [{}, {"$or": []}, {"colour": 1}, {"year": "1"}, {"year": True}, {"year": 2**53}]
        bad += [{"tenant": {"$gt": "a"}}, {"year": {"$in": [*range(65)]}}, {"year": None}, deep]
        for members in bad:
            with self.subTest(members), self.assertRaises(Rejected):
                form(members)

    def test_rejects_bad_forms(self) -> None:
        bad = ["010000", "05000000", "01020000", "01000200", "01000001", "02000000", "03000001"]
        for text in [*bad, "0100000003000101", "01000000" * 2, "01000000" + "03000001" * 256]:
            with self.subTest(text[:16]), self.assertRaises(Rejected):
                takers(UNROOTED, read_form(bytes.fromhex(text)))

    def test_rejects_invalid_claims(self) -> None:
        claim = answer_claim(answer(), bytes.fromhex(vector("commitment")))
        changes: list[dict[str, Any]] = [{"k": 0}, {"n_probe": 3}, {"R": 1}, {"max_probe": 3}]
        changes += [{"max_probe": 1}, {"limited": 1}, {"steps": ()}, {"max_probe": 0, "probed": 0}]
        for change in changes:
            with self.subTest(change), self.assertRaises(Rejected):
                replace(claim, **change).check()


if __name__ == "__main__":
    unittest.main()
