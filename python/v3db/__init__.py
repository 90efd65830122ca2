"""A verifiable vector database: search a committed corpus, and prove the answers.

db = v3db.Collection.build("corpus", vectors)
answer = db.search(query, k=10)
v3db.verify(answer, db.prove(answer), db.commitment)  # raises unless the proof holds
"""

# First, so that a missing system library is explained before anything else needs the extension.
from . import _load as _load

# isort: split
from . import _arguments, _core
from ._answer import Answer
from ._client import Client
from ._collection import Collection
from ._errors import (
    BadInputError,
    DamagedError,
    Error,
    NotFoundError,
    OperatingSystemError,
    QualityWarning,
    RejectedError,
    ServiceError,
    TooLargeError,
    UnprovedError,
    UnreachableError,
)
from ._sources import VectorReader
from ._tuning import Evaluation, TunedSizes, Tuning, evaluate, tune
from ._values import (
    Accepted,
    Attestation,
    AuditReport,
    Checkpoint,
    CheckReport,
    EraseReport,
    Finding,
    Hit,
    Info,
    Item,
    LogEntry,
    Manifest,
    Policy,
    PruneReport,
    Receipt,
    Version,
    Widening,
    WriteReport,
    Written,
)
from ._verify import (
    audit,
    check_evidence,
    open_checkpoint,
    seal,
    verify,
    verify_all,
    verify_consistency,
    verify_inclusion,
    verify_signature,
)

__version__: str = _core.version


def set_threads(count: int | None) -> None:
    """Limits the threads of every later call in this process. None means one for each core."""
    _core.set_thread_count(_arguments.optional_whole("count", count, lowest=1) or 0)


__all__ = [
    "Accepted",
    "Answer",
    "Attestation",
    "AuditReport",
    "BadInputError",
    "CheckReport",
    "Checkpoint",
    "Client",
    "Collection",
    "DamagedError",
    "EraseReport",
    "Error",
    "Evaluation",
    "Finding",
    "Hit",
    "Info",
    "Item",
    "LogEntry",
    "Manifest",
    "NotFoundError",
    "OperatingSystemError",
    "Policy",
    "PruneReport",
    "QualityWarning",
    "Receipt",
    "RejectedError",
    "ServiceError",
    "TooLargeError",
    "TunedSizes",
    "Tuning",
    "UnprovedError",
    "UnreachableError",
    "VectorReader",
    "Version",
    "Widening",
    "WriteReport",
    "Written",
    "audit",
    "check_evidence",
    "evaluate",
    "open_checkpoint",
    "seal",
    "set_threads",
    "tune",
    "verify",
    "verify_all",
    "verify_consistency",
    "verify_inclusion",
    "verify_signature",
]
