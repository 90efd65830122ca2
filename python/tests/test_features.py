"""Filters, re-ranking, inner product, scores and shared proofs, on a Collection."""

import json
import pickle
import shutil

import numpy as np
import pytest

import v3db
from support import TAGGED, TAGS, edited

QUERY = TAGGED[3] + np.float32(0.01)


@pytest.fixture(scope="module")
def tagged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tagged") / "db"
    options = {"n_list": 8, "n_probe": 2, "rerank": 20, "reveal_distances": True}
    return v3db.Collection.build(folder, TAGGED, attributes=TAGS, **options)


@pytest.fixture
def small(folder):
    return v3db.Collection.build(folder, TAGGED[:30], attributes=TAGS[:30])


def test_values_declare_their_attributes(tagged):
    info = tagged.info()
    assert info.attributes == {"new": "bool", "tenant": "keyword", "year": "int"}
    assert (info.index_format, info.rerank) == (2, 20)
    assert 0.5 < info.recall == tagged.build_report.recall <= 1
    assert [item.attributes for item in tagged.scan()] == TAGS
    assert tagged.fetch([7])[0].attributes == TAGS[7]


def test_a_filtered_search_finds_the_nearest_matches_and_is_proved(tagged):
    wanted = {"tenant": {"$in": {"t1"}}, "year": {"$gte": np.int64(2015)}}
    answer = tagged.search(QUERY, 5, filter=wanted, n_probe=8, rerank=100)
    rows = [row for row, tag in enumerate(TAGS) if tag["tenant"] == "t1" and tag["year"] >= 2015]
    distances = np.square(TAGGED - QUERY).sum(axis=1)
    nearest = sorted(rows, key=distances.__getitem__)[:5]
    assert answer.ids == list(map(str, nearest))
    assert [hit.attributes for hit in answer.hits] == [TAGS[row] for row in nearest]
    assert [hit.score for hit in answer.hits] == pytest.approx(distances[nearest], rel=0.02)
    assert (answer.rerank, answer.widening.limited) == (100, False)
    assert tagged.search(QUERY, 5, filter=answer.filter, n_probe=8, rerank=100).hits == answer.hits
    assert pickle.loads(pickle.dumps(answer)) == answer

    proof = tagged.prove(answer)
    v3db.verify(answer, proof, tagged.commitment)
    with pytest.raises(v3db.RejectedError):
        v3db.verify(edited(answer, lambda it: it["hits"].pop(0)), proof, tagged.commitment)


def test_a_limit_on_widening_is_told(tagged):
    rare = {"tenant": "t1", "year": 2001}
    assert tagged.search(QUERY, filter=rare, max_probe=4).widening == v3db.Widening(4, 4, True)
    assert tagged.search_batch([QUERY], filter=rare)[0].widening == v3db.Widening(8, 8, False)
    assert tagged.search(QUERY, filter={}).widening is None


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ({"colour": "red"}, "colour"),
        ({"year": "2020"}, "year"),
        ({"year": {"$near": 1}}, r"\$near"),
        ({"year": float("nan")}, "filter is NaN"),
        ({"year": object()}, "object"),
    ],
)
def test_a_bad_filter_is_named(tagged, wanted, message):
    with pytest.raises(v3db.BadInputError, match=message):
        tagged.search(QUERY, filter=wanted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"attributes": [{"a": 1}, {"a": "x"}]}, '"a"'),
        ({"attributes": [{"a": 1.5}, None]}, 'row 0: the attribute "a" is a float'),
        ({"attributes": [{"a": 1}]}, "1 sets of attributes for 2 vectors"),
        ({"attributes": [{"a": 1}, {"b": 1}], "attribute_types": {"a": "int"}}, '"b"'),
        ({"attribute_types": {"a": "float"}}, "keyword"),
        ({"metric": "dot", "index_format": 1}, "format 2|index_format=2"),
    ],
)
def test_a_bad_build_is_named_and_leaves_nothing(folder, options, message):
    with pytest.raises(v3db.BadInputError, match=message):
        v3db.Collection.build(folder, TAGGED[:2], **options)
    assert not folder.exists()


@pytest.mark.parametrize("metric", ["cosine", "dot"])
def test_scores_are_in_the_vectors_own_units(folder, metric):
    vectors = TAGGED[:60] * np.linspace(1, 10, 60)[:, None]
    db = v3db.Collection.build(folder, vectors, metric=metric, reveal_distances=True, rerank=60)
    scores = vectors @ QUERY
    if metric == "cosine":
        scores = 1 - scores / np.linalg.norm(vectors, axis=1) / np.linalg.norm(QUERY)
    best = np.argsort(scores if metric == "cosine" else -scores)[:3]
    hits = db.search(QUERY, 3, n_probe=db.info().manifest.n_list).hits
    assert [hit.id for hit in hits] == list(map(str, best))
    assert [hit.score for hit in hits] == pytest.approx(scores[best], rel=0.01, abs=1e-3)


