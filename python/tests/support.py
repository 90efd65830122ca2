import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import v3db

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build" / "v3db"


def clustered(rows, dimension, seed=0):
    random = np.random.default_rng(seed)
    centres = 4 * np.random.default_rng(99).standard_normal((20, dimension))
    noise = random.standard_normal((rows, dimension))
    return (centres[random.integers(20, size=rows)] + noise).astype(np.float32)


TAGGED = clustered(400, 8)
TAGS = [
    {"tenant": f"t{row % 5}", "year": 2000 + row % 23, "new": row % 2 == 0} for row in range(400)
]


def stored(collection):
    """Every item, as (ids, payloads, vectors)."""
    items = list(collection.scan())
    return [i.id for i in items], [i.payload for i in items], np.array([i.vector for i in items])


def edited(answer, change):
    fields = json.loads(answer.to_json())
    change(fields)
    return v3db.Answer.from_json(json.dumps(fields))


def run_python(*arguments, **options):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


def run_program(*arguments, **options):
    command = [PROGRAM, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
