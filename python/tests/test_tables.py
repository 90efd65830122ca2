import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import v3db
from support import clustered, stored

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
