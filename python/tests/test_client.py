import copy
import itertools
import json
import re
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from langchain_core.embeddings import DeterministicFakeEmbedding

import v3db
from operators import refusal, serving, sign
from support import ROOT, clustered, run_program
from v3db.langchain import V3dbVectorStore

VECTORS = clustered(60, 4)
QUERY = VECTORS[0]


@pytest.fixture
def db(folder):
    """test_audits.py has the cases of format 2."""
    return v3db.Collection.build(folder, VECTORS, n_list=4, n_probe=2, pq_k=4, index_format=1)


def test_an_honest_service_is_followed_through_its_versions(connect, operator, db):
    client = connect()
    assert client.search(-0.0 * QUERY, 3).hits == db.search(0 * QUERY, 3).hits
    batch = client.search_batch(VECTORS[:5], 2, n_probe=4)
    assert [a.hits for a in batch] == [a.hits for a in db.search_batch(VECTORS[:5], 2, n_probe=4)]
    assert (operator.count("/v1/inclusion"), operator.count("/v1/challenges")) == (1, 0)

    written = client.upsert([[9, 9, 9, 9]], ["new"], ["<b>é</b>"])
    assert (written.version, written.added, written.commitment) == (2, 1, db.commitment)
    assert client.delete(["new", "absent"], ignore_missing=True).deleted == 1
    db.update(delete=[5])
    assert client.search(QUERY).commitment == db.commitment
    assert (client.checkpoint.size, operator.count("/v1/consistency")) == (4, 3)
    assert client.audit(batch[0]).entry.version == 1

    old = connect(audit_fraction=1, security="high").search([9] * 4, 61, n_probe=4, version=2)
    assert v3db.Hit("new", "<b>é</b>", None) in old.hits
    with pytest.raises(v3db.RejectedError, match="superseded"):
        client.audit(old)


def test_threads_share_a_client_while_versions_are_published(stack, db):
    url = stack.enter_context(serving(db.folder))
    client = stack.enter_context(v3db.Client(url, db.public_key))

    def work(step):
        if step % 5 == 0:
            return client.upsert([QUERY], [f"new {step}"]).version
        answer = client.search(QUERY)
        return client.audit(answer).entry.version if step % 20 == 1 else answer.attestation.version

    before = db.info().count
    with ThreadPoolExecutor(4) as pool:
        newest = max(pool.map(work, range(100)))
    # Writes that overlap share a version, so there are at most 20 new ones.
    assert client.search(QUERY).attestation.version == client.checkpoint.size == newest <= 21
    assert db.info().count == before + 20


def test_the_chosen_fraction_is_audited(connect, monkeypatch):
    client, audited = connect(audit_fraction=0.25), []
    monkeypatch.setattr(client, "audit", lambda answer, **_: audited.append(answer))
    for _ in range(5):
        client.search_batch(np.tile(QUERY, (200, 1)), 1)
    # Seven standard deviations on either side.
    assert 154 < len(audited) < 346


@pytest.mark.parametrize(
    "swap", [{"query": [1, 2, 3, 4]}, {"k": 2}, {"n_probe": 3}, {"nonce": "old"}, {"version": 2}]
)
def test_a_signed_answer_to_another_request_is_rejected(connect, operator, db, swap):
    db.update(delete=[1])
    operator.before["/v1/search"] = lambda request: request.update(swap)
    with pytest.raises(v3db.RejectedError, match=f"its {next(iter(swap))} differs") as caught:
        connect().search(QUERY, version=1)
    v3db.verify_signature(caught.value.answer, db.public_key)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda body: body["answers"].reverse(), "query differs"),
        (lambda body: body["answers"].pop(), "1 answers to 2 queries"),
        (lambda body: body["answers"][1]["hits"].pop(), "signature"),
        (lambda body: body["answers"][1].pop("attestation"), "not signed"),
    ],
)
def test_a_changed_batch_is_rejected(connect, operator, change, message):
    operator.after["/v1/search"] = change
    with pytest.raises(v3db.RejectedError, match=message):
        connect().search_batch(VECTORS[:2])


def test_another_operators_answers_are_rejected(operator, tmp_path, db):
    origin = db.public_key.split("+")[0]
    other = v3db.Collection.build(tmp_path / "other", VECTORS, origin=origin)
    with pytest.raises(v3db.RejectedError, match="signature"):
        v3db.Client(operator.url, other.public_key).search(QUERY)


