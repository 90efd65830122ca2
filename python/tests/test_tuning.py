import numpy as np
import pytest

import v3db
from support import clustered


def test_evaluate_agrees_with_numpy(db, vectors):
    queries = clustered(40, 16) + np.float32(0.3)
    nearest = np.argsort(((queries[:, None] - vectors) ** 2).sum(axis=2), axis=1)[:, :10]
    hits = [[int(hit.id) for hit in answer.hits] for answer in db.search_batch(queries)]
    shares = [np.isin(true, found).mean() for true, found in zip(nearest, hits, strict=True)]
    firsts = [true[0] in found for true, found in zip(nearest, hits, strict=True)]
    assert np.mean(shares) < 1
    for truth in None, nearest:
        result = v3db.evaluate(db, queries, 10, ground_truth=truth)
        assert result.top10_recall == pytest.approx(np.mean(shares))
        assert result.recall_at == {10: pytest.approx(np.mean(firsts))}


def test_evaluate_takes_judgements_from_a_dict_or_a_file(db, vectors, tmp_path):
    second = db.search(vectors[3]).hits[1].id
    (tmp_path / "qrels.tsv").write_text(f"q\t{second}\t1\n")
    for qrels in {"q": {second: 1}}, tmp_path / "qrels.tsv":
        result = v3db.evaluate(db, vectors[3:4], qrels=qrels, query_ids=["q"], recall=False)
        assert (result.mrr_at_10, result.top10_recall) == (0.5, None)
    with pytest.raises(v3db.BadInputError, match="2 ids"):
        v3db.evaluate(db, vectors[:1], query_ids=["a", "b"])
    with pytest.raises(v3db.BadInputError, match="recall=False needs qrels"):
        v3db.evaluate(db, vectors[:1], recall=False)


def test_tuned_sizes_build_a_collection_that_reaches_the_recall(folder):
    rows = np.random.default_rng(0).standard_normal((1300, 8))
    tuning = v3db.tune(rows[:1200], recall=0.9)
    assert tuning.chosen.top10_recall >= 0.9
    assert tuning.svg.startswith("<svg")
    built = v3db.Collection.build(folder, rows[:1200], **tuning.sizes)
    assert v3db.evaluate(built, rows[1200:]).top10_recall > 0.85
    with pytest.raises(v3db.BadInputError, match="recall must be above 0"):
        v3db.tune(rows, recall=95)
    with pytest.raises(v3db.BadInputError, match="not finite"):
        v3db.tune(rows, queries=np.full((1, 8), np.nan))
