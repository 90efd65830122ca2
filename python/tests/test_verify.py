import json
import shutil
import time

import pytest

import v3db
from support import edited, run_program


def test_a_true_answer_is_accepted(db, answer, proof):
    assert answer.hits[0].payload == f"passage {answer.hits[0].id}"
    assert v3db.verify(answer, proof, db.commitment) == v3db.Accepted("multiset", "standard")
    assert v3db.verify(answer.to_json(), bytearray(proof), db.commitment.upper())


CHANGES = {
    "id": lambda a: a["hits"][0].update(id="sponsored"),
    "payload": lambda a: a["hits"][0].update(payload="changed"),
    "order": lambda a: a["hits"].reverse(),
    "omission": lambda a: a["hits"].pop(),
    "query": lambda a: a["query"].reverse(),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_answer_raises_everywhere(db, answer, proof, change):
    false = edited(answer, CHANGES[change])
    with pytest.raises(v3db.RejectedError):
        v3db.verify(false, proof, db.commitment)
    with pytest.raises(v3db.RejectedError, match="signature"):
        v3db.verify_signature(false, db.public_key)
    with pytest.raises(v3db.RejectedError, match="not the true one"):
        db.prove(false)


def test_a_damaged_proof_or_another_commitment_raises(db, answer, proof):
    flipped = proof[:999] + bytes([proof[999] ^ 1]) + proof[1000:]
    for damaged in b"", proof[:-1], proof + b"\0", flipped:
        with pytest.raises(v3db.RejectedError):
            v3db.verify(answer, damaged, db.commitment)
    with pytest.raises(v3db.RejectedError, match="another commitment"):
        v3db.verify(answer, proof, "0" * 64)


def test_bad_usage_is_not_a_rejection(db, answer, proof):
    assert not issubclass(v3db.RejectedError, ValueError)
    with pytest.raises(v3db.BadInputError, match="64 hexadecimal"):
        v3db.verify(answer, proof, "abc")
    with pytest.raises(v3db.BadInputError):
        v3db.verify("{", proof, db.commitment)
    with pytest.raises(TypeError, match="proof must be bytes"):
        v3db.verify(answer, "answer.proof", db.commitment)


def test_a_weaker_proof_is_accepted_only_on_request(db, answer):
    compact = db.prove(answer, security="compact", design="circuit-only")
    with pytest.raises(v3db.RejectedError, match="below the lowest"):
        v3db.verify(answer, compact, db.commitment)
    accepted = v3db.verify(answer, compact, db.commitment, security="compact")
    assert accepted == v3db.Accepted("circuit-only", "compact")


def test_a_proof_past_the_memory_limit_is_refused(db, answer):
    with pytest.raises(v3db.TooLargeError, match="max_memory allows"):
        db.prove(answer, max_memory=1000)


def test_the_command_line_accepts_the_same_files(db, answer, proof, tmp_path):
    files = tmp_path / "answer.json", tmp_path / "answer.proof", tmp_path / "bundle.json"
    contents = answer.to_json().encode(), proof, db.bundle(answer, proof)
    for file, content in zip(files, contents, strict=True):
        file.write_bytes(content)
    assert run_program("verify", *files[:2], "--commitment", db.commitment).returncode == 0
    assert run_program("audit", files[2], "--key", db.public_key).returncode == 0


def test_an_audit_raises_with_its_report(db, answer, proof):
    bundle = db.bundle(answer, proof)
    report = v3db.audit(bundle, db.public_key)
    assert (report.verdict, report.entry.commitment) == ("right", db.commitment)
    for spoilt, verdict in [
        (bundle[:-1], "damaged"),
        (db.bundle(answer, proof[:-1]), "wrong_or_unproved"),
        (bundle.replace(b"passage", b"message"), "not_signed"),
    ]:
        with pytest.raises(v3db.RejectedError) as caught:
            v3db.audit(spoilt, db.public_key, allow_superseded=True)
        assert caught.value.report.verdict == verdict


def test_the_log_shows_old_versions_and_forks(db, vectors, tmp_path):
    ours, theirs = (v3db.Collection(shutil.copytree(db.folder, tmp_path / n)) for n in "ab")
    key, first = ours.public_key, ours.checkpoint()
    ours.update(delete=[1])
    theirs.update(delete=[2])
    latest = v3db.open_checkpoint(ours.checkpoint(), key)
    assert latest.size == 2
    assert v3db.verify_inclusion(ours.inclusion_proof(1), latest, key).commitment == db.commitment
    v3db.verify_consistency(first, latest, ours.consistency_proof(1), key)
    with pytest.raises(v3db.RejectedError, match="No consistency proof"):
        v3db.verify_consistency(first, latest, None, key)

    with pytest.raises(v3db.RejectedError) as caught:
        v3db.verify_consistency(latest, theirs.checkpoint(), None, key)
    assert v3db.check_evidence(caught.value.evidence, key) == "forked"
    innocent = json.loads(caught.value.evidence) | {"second": latest.note}
    with pytest.raises(v3db.RejectedError, match="no fault"):
        v3db.check_evidence(json.dumps(innocent), key)

    assert v3db.audit(ours.bundle(ours.search(vectors[0], version=1)), key).verdict == "right"


def test_format_1_does_not_sign_that_an_old_version_was_asked_for(folder, vectors):
    db = v3db.Collection.build(folder, vectors[:20], index_format=1)
    db.update(delete=[1])
    time.sleep(0.002)  # an answer within the update's millisecond is not superseded
    key, old = db.public_key, db.bundle(db.search(vectors[0], version=1))
    with pytest.raises(v3db.RejectedError, match="superseded"):
        v3db.audit(old, key)
    assert v3db.audit(old, key, allow_superseded=True).verdict == "superseded"
    with pytest.raises(v3db.RejectedError, match="earlier checkpoint was ignored"):
        v3db.audit(old, key, checkpoint="no note", allow_superseded=True)
