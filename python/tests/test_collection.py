import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import v3db
from support import clustered, run_program, stored

BASE = np.random.default_rng(1).integers(0, 100, (40, 6))


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = {
    **{
        name: BASE.astype(name)
        for name in ["f2", "f4", "f8", "g", ">f4", "i1", "u1", "i2", "i4", ">i8", "u8", "O"]
    },
    "fortran": np.asfortranarray(BASE, np.float32),
    "every other": BASE.astype("f4").repeat(2, 0).repeat(2, 1)[::2, ::2],
    "reversed": BASE[::-1, ::-1].astype("f4")[::-1, ::-1],
    "unaligned f4": unaligned(BASE.astype("f4")),
    "unaligned f8": unaligned(BASE.astype("f8")),
    "lists": BASE.tolist(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_type_and_stride_gives_the_same_collection(folder, layout):
    given = LAYOUTS[layout]
    db = v3db.Collection.build(folder, given)
    np.testing.assert_array_equal(stored(db)[2], BASE)
    answers = db.search_batch(given, k=1)
    np.testing.assert_array_equal([answer.query for answer in answers], BASE)
    assert db.search(given[3], k=1).ids == answers[3].ids == ["3"]


def test_rows_keep_their_ids_and_payloads_across_batches(folder, tmp_path):
    vectors = np.lib.format.open_memmap(tmp_path / "v.npy", "w+", np.float16, (600, 4096))
    vectors[:, 0] = np.arange(600)
    payloads = [None if row % 2 else f"é\0{row}" for row in range(600)]
    db = v3db.Collection.build(
        folder, vectors, ids=np.arange(600) + 2**60, payloads=payloads, pq_k=4
    )
    ids, kept, rows = stored(db)
    assert ids == [str(2**60 + row) for row in range(600)]
    assert kept == payloads
    np.testing.assert_array_equal(rows, vectors)


def with_value(value):
    array = np.ones((3, 2))
    array[2, 1] = value
    return array


@pytest.mark.parametrize(
    ("vectors", "options", "message"),
    [
        (with_value(np.nan), {}, "row 2, column 1.*NaN"),
        (with_value(1e300), {}, "row 2, column 1.*32-bit"),
        (np.ones(3), {}, r"shape is \(3,\)"),
        (np.ones((3, 0)), {}, "dimension"),
        (np.ones((3, 2), complex), {}, "real numbers"),
        ([["1", "2"]], {}, "real numbers"),
        ([[1, None]], {}, "real numbers"),
        ([[1, 2], [3]], {}, "differ in length"),
        (np.ma.masked_equal(with_value(5), 5), {}, "masked"),
        (BASE[:2], {"ids": ["a"]}, "1 ids for 2 vectors"),
        (BASE[:2], {"ids": ["a", "a"]}, '"a"'),
        (BASE[:2], {"ids": [1.0, 2.0]}, "row 0.*not float"),
        (BASE[:2], {"ids": ["a", "\ud800"]}, "row 1.*UTF-8"),
        (BASE[:2], {"payloads": ["a", {}]}, "row 1.*json.dumps"),
        (BASE, {"n_list": -1}, "n_list is -1"),
        (BASE, {"n_list": 2, "n_probe": 4}, "n_probe=4 is more .* n_probe=2 or less"),
        (BASE, {"metric": "manhattan"}, "l2, cosine or dot"),
        (np.zeros((2, 2)), {"metric": "cosine"}, "skip_zero_vectors=True"),
    ],
)
def test_bad_input_is_named_and_leaves_nothing(folder, vectors, options, message):
    with pytest.raises(v3db.BadInputError, match=message):
        v3db.Collection.build(folder, vectors, **options)
    assert not folder.exists()


@pytest.mark.parametrize(
    "options", [{"ids": "ab"}, {"ids": {"a", "b"}}, {"nlist": 4}, {"n_list": 2.0}]
)
def test_a_wrong_type_is_not_guessed_at(folder, options):
    with pytest.raises(TypeError, match=next(iter(options))):
        v3db.Collection.build(folder, BASE[:2], **options)


def test_errors_are_of_the_ordinary_kinds(db, folder):
    with pytest.raises(LookupError, match=r"no database.*Collection\.build"):
        v3db.Collection(folder)
    with pytest.raises(ValueError, match=r"update\(\), or choose another folder"):
        v3db.Collection.build(db.folder, BASE)
    with pytest.raises(ValueError, match="has 2 dimensions"):
        db.search([1, 2])
    with pytest.raises(v3db.NotFoundError):
        db.info(2)
    folder.write_text("a file")
    with pytest.raises(v3db.Error):
        v3db.Collection.build(folder / "inside", BASE)


def test_a_message_names_keywords_and_leaves_the_users_text_alone(folder):
    db = v3db.Collection.build(folder, BASE)
    with pytest.raises(v3db.NotFoundError, match=r'"a --retrain".*ignore_missing=True'):
        db.update(delete=["a --retrain"])


def test_updates_publish_versions_that_stay_provable_until_pruned(folder):
    db = v3db.Collection.build(folder, np.empty((0, 6)), reveal_distances=True)
    assert db.search(BASE[0]).hits == ()
    assert db.update(BASE, payloads=["old"] * 40).first_numbered_id == 0
    old, commitment = db.search(BASE[1], k=1), db.commitment
    assert old.hits[0].id == "1"
    assert old.hits[0].distance is not None

    report = db.update(BASE[:3] + 1, ids=[0, "x", "y"], payloads=["new", "", None], delete=[1])
    assert (report.added, report.replaced, report.deleted, report.info.count) == (2, 1, 1, 41)
    assert [item and item.payload for item in db.fetch([0, "x", "y", 2])] == [
        "new",
        "",
        None,
        "old",
    ]
    assert db.fetch([1]) == [None]
    assert db.search(BASE[1], k=1, version=2).hits == old.hits
    v3db.verify(old, db.prove(old), commitment)

    assert db.update(retrain=True, n_list=2).info.manifest.n_list == 2
    assert db.prune(keep=1).pruned == (1, 2, 3)
    assert [version.pruned for version in db.versions()] == [True, True, True, False]
    with pytest.raises(v3db.NotFoundError, match="pruned"):
        db.prove(old)


def test_drift_is_a_warning(folder):
    db = v3db.Collection.build(folder, clustered(10500, 4), n_list=8, pq_k=16)
    with pytest.warns(v3db.QualityWarning, match="retrain=True"):
        db.update(np.random.default_rng(0).uniform(-30, 30, (200, 4)))


def test_a_long_batch_matches_single_searches_and_names_a_bad_row(db, vectors):
    answers = db.search_batch(vectors, k=3, n_probe=4)
    assert len(answers) == len(vectors)
    with ThreadPoolExecutor(4) as pool:
        singles = pool.map(lambda query: db.search(query, 3, n_probe=4).hits, vectors[::50])
    assert list(singles) == [answer.hits for answer in answers[::50]]
    spoilt = vectors.copy()
    spoilt[1234, 0] = np.inf
    with pytest.raises(v3db.BadInputError, match=r"^query 1234:"):
        db.search_batch(spoilt)


def test_check_raises_on_damage_and_names_the_file(folder):
    v3db.Collection.build(folder, BASE)
    assert v3db.Collection.check(folder).versions == 1
    largest = max((p for p in folder.rglob("*") if p.is_file()), key=lambda p: p.stat().st_size)
    content = bytearray(largest.read_bytes())
    content[len(content) // 2] ^= 1
    largest.chmod(0o600)
    largest.write_bytes(content)
    with pytest.raises(v3db.DamagedError, match=largest.name):
        v3db.Collection.check(folder)


def test_files_are_read_by_the_core(folder, tmp_path):
    path = tmp_path / "rows.csv"
    path.write_text("sku,note,x,y\na,first,1,2\nb,second,3,4\n")
    db = v3db.Collection.build(
        folder, v3db.VectorReader(path, id_column="sku", payload_column="note")
    )
    with pytest.raises(TypeError, match="header cannot be 'yes'"):
        db.update(v3db.VectorReader(path, header="yes"))
    np.save(tmp_path / "more.npy", [[5, 6]])
    db.update(tmp_path / "more.npy")
    ids, payloads, rows = stored(db)
    assert (ids, payloads) == (["a", "b", "0"], ["first", "second", None])
    assert rows.tolist() == [[1, 2], [3, 4], [5, 6]]


def test_the_command_line_sees_the_same_collection(db, tmp_path):
    shown = json.loads(run_program("info", "--db", db.folder, "--json").stdout)
    info = db.info()
    assert (shown["commitment"], shown["count"]) == (info.commitment, info.count)
    assert (shown["scale"], shown["capacity"]) == (info.manifest.scale, info.manifest.capacity)
    db.export(tmp_path / "out")
    assert np.load(tmp_path / "out" / "valid.npy").sum() == info.count


def test_values_pass_between_processes_and_answers_do_not_change(db, answer):
    assert pickle.loads(pickle.dumps(db)).commitment == db.commitment
    assert {pickle.loads(pickle.dumps(answer))} == {answer}
    with pytest.raises(AttributeError):
        answer.hits = ()
    with pytest.raises(ValueError, match="read-only"):
        answer.query[0] = 1
