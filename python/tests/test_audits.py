"""Both clients, Python's and `v3db search`, against operators of format 2 who cheat or do not."""

import json
import threading
import time
from collections import namedtuple

import pytest

import v3db
from operators import Witness, ed25519_with_one_start, refusal, serving, sign
from support import TAGGED, TAGS, run_program

QUERY = TAGGED[0]
BAD_GATEWAY = 502, {}, b"<html>Bad Gateway</html>"
JOB = "/v1/challenges/"


@pytest.fixture
def db(request, folder):
    if getattr(request, "param", 2) == 1:
        return v3db.Collection.build(folder, TAGGED[:60], n_list=4, n_probe=2, index_format=1)
    return v3db.Collection.build(folder, TAGGED[:60], attributes=TAGS[:60], n_list=4, n_probe=2)


@pytest.fixture
def kept(tmp_path):
    """The answers on disk."""
    return lambda: [json.loads(file.read_text()) for file in tmp_path.glob("kept/disputed-*")]


Outcome = namedtuple("Outcome", "status text")


@pytest.fixture(params=["python", "command"])
def search(request, operator, db, tmp_path):
    """Runs a client anew, and gives the command's exit status, or what stands for it."""
    checkpoint, evidence = tmp_path / "checkpoint", tmp_path / "kept"

    def in_python(count=1, audit=True, wait=60, policy=None, k=3, **asked):
        options = {"audit_fraction": 1, "audit_in_background": True} if audit else {}
        options |= {"checkpoint_file": checkpoint, "evidence_dir": evidence, "policy": policy}
        try:
            with v3db.Client(operator.url, db.public_key, proof_timeout=wait, **options) as client:
                client.search_batch(TAGGED[:count], k, **asked)
        except v3db.Error as error:
            return Outcome(1 if isinstance(error, v3db.RejectedError) else 2, str(error))
        return Outcome(0, "")

    def by_command(count=1, audit=True, wait=60, policy=None, k=3, filter=None, version=None):
        (tmp_path / "policy").write_text(json.dumps(policy or {}))
        flags = [f"--url={operator.url}", f"--key={db.public_key}", f"--wait={wait}", f"-k{k}"]
        flags += [f"--checkpoint={checkpoint}", f"--evidence-dir={evidence}", "--policy=policy"]
        flags += ["--audit"] * audit + [f"--at={version}"] * bool(version)
        flags += [f"--filter={json.dumps(filter)}"] * bool(filter)
        queries = "\n".join(json.dumps(row) for row in TAGGED[:count].tolist())
        result = run_program("search", "-", *flags, input=queries, cwd=tmp_path)
        return Outcome(result.returncode, result.stderr)

    return in_python if request.param == "python" else by_command


@pytest.fixture
def lie(operator, db):
    """Changes the last answer of each response, and signs it."""

    def start(change):
        def hook(body):
            answer = body["answers"][-1] if "answers" in body else body
            change(answer)
            sign(answer, db.folder)

        operator.after["/v1/search"] = hook

    return start


def promote(answer):
    answer["hits"][0]["id"] = "sponsored"


def test_an_honest_operator_proves_every_answer_in_shared_proofs(search, operator, kept):
    operator.after["/v1/search"] = lambda body: operator.challenge_together(body["answers"])
    outcome = search(12, k=12, filter={"new": True})
    assert (outcome.status, kept()) == (0, []), outcome.text
    (fetched,) = [at for at, path in enumerate(operator.paths) if path.startswith("/v1/proofs/")]
    assert operator.paths[:fetched].count("/v1/challenges") == 12
    assert sum(path.endswith("/bundle?omit_proof=1") for path in operator.paths) == 12


def test_one_false_answer_among_true_ones_is_reported_and_kept(search, lie, kept, db):
    lie(promote)
    outcome = search(3)
    assert outcome.status == 1
    assert "not proved" in outcome.text
    (answer,) = kept()
    assert answer["hits"][0]["id"] == "sponsored"
    v3db.verify_signature(json.dumps(answer), db.public_key)


@pytest.mark.parametrize("db", [1], indirect=True)
def test_a_true_answer_cannot_take_a_false_ones_place_on_disk(search, operator, db, kept):
    def hook(body):
        promote(body["answers"][0])
        for answer in body["answers"]:
            sign(answer, db.folder, ed25519_with_one_start)

    operator.after["/v1/search"] = hook
    assert search(2).status == 1
    assert [answer["hits"][0]["id"] for answer in kept()] == ["sponsored"]


