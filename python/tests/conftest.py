import os
from pathlib import Path

import numpy as np
import pytest

import v3db
from support import ROOT, clustered


@pytest.fixture(scope="session")
def vectors():
    return clustered(1500, 16)


@pytest.fixture(scope="session")
def db(tmp_path_factory, vectors):
    """Shared, so no test may write to it."""
    payloads = [f"passage {row}" for row in range(len(vectors))]
    folder = tmp_path_factory.mktemp("shared") / "db"
    return v3db.Collection.build(folder, vectors, payloads=payloads, n_list=8, n_probe=2, pq_k=16)


@pytest.fixture(scope="session")
def answer(db, vectors):
    return db.search(vectors[7] + np.float32(0.01), k=5)


@pytest.fixture(scope="session")
def proof(db, answer):
    return db.prove(answer)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "db"


@pytest.fixture
def public_data():
    path = Path(os.environ.get("V3DB_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not path.is_dir():
        pytest.skip("the public test data is absent; set V3DB_TEST_DATA")
    return path
