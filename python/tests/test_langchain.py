import os
from contextlib import closing

import numpy as np
import pytest
from langchain_core.documents import Document
from langchain_core.embeddings import DeterministicFakeEmbedding
from langchain_core.indexing import InMemoryRecordManager, index
from langchain_tests.integration_tests.vectorstores import VectorStoreIntegrationTests

import v3db
from operators import GoBetween, refusal, serving
from support import PROGRAM, ROOT, run_python
from v3db.langchain import V3dbVectorStore

EMBEDDING = DeterministicFakeEmbedding(size=8)
TEXTS = [f"passage {number}" for number in range(30)]


class TestStandardSuite(VectorStoreIntegrationTests):
    @pytest.fixture
    def vectorstore(self, folder):
        return V3dbVectorStore(folder, self.get_embeddings(), attribute_types={"id": "int"})

    def test_a_filter_finds_and_deletes_by_metadata(self, vectorstore):
        texts, metadatas = ["a", "b", "c"], [{"id": 1}, {"id": 2, "more": [1.5]}, {}]
        vectorstore.add_texts(texts, metadatas, ids=texts)
        found = vectorstore.similarity_search("a", filter={"id": {"$gt": 1}})
        assert found == [Document("b", id="b", metadata=metadatas[1])]
        for _ in range(2):
            vectorstore.delete(filter={"id": 2})
        assert [one.id for one in vectorstore.get_by_ids(texts)] == ["a", "c"]
        vectorstore.delete()
        assert vectorstore.similarity_search("a") == []


def filled(folder, **options):
    metadatas = [{"page": number} for number in range(len(TEXTS))]
    return V3dbVectorStore.from_texts(TEXTS, EMBEDDING, metadatas, store=folder, **options)


def test_a_proof_covers_text_and_metadata(folder):
    store = filled(folder)
    found = store.proved_search("passage 7", k=2)
    assert (found.documents[0].page_content, found.documents[0].metadata) == (TEXTS[7], {"page": 7})
    retriever = store.as_retriever(search_kwargs={"k": 2, "prove": True})
    assert retriever.invoke("passage 7") == found.documents
    assert v3db.audit(found.report.bundle, store.store.public_key).verdict == "right"
    changed = found.report.bundle.replace(b'page\\": 7', b'page\\": 8')
    with pytest.raises(v3db.RejectedError):
        v3db.audit(changed, store.store.public_key)


@pytest.mark.parametrize("reveal_distances", [False, True])
def test_relevance_is_the_cosine(folder, reveal_distances):
    store = filled(folder, reveal_distances=reveal_distances)
    query = np.array(EMBEDDING.embed_query("passage 3"))
    found = store.similarity_search_with_relevance_scores("passage 3", k=3)
    assert len(found) == 3
    for document, score in found:
        vector = np.array(EMBEDDING.embed_query(document.page_content))
        cosine = vector @ query / np.linalg.norm(vector) / np.linalg.norm(query)
        assert score == pytest.approx(cosine, abs=0.1 if reveal_distances else 1e-5)


@pytest.mark.parametrize(
    "options", [{}, {"metric": "dot"}, {"reveal_distances": True}, {"pq_m": 2, "pq_k": 4}]
)
def test_scores_come_best_first(folder, options):
    store = filled(folder, **options)
    for question in "abcde":
        documents, scores = zip(*store.similarity_search_with_score(question, 20), strict=True)
        assert list(scores) == sorted(scores, reverse=options.get("metric") == "dot")
        hits = store.similarity_search(question, 20)
        assert sorted(one.id for one in hits) == sorted(one.id for one in documents)
        assert "pq_m" in options or hits == list(documents)