@pytest.mark.parametrize(("path", "status"), [(JOB, 404), ("/bundle", 409), ("/v1/proofs/", 404)])
def test_a_job_that_is_gone_is_asked_for_again_but_is_no_escape(
    search, operator, kept, path, status
):
    replies = iter([refusal(status, "gone")])
    operator.instead[path] = lambda: next(replies, None)
    assert (search().status, kept(), operator.count("/v1/challenges")) == (0, [], 2)
    operator.instead[path] = lambda: refusal(status, "gone")
    assert (search(wait=0.1).status, len(kept())) == (1, 1)


def test_the_audit_command_asks_again_for_a_job_that_is_gone(connect, operator, db):
    answer, replies = connect().search(QUERY).to_json(), iter([refusal(404, "not_found")])
    operator.instead[JOB] = lambda: next(replies, None)
    result = run_program("audit", "-", "--url", operator.url, "--key", db.public_key, input=answer)
    assert (result.returncode, operator.count("/v1/challenges")) == (0, 2), result.stderr


@pytest.mark.parametrize("status", [403, 404, 500, 202])
def test_the_answer_is_on_disk_before_a_challenge_that_is_dodged(search, operator, kept, status):
    endless = 202, {}, json.dumps({"id": "0" * 64, "status": "running"}).encode()
    seen = []

    def dodge():
        seen.append(len(kept()))
        return endless if status == 202 else refusal(status, "no")

    operator.instead["/v1/challenges"] = dodge
    assert search(wait=0.1).status == 1
    assert (set(seen), len(kept())) == ({1}, 1)


def test_a_proxys_error_accuses_nobody(search, operator, kept):
    replies = iter([BAD_GATEWAY, (504, {}, b""), None, BAD_GATEWAY])
    operator.instead["/v1/challenges"] = lambda: next(replies, None)
    assert (search().status, kept()) == (0, [])

    operator.instead["/v1/challenges"] = lambda: BAD_GATEWAY
    outcome = search(2, wait=0.1)
    assert (outcome.status, len(kept())) == (2, 2)
    assert "could not be asked" in outcome.text


def test_a_dropped_filter_or_a_false_date_is_rejected_though_signed(search, operator, lie, kept):
    operator.before["/v1/search"] = lambda request: request.pop("filter", None)
    assert "its filter differs" in search(audit=False, filter={"tenant": "t1"}).text

    lie(lambda it: it["attestation"].update(time_ms=it["attestation"]["time_ms"] - 10**10))
    outcome = search(audit=False)
    assert (outcome.status, len(kept())) == (1, 2)
    assert "max_clock_skew" in outcome.text


def test_a_stale_answer_is_rejected_but_a_pinned_one_is_not(search, operator, lie, db):
    db.update(delete=[0])
    assert search(version=1).status == 0
    operator.before["/v1/search"] = lambda request: request.update(version=1)
    lie(lambda it: it["attestation"].update(latest=True))
    outcome = search(audit=False)
    assert outcome.status == 1
    assert "stale" in outcome.text


def test_a_rollback_between_two_runs_leaves_evidence(search, stack, operator, db, twin, tmp_path):
    for row in 1, 2:
        db.update(delete=[row])
        assert search(audit=False).status == 0
    operator.upstream = stack.enter_context(serving(twin.folder))
    assert search(audit=False).status == 1
    (file,) = tmp_path.glob("kept/evidence-*")
    assert v3db.check_evidence(file.read_bytes(), db.public_key) == "rolled_back"


def test_a_policy_demands_more_than_the_operator_promises(search):
    assert search(audit=False, policy={"min_n_probe": 2}).status == 0
    outcome = search(audit=False, policy={"min_n_probe": 3})
    assert outcome.status == 1
    assert "policy" in outcome.text
    outcome = search(audit=False, policy={"min_probes": 3})
    assert outcome.status == 2
    assert "min_probes" in outcome.text


def test_a_version_must_last_as_long_as_the_policy_demands(search, operator, db):
    age_ms = time.time_ns() // 10**6 - db.info().time_ms
    assert search(policy={"min_version_lifetime_ms": age_ms + 1500}).status == 0

    db.update(delete=[0])
    operator.after["/v1/search"] = lambda _: db.update([QUERY], ids=[0])
    outcome = search(policy={"min_version_lifetime_ms": 10**6})
    assert outcome.status == 1
    assert "falls short of your policy" in outcome.text


