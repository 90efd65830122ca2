import base64
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import v3db
from support import clustered, stored
from v3db._sources import source_of

VECTORS = clustered(5000, 4)
IDS = [f"doc-{row}" for row in range(len(VECTORS))]
TEXTS = [None if row == 4500 else f"text é {row}" for row in range(len(VECTORS))]
TABLE = pa.table({"doc_id": IDS, "text": TEXTS, "embedding": list(VECTORS)})


def parquet_file(path):
    pq.write_table(TABLE, path, row_group_size=700)
    return path


def parquet_folder(path):
    path.mkdir()
    pq.write_table(TABLE[:3000], path / "part-0.parquet")
    pq.write_table(TABLE[3000:], path / "part-1.parquet")
    return str(path)


def nested_folders(path):
    for name, rows in {
        "a.parquet": TABLE[:10],
        "b/0": TABLE[10:99],
        "c/d/e.parquet": TABLE[99:],
        "_temporary/f.parquet": TABLE[:1],
    }.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(rows, path / name)
    return path


def arrow(writer):
    def write(path):
        with writer(str(path), TABLE.schema) as out:
            out.write_table(TABLE, max_chunksize=900)
        return path

    return write


def with_vectors(column):
    return lambda _: TABLE.set_column(2, "embedding", column)


SOURCES = {
    "table": lambda _: TABLE,
    "chunks with offsets": lambda _: pa.concat_tables([TABLE[:0], TABLE[:33], TABLE[33:]]),
    "stream": lambda _: TABLE.to_reader(100),
    "fixed lists": with_vectors(pa.FixedSizeListArray.from_arrays(VECTORS.ravel(), 4)),
    "large doubles": with_vectors(TABLE["embedding"].cast(pa.large_list(pa.float64()))),
    "tensors": with_vectors(pa.FixedShapeTensorArray.from_numpy_ndarray(VECTORS)),
    "pandas": lambda _: TABLE.to_pandas(),
    "pandas with an index": lambda _: TABLE.to_pandas().set_index("doc_id"),
    "parquet": parquet_file,
    "parquet folder": parquet_folder,
    "nested folders": nested_folders,
    "named vectors": with_vectors(
        pa.StructArray.from_arrays([TABLE["embedding"].chunk(0)], ["dense"])
    ),
    "printed lists": with_vectors(pa.array([str(row) for row in VECTORS.tolist()])),
    "base64 beside tokens": lambda _: with_vectors(
        pa.array([base64.b64encode(row).decode() for row in VECTORS])
    )(_).append_column("v", [[[1, 2]] * len(IDS)]),
    "arrow file": arrow(pa.ipc.new_file),
    "arrow stream": arrow(pa.ipc.new_stream),
}


@pytest.mark.parametrize("source", SOURCES)
def test_every_kind_of_table_gives_the_same_items(folder, tmp_path, source):
    db = v3db.Collection.build(folder, SOURCES[source](tmp_path / "data"), n_list=4, pq_k=4)
    ids, payloads, vectors = stored(db)
    assert (ids, payloads) == (IDS, TEXTS)
    np.testing.assert_array_equal(vectors, VECTORS)


@pytest.mark.parametrize("table", [TABLE[4490:4510], TABLE.to_pandas()[4490:4510]])
def test_single_columns_serve_as_arrays(folder, table):
    db = v3db.Collection.build(
        folder, table["embedding"], ids=table["doc_id"], payloads=table["text"]
    )
    ids, payloads, vectors = stored(db)
    assert (ids, payloads) == (IDS[4490:4510], TEXTS[4490:4510])
    np.testing.assert_array_equal(vectors, VECTORS[4490:4510])


def test_columns_can_be_named_and_those_left_out_are_reported(folder, caplog):
    frame = pd.DataFrame({"a": [[1, 2]], "b": [[3, 4]], "id": [2**62], "about": [{"é": 1}]})
    with pytest.raises(v3db.BadInputError, match=r'"a", "b".*vector_column'):
        v3db.Collection.build(folder, frame)
    reader = v3db.VectorReader(frame, vector_column="B", payload_column="about")
    ids, payloads, vectors = stored(v3db.Collection.build(folder, reader))
    assert (ids, json.loads(payloads[0]), vectors.tolist()) == ([str(2**62)], {"é": 1}, [[3, 4]])
    assert 'leaving out "a"' in caplog.text