def test_an_update_changes_attributes_and_revealing_and_deletes_by_filter(small):
    report = small.update(set_attributes={3: {"tenant": "moved", "year": None}})
    assert report.changed == 1
    (hit,) = small.search(QUERY, filter={"tenant": "moved"}).hits
    assert (hit.id, hit.attributes, hit.score) == ("3", {"tenant": "moved", "new": False}, None)

    report = small.update([QUERY], ids=["x"], attributes=[{"year": 1}], reveal_distances=True)
    assert small.search(QUERY, filter={"year": 1}).hits[0].score < 1e-3
    assert small.update(delete_matching={"tenant": "t1"}).deleted == 6
    assert small.search(QUERY, filter={"tenant": "t1"}).hits == ()
    with pytest.raises(v3db.BadInputError, match="no condition"):
        small.update(delete_matching={})


def test_an_upgrade_keeps_older_answers_provable(folder):
    db = v3db.Collection.build(folder, TAGGED[:30], index_format=1)
    old = db.search(QUERY)
    with pytest.raises(v3db.BadInputError, match=r"upgrade\(\)"):
        db.search(QUERY, filter={"tenant": "a"})
    info = db.upgrade(set_attributes={5: {"tenant": "a"}}).info
    assert (info.version, info.index_format, info.attributes) == (2, 2, {"tenant": "keyword"})
    new = db.search(QUERY, filter={"tenant": "a"})
    assert new.ids == ["5"]
    proofs = db.prove_batches([new, old])
    assert len(v3db.verify_all([old, new], proofs, [old.commitment, new.commitment])) == 2


def test_an_erased_item_is_in_no_version(small):
    small.update([QUERY], ids=["ann"], payloads=["Ann's secret"])
    assert small.erase(["ann", "bob"]) == v3db.EraseReport(1, ("bob",), 3)
    assert small.fetch(["ann"], version=2) == [None]
    files = [file for file in small.folder.rglob("*") if file.is_file()]
    assert not any(b"Ann's secret" in file.read_bytes() for file in files)


def test_answers_of_two_versions_share_a_proof(tagged, tmp_path):
    db = v3db.Collection(shutil.copytree(tagged.folder, tmp_path / "db"))
    answers = [db.search(QUERY, 3), db.search(-QUERY, filter={"new": True})]
    db.update(delete=answers[0].ids)
    answers.append(db.search(QUERY, 1))
    proof, commitments = db.prove_all(answers), [one.commitment for one in db.versions()]
    v3db.verify_all(answers, proof, commitments)
    v3db.verify(answers[2], proof, commitments[1])

    with pytest.raises(v3db.RejectedError, match="answer 2: the answer is for another commitment"):
        v3db.verify_all(answers, proof, commitments[0])
    with pytest.raises(v3db.RejectedError, match="answer 1: "):
        v3db.verify_all([answers[0], db.search(QUERY, 1)], proof, commitments)
    with pytest.raises(v3db.BadInputError, match="no answers"):
        v3db.verify_all([], proof, commitments)
    false = edited(answers[0], lambda it: it["hits"].reverse())
    with pytest.raises(v3db.RejectedError, match="answer 3: "):
        db.prove_batches([*answers, false])


def test_a_sealed_bundle_hides_the_request_and_opens_with_its_answer(small):
    answer = small.search(QUERY, filter={"tenant": "t1"}, question="Who is liable?")
    assert answer.attestation.question == "Who is liable?"
    sealed = small.bundle(answer, sealed=True)
    shown = json.dumps({**json.loads(sealed), "proof": ""})
    assert not any(secret in shown for secret in ('"t1"', "liable", '"hits"', '"query"'))
    assert v3db.audit(sealed, small.public_key).verdict == "right"
    assert v3db.audit(sealed, small.public_key, answer=answer).verdict == "right"
    with pytest.raises(v3db.RejectedError):
        v3db.audit(sealed, small.public_key, answer=small.search(QUERY))
    with pytest.raises(v3db.RejectedError) as caught:
        v3db.audit(sealed, small.public_key, policy={"min_rerank": 10**6})
    assert caught.value.report.verdict == "against_policy"


def test_a_placement_is_judged_by_its_receipt(small):
    mine, other = small.receipts([3, 4])
    assert v3db.Receipt.from_json(mine.to_json()) == mine
    bundle = small.placement(3)
    assert v3db.audit(bundle, small.public_key, receipt=mine).verdict == "right"
    with pytest.raises(v3db.RejectedError):
        v3db.audit(bundle, small.public_key, receipt=other)