def test_a_witness_exposes_a_log_that_was_shown_to_one_client_alone(search, operator, db, twin):
    witness = Witness("witness.example")
    policy = {"witnesses": [witness.key]}
    outcome = search(audit=False, policy=policy)
    assert outcome.status == 1
    assert "Too few of your witnesses" in outcome.text

    db.update(delete=[1])
    twin.update(delete=[2])
    for seen, status in (db, 0), (twin, 1):
        notes = [{"checkpoint": witness.cosign(seen.checkpoint(plain=True))}]
        operator.after["/v1/cosignatures"] = lambda body, notes=notes: body.update(cosigned=notes)
        outcome = search(audit=status == 0, policy=policy)
        assert outcome.status == status, outcome.text
    assert "forked" in outcome.text


def test_a_search_does_not_wait_for_its_audit(connect, operator, lie):
    may_prove, failures = threading.Event(), []
    operator.instead[JOB] = lambda: may_prove.wait(60) and None
    client = connect(audit_fraction=1, audit_in_background=True, on_audit_failure=failures.append)
    client.search(QUERY)
    lie(promote)
    false = client.search(QUERY)
    with pytest.raises(TimeoutError):
        client.wait_for_audits(0)
    may_prove.set()
    with pytest.raises(v3db.UnprovedError) as caught:
        client.wait_for_audits()
    assert (caught.value.answer, failures) == (false, [caught.value])
    assert client.wait_for_audits() == 1


def test_a_client_writes_all_that_a_collection_does(connect, db):
    client = connect()
    client.upsert([QUERY], ["mine"], ["text"], [{"tenant": "me", "year": 1}])
    client.set_attributes({"mine": {"year": None, "new": True}})
    client.reveal_distances()
    answer = client.search(QUERY, filter={"tenant": "me"}, rerank=60, max_probe=4, question="Me?")
    assert answer.hits[0].attributes == {"tenant": "me", "new": True}
    assert (answer.hits[0].score < 1e-3, answer.attestation.question) == (True, "Me?")
    mine, absent = client.fetch(["mine", "absent"])
    assert (mine.vector.tolist(), mine.payload, absent) == (QUERY.tolist(), "text", None)

    assert client.delete_matching({"tenant": "t1"}).deleted == 12
    assert client.erase(["mine"]).count == 48
    assert db.fetch(["mine"], version=2) == [None]
    assert client.retrain(n_list=2, n_probe=1).trained
    assert client.manifest() == db.info().manifest


def test_a_placement_must_be_of_the_item_that_was_written(connect, operator):
    client = connect()
    (receipt,) = client.upsert([QUERY], ["mine"], [None], [{"year": 1}], receipts=True).receipts
    assert client.audit_placement(receipt).entry.version == 2
    assert client.audit_placement(v3db.Item("mine", None, QUERY, {"year": 1})).verdict == "right"

    # It may be in its place in one version, and buried or gone in the one that matters.
    client.delete([0])
    for held, other in (receipt, 3), (v3db.Item("mine", None, QUERY, {"year": 1}), 2):
        operator.before["/v1/placement"] = lambda body, other=other: body.update(version=other)
        with pytest.raises(v3db.RejectedError, match="was asked for"):
            client.audit_placement(held)

    operator.before["/v1/upsert"] = lambda body: body["items"][0].update(vector=[9] * len(QUERY))
    with pytest.raises(v3db.RejectedError):
        client.upsert([QUERY], ["mine"], [None], [{"year": 1}], receipts=True)

    operator.instead["/v1/placement"] = lambda: refusal(422, "rejected")
    with pytest.raises(v3db.UnprovedError) as caught:
        client.audit_placement(receipt)
    assert caught.value.report.verdict == "wrong_or_unproved"
    forged = v3db.Receipt.from_json(receipt.to_json().replace('"mine"', '"other"'))
    with pytest.raises(v3db.RejectedError, match="not signed"):
        client.audit_placement(forged)
    operator.instead["/v1/placement"] = lambda: BAD_GATEWAY
    with pytest.raises(v3db.ServiceError):
        client.audit_placement(receipt)