@pytest.mark.parametrize(
    ("change", "message"),
    [({"time_ms": 10**12}, "max_clock_skew"), ({"version": 7}, "no version 7")],
)
def test_a_false_time_or_version_is_rejected_though_signed(connect, operator, db, change, message):
    def lie(answer):
        answer["attestation"].update(change)
        sign(answer, db.folder)

    operator.after["/v1/search"] = lie
    with pytest.raises(v3db.RejectedError, match=message):
        connect().search(QUERY)


def test_a_version_outside_the_log_is_rejected(connect, operator, db, twin):
    twin.update(delete=[2])
    db.update(delete=[1])
    operator.after["/v1/search"] = lambda answer: answer.update(
        json.loads(twin.search(QUERY, nonce=answer["attestation"]["nonce"]).to_json())
    )
    with pytest.raises(v3db.RejectedError, match="another commitment as version 2"):
        connect().search(QUERY)


def test_going_back_to_an_old_version_or_checkpoint_is_rejected(connect, operator, db):
    client, old = connect(), db.checkpoint()
    client.delete([1])
    operator.before["/v1/search"] = lambda request: request.update(version=1)
    with pytest.raises(v3db.RejectedError, match=r"Version 2 was published .* before the answer"):
        client.search(QUERY)
    operator.after["/v1/checkpoint"] = lambda body: body.update(checkpoint=old)
    with pytest.raises(v3db.RejectedError, match="old checkpoint"):
        client.sync()


@pytest.mark.parametrize(("updates", "verdict"), [(0, "rolled_back"), (1, "forked"), (2, "forked")])
def test_a_rewritten_history_leaves_evidence_even_after_a_restart(
    stack, twin, connect, operator, db, tmp_path, updates, verdict
):
    file = tmp_path / "checkpoint"
    db.update(delete=[9])
    connect(checkpoint_file=file).search(QUERY)
    kept = file.read_bytes()
    for row in range(updates):
        twin.update(delete=[row])
    operator.upstream = stack.enter_context(serving(twin.folder))
    with pytest.raises(v3db.RejectedError) as caught:
        connect(checkpoint_file=file).search(QUERY)
    assert v3db.check_evidence(caught.value.evidence, db.public_key) == verdict
    assert file.read_bytes() == kept


def test_a_damaged_checkpoint_file_is_not_taken_for_none(connect, tmp_path):
    (tmp_path / "checkpoint").write_text("")
    with pytest.raises(v3db.BadInputError, match="not a checkpoint"):
        connect(checkpoint_file=tmp_path / "checkpoint")


@pytest.mark.parametrize("path", ["/v1/consistency", "/v1/inclusion"])
def test_a_damaged_log_proof_is_rejected_without_blame(connect, operator, db, path):
    client = connect()
    client.sync()
    db.update(delete=[1])
    operator.after[path] = lambda proof: proof.update(hashes=["0" * 64])
    with pytest.raises(v3db.RejectedError) as caught:
        client.search(QUERY)
    assert caught.value.evidence is None


def test_false_hits_pass_every_check_but_an_audit(connect, operator, db):
    true, false = {}, {}

    def lie(answer):
        true.update(copy.deepcopy(answer))
        answer["hits"][0]["id"] = "sponsored"
        sign(answer, db.folder)
        false.update(answer)

    operator.after["/v1/search"] = lie
    assert connect().search(QUERY).ids[0] == "sponsored"

    client = connect(audit_fraction=1)
    with pytest.raises(v3db.UnprovedError) as caught:
        client.search(QUERY)
    assert caught.value.answer.ids[0] == "sponsored"

    operator.before["/v1/challenges"] = lambda challenge: challenge.update(answer=true)
    with pytest.raises(v3db.RejectedError) as caught:
        client.search(QUERY)
    assert v3db.check_evidence(caught.value.evidence, db.public_key) == "contradicted"

    operator.after["/bundle"] = lambda bundle: bundle.update(answer=false)
    with pytest.raises(v3db.RejectedError) as caught:
        client.search(QUERY)
    assert caught.value.report.verdict == "wrong_or_unproved"


def test_a_weaker_proof_than_asked_for_is_rejected(connect, operator):
    operator.before["/v1/challenges"] = lambda challenge: challenge.update(security="compact")
    with pytest.raises(v3db.RejectedError, match="below the lowest accepted"):
        connect(audit_fraction=1).search(QUERY)


