import faiss
import numpy as np
import pytest

import v3db
from support import clustered

VECTORS = clustered(3000, 16)
QUERIES = clustered(100, 16, seed=1)
IDS = np.arange(len(VECTORS)) * 7 + 2**40


def trained(factory, vectors=VECTORS, metric=faiss.METRIC_L2):
    index = faiss.index_factory(vectors.shape[1], factory, metric)
    index.train(vectors)
    return index


def overlap(db, index, queries):
    _, expected = index.search(queries, 10)
    pairs = zip(db.search_batch(queries, 10), expected, strict=True)
    return np.mean([len(set(map(int, ours.ids)) & set(theirs)) / 10 for ours, theirs in pairs])


# "np" leaves out polysemous training, which only reorders the codewords.
@pytest.mark.parametrize(
    "factory", ["IVF8,PQ8np", "IVF8,PQ8x6np", "IDMap,IVF8,PQ16x3np", "IVF8_HNSW8,PQ16x4np"]
)
def test_an_import_searches_as_faiss_does(folder, factory):
    index = trained(factory)
    index.add_with_ids(VECTORS, IDS)
    faiss.extract_index_ivf(index).nprobe = 3
    db = v3db.Collection.from_faiss(folder, index)
    assert db.build_report.moved == 0
    assert db.info().manifest.n_probe == 3
    assert overlap(db, index, QUERIES) >= 0.99


def test_an_import_of_real_sift_searches_as_faiss_does(folder, public_data):
    base, queries = (
        np.fromfile(public_data / "sift9k" / name, np.uint8).reshape(-1, 132)[:, 4:].astype("f4")
        for name in ("base.bvecs", "query.bvecs")
    )
    index = trained("IVF64,PQ8np", base)
    index.add(base)
    index.nprobe = 8
    db = v3db.Collection.from_faiss(folder, index)
    shared = overlap(db, index, queries)
    print(f"top-10 overlap with FAISS: {shared:.2%}")
    assert db.build_report.moved == 0
    assert shared >= 0.99


def test_a_file_is_imported_with_payloads_then_rebalanced_updated_and_proved(folder, tmp_path):
    index = trained("IVF8,PQ4x4np")
    index.add_with_ids(VECTORS, IDS)
    faiss.write_index(index, str(tmp_path / "index.faiss"))
    with pytest.raises(v3db.BadInputError, match='has the id "5"'):
        v3db.Collection.from_faiss(folder, index, payloads={5: "stray"})
    db = v3db.Collection.from_faiss(
        folder, tmp_path / "index.faiss", payloads={IDS[3]: "third"}, capacity=450
    )
    assert db.build_report.moved > 0
    assert [(i.payload, i.vector) for i in db.fetch(IDS[2:4])] == [(None, None), ("third", None)]
    assert db.update(delete=IDS[:1]).info.count == len(VECTORS) - 1
    answer = db.search(QUERIES[0])
    v3db.verify(answer, db.prove(answer), db.commitment)


def test_an_index_of_inner_products_stays_one(folder):
    vectors = VECTORS * np.linspace(1, 10, len(VECTORS), dtype="f4")[:, None]
    index = trained("IVF8,PQ8x4np", vectors, faiss.METRIC_INNER_PRODUCT)
    index.add(vectors)
    index.nprobe = 3
    with pytest.raises(v3db.BadInputError, match='metric="dot"'):
        v3db.Collection.from_faiss(folder, index, metric="cosine")
    db = v3db.Collection.from_faiss(folder, index, capacity=len(vectors))
    assert db.info().manifest.metric == "dot"
    assert overlap(db, index, QUERIES) >= 0.95


@pytest.mark.parametrize("setting", ["max_codes", "polysemous_ht"])
def test_a_setting_that_changes_the_hits_is_named(folder, setting):
    index = trained("IVF8,PQ4x4np")
    index.add(VECTORS)
    setattr(index, setting, 7)
    with pytest.warns(v3db.QualityWarning, match=f"will differ.*{setting} = 7"):
        v3db.Collection.from_faiss(folder, index)


def without_residuals():
    index = trained("IVF8,PQ4x4np")
    index.by_residual = False
    return index


def other_metric():
    index = trained("IVF8,PQ4x4np")
    index.metric_type = faiss.METRIC_L1
    return index


def nine_bits():
    return trained("IVF2,PQ1x9np", VECTORS[:600, :2].copy())


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: faiss.IndexFlatL2(16), "IndexFlatL2"),
        (lambda: faiss.IndexBinaryFlat(16), "IndexBinaryFlat"),
        (lambda: faiss.index_factory(16, "IVF8,Flat"), "IndexIVFFlat"),
        (lambda: faiss.index_factory(16, "IDMap,HNSW8"), "IndexHNSWFlat"),
        (lambda: faiss.index_factory(16, "IVF8,PQ4+4"), "IndexIVFPQR"),
        (lambda: faiss.index_factory(16, "IVF8,PQ4x4fs"), "IndexIVFPQFastScan"),
        (lambda: faiss.index_factory(16, "OPQ4,IVF8,PQ4"), "IndexPreTransform"),
        (lambda: faiss.index_factory(16, "IVF8,PQ4"), "not trained"),
        (lambda: trained("IMI2x2,PQ4x4np"), "MultiIndexQuantizer"),
        (other_metric, "another metric"),
        (without_residuals, "by_residual"),
        (nine_bits, "9 bits"),
        (lambda: VECTORS, "ndarray"),
        (lambda: __file__, "FAISS cannot read"),
    ],
)
def test_other_indexes_are_refused_by_name(folder, make, name):
    with pytest.raises(v3db.BadInputError, match=name):
        v3db.Collection.from_faiss(folder, make())
    assert not folder.exists()