@pytest.mark.parametrize("as_file", [False, True])
def test_several_columns_make_a_json_payload(folder, tmp_path, as_file):
    source = pd.DataFrame({"title": ["é", "b"], "n": [7, 8], "v": [[1.0, 2.0], [3.0, 4.0]]})
    if as_file:
        source.to_json(tmp_path / "a.json")
    reader = v3db.VectorReader(
        tmp_path / "a.json" if as_file else source, payload_column=["title", "n"]
    )
    assert json.loads(stored(v3db.Collection.build(folder, reader))[1][0]) == {"title": "é", "n": 7}


DECLARED = {"tenant": "keyword", "year": "int", "new": "bool"}
ROWS = [{"tenant": "007", "year": 2021, "new": True}, {"new": False}]
FRAME = pd.DataFrame(ROWS).assign(v=[[1.0], [2.0]])


def attributes_in(source):
    rows = source_of(source, None, None, None, DECLARED)
    return [row for batch in iter(rows.read, None) for row in batch[3]]


def test_attributes_come_from_columns_fields_and_folders(tmp_path):
    FRAME.astype({"year": "Int64"}).to_parquet(tmp_path / "parts", partition_cols=["tenant"])
    for source in (
        FRAME,
        FRAME[["v"]].assign(metadata=ROWS),
        FRAME[["v"]].assign(attributes=[*map(json.dumps, ROWS)]),
        tmp_path / "parts",
    ):
        assert attributes_in(source) == ROWS


def test_a_wrong_or_missing_attribute_is_named(caplog):
    with pytest.raises(v3db.BadInputError, match=r'row 1: the attribute "year".*1\.5'):
        attributes_in(FRAME.assign(year=[1, 1.5]))
    attributes_in(FRAME.drop(columns="year"))
    assert 'no row has the attribute "year"' in caplog.text


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"v": [[1.0, 2.0]] * 4500 + [None]}, "row 4500: the vector is missing"),
        (
            {"v": [[1.0, 2.0], [1.0], [1.0, 2.0, 3.0]]},
            "row 1: the vector has 1 values instead of 2",
        ),
        ({"v": [[1, 2], [3, None]]}, "row 1, column 1"),
        ({"v": [[1.0], [2.0]], "id": ["a", None]}, "row 1: an id is"),
        ({"embedding": [b"1234"], "v": [[1, 2]]}, '"embedding" has the type binary'),
        ({"embedding": ["[1.5, 2"], "v": [[1, 2]]}, "row 0: the vector .* is neither"),
        ({"input_ids": [[101, 7]]}, "no column holds lists"),
        ({"x": [1.0], "y": [2.0]}, "no column holds lists.*to_numpy"),
        ({"v": pa.array([], pa.list_(pa.float32()))}, "no vectors"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(folder, columns, message):
    with pytest.raises(v3db.BadInputError, match=message):
        v3db.Collection.build(folder, pa.table(columns))
    assert not folder.exists()


def test_a_cut_file_and_an_option_of_other_formats_are_refused(folder, tmp_path):
    path = parquet_file(tmp_path / "cut.parquet")
    with pytest.raises(v3db.BadInputError, match="dataset does not apply"):
        v3db.Collection.build(folder, v3db.VectorReader(path, dataset="train"))
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(v3db.BadInputError, match=r"cut\.parquet"):
        v3db.Collection.build(folder, path)


def test_real_embeddings_find_their_own_titles(folder, public_data):
    path = public_data / "parquet" / "articles_bge_small.parquet"
    db = v3db.Collection.build(folder, path, metric="cosine")
    for row in pq.read_table(path).to_pylist()[::100]:
        assert row["title"] in [hit.payload for hit in db.search(row["embedding"], k=3).hits]