def test_a_full_queue_is_waited_out_but_is_no_escape(connect, operator):
    full = refusal(429, "queue_full", **{"Retry-After": "0"})
    replies = iter([full, full])
    operator.instead["/v1/challenges"] = lambda: next(replies, None)
    connect(audit_fraction=1).search(QUERY)
    assert operator.count("/v1/challenges") == 3

    for reply in full, refusal(500, "internal"), (200, {}, b'{"id": "../x", "status": "done"}'):
        operator.instead["/v1/challenges"] = lambda reply=reply: reply
        with pytest.raises(v3db.UnprovedError):
            connect(audit_fraction=1, proof_timeout=0.05).search(QUERY)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (refusal(503, "unavailable"), r"503: \\u\{1b\}\[2Jno"),
        ((307, {"Location": "/v1/key"}, b""), "307"),
        ((200, {}, b"<html>"), "not a JSON object"),
        ((200, {}, b"[" * 5000), "not a JSON object"),
        ((200, {}, b" " * 20000), "max_response_bytes"),
        ((200, {"Content-Length": 99}, b"{"), "no response"),
    ],
)
def test_an_odd_response_to_a_write_is_an_error_and_is_not_repeated(
    connect, operator, reply, message
):
    operator.instead["/v1/delete"] = lambda: reply
    with pytest.raises(v3db.ServiceError, match=message):
        connect(max_response_bytes=10000).delete([1])
    assert operator.paths == ["/v1/delete"]


def test_a_silent_service_times_out(db):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(v3db.ServiceError, match="timed out"):
            v3db.Client(url, db.public_key, timeout=0.05).sync()


def test_a_slow_connection_accuses_nobody(connect, monkeypatch):
    client = connect(proof_timeout=0.05)
    answer = client.search(QUERY)
    racing = SimpleNamespace(monotonic=itertools.count(step=1000).__next__)
    monkeypatch.setattr("v3db._transport.time", racing)
    with pytest.raises(v3db.UnreachableError, match="longer than timeout"):
        client.audit(answer)


def test_keys_and_tls(stack, db, tmp_path):
    read, write = "r" * 32, "w" * 32
    files = {
        name: tmp_path / name for name in ("read-key-file", "write-key-file", "tls-cert", "tls-key")
    }
    files["read-key-file"].write_text(read)
    files["write-key-file"].write_text(write)
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=test"
    request += " -addext subjectAltName=IP:127.0.0.1"
    outputs = ["-keyout", files["tls-key"], "-out", files["tls-cert"]]
    subprocess.run(request.split() + outputs, check=True, capture_output=True)
    url = stack.enter_context(serving(db.folder, *(f"--{n}={path}" for n, path in files.items())))

    def client(key):
        return v3db.Client(url, db.public_key, api_key=key, ca_file=files["tls-cert"])

    assert client(read + "\n").search(QUERY).commitment == db.commitment
    assert client(write).delete([1]).version == 2
    for key, status, code in (None, 401, "unauthorized"), (read, 403, "forbidden"):
        with pytest.raises(v3db.ServiceError) as caught:
            client(key).delete([2])
        assert (caught.value.status, caught.value.code) == (status, code)
    with pytest.raises(v3db.ServiceError, match="CERTIFICATE_VERIFY_FAILED"):
        v3db.Client(url, db.public_key, api_key=read).sync()
    with pytest.raises(v3db.BadInputError) as caught:
        client(f"{read}\r\nHost: x")
    assert read not in f"{caught.value} {client(read)!r}"


def test_a_langchain_store_proves_through_a_service(connect, operator):
    store = V3dbVectorStore(connect(), DeterministicFakeEmbedding(size=4))
    store.add_texts(["remote"], [{"page": 1}], ids=["a"])
    found = store.proved_search("remote", k=61, n_probe=4)
    assert [d.metadata for d in found.documents if d.id == "a"] == [{"page": 1}]
    store.delete(["absent"])
    store.delete(["a"])
    assert "a" not in [d.id for d in store.similarity_search("remote", k=61, n_probe=4)]

    operator.after["/bundle"] = lambda bundle: bundle.update(proof="")
    with pytest.raises(v3db.RejectedError):
        store.as_retriever(search_kwargs={"prove": True}).invoke("remote")


def test_the_manuals_examples_run(stack, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    manual, names = (ROOT / "docs" / "python.md").read_text(), {}
    for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        if "v3db.Client" in block:
            block = re.sub(r'http://[^"]*', stack.enter_context(serving("corpus")), block)
        exec(block, names)
    assert "2 first\n" in capsys.readouterr().out
    assert names["report"].verdict == names["found"].report.verdict == "right"
    kept = "operator.checkpoint"
    assert run_program("compare", kept, kept, "--key", names["public_key"]).returncode == 0