@pytest.mark.parametrize("may_get_items", [True, False])
def test_scores_thresholds_and_variety_work_through_a_client(stack, folder, may_get_items):
    local = filled(folder, attribute_types={"page": "int"})
    operator = stack.enter_context(closing(GoBetween(stack.enter_context(serving(folder)))))
    if not may_get_items:
        operator.instead["/v1/items"] = lambda: refusal(403, "forbidden")
    client = stack.enter_context(v3db.Client(operator.url, local.store.public_key))
    remote, wanted = V3dbVectorStore(client, EMBEDDING), {"filter": {"page": {"$lt": 10}}}
    remote.add_texts(["passage 3"], [{"page": 3}])

    found = remote.similarity_search_with_relevance_scores(
        "passage 3", score_threshold=0.99, **wanted
    )
    assert [(one.metadata, round(score, 4)) for one, score in found] == [({"page": 3}, 1)] * 2
    varied = remote.max_marginal_relevance_search("passage 3", 3, lambda_mult=0.3, **wanted)
    assert varied == local.max_marginal_relevance_search("passage 3", 3, lambda_mult=0.3, **wanted)
    assert [one.page_content for one in varied].count("passage 3") == 1
    with pytest.raises(v3db.BadInputError, match="needs the ids or a filter"):
        remote.delete()
    remote.delete(**wanted)
    assert local.store.info().count == 20


def test_marginal_relevance_passes_over_a_duplicate(folder):
    store = filled(folder)
    store.add_texts(["passage 3"])
    assert [d.page_content for d in store.similarity_search("passage 3", 2)] == [TEXTS[3]] * 2
    varied = store.max_marginal_relevance_search("passage 3", 2, lambda_mult=0.3)
    assert [document.page_content == TEXTS[3] for document in varied] == [True, False]


def test_what_cannot_be_honoured_is_refused(folder):
    store = filled(folder)
    with pytest.raises(v3db.BadInputError, match=r"page.*filter.*attribute_types"):
        store.similarity_search("passage", filter={"page": 1})
    with pytest.raises(v3db.BadInputError, match="where"):
        store.similarity_search("passage", where={"page": 1})
    with pytest.raises(v3db.BadInputError, match="must be JSON"):
        store.add_texts(["a"], [{"when": object()}])
    for wanted, message in ({}, "no condition"), ({"page": 1}, "page"):
        with pytest.raises(v3db.BadInputError, match=message):
            store.delete(filter=wanted)
    assert store.store.info().version == 1


def test_a_full_index_is_retrained(folder):
    vectors = np.random.default_rng(0).standard_normal((10240, 8))
    db = v3db.Collection.build(folder, vectors, n_list=4, capacity=2560, pq_k=16)
    V3dbVectorStore(db, EMBEDDING).add_texts(["one more"])
    assert db.info().count == db.info().trained_count == 10241


def test_a_collection_built_elsewhere_gives_its_payloads_as_text(db, vectors):
    found = V3dbVectorStore(db.folder, EMBEDDING).similarity_search_by_vector(vectors[0], 1)
    assert found == [Document(id=found[0].id, page_content=f"passage {found[0].id}")]


def test_the_indexing_api_keeps_the_store_in_step(folder):
    store, records = V3dbVectorStore(folder, EMBEDDING), InMemoryRecordManager("test")
    for texts in ["a", "b"], ["b", "c"]:
        index(list(map(Document, texts)), records, store, cleanup="full", key_encoder="sha256")
    assert sorted(d.page_content for d in store.similarity_search("a", 10)) == ["b", "c"]


def test_the_example_runs():
    result = run_python(ROOT / "python" / "examples" / "proved_retrieval.py")
    assert result.returncode == 0, result.stderr
    assert "Refunds are paid" in result.stdout
    assert "rejected" in result.stdout


def test_the_example_with_a_real_model_catches_its_operator():
    path = f"{PROGRAM.parent}:{os.environ['PATH']}"
    example = ROOT / "python" / "examples" / "audited_tenants.py"
    result = run_python(example, env=os.environ | {"PATH": path})
    assert result.returncode == 0, result.stderr
    passages = [line.strip()[:14] for line in result.stdout.splitlines() if line.startswith(" ")]
    assert passages == ["Refunds are pa", "We give no mon", "The X200 kettl"]
    for words in "3 answers audited", "cannot be proved", "confirm: rolled_back":
        assert words in result.stdout
