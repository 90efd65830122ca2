import os
import shutil
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest

import v3db
from operators import GoBetween, serving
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


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def operator(stack, db):
    return stack.enter_context(closing(GoBetween(stack.enter_context(serving(db.folder)))))


@pytest.fixture
def connect(stack, operator, db):
    return lambda **more: stack.enter_context(v3db.Client(operator.url, db.public_key, **more))


@pytest.fixture
def twin(db, tmp_path):
    """A copy of version 1 with the same key."""
    return v3db.Collection(shutil.copytree(db.folder, tmp_path / "twin"))
