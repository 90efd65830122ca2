"""Plain results. Hashes are hexadecimal, and times are milliseconds since 1970, UTC."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from . import _core

Metric = Literal["l2", "cosine", "dot"]
Security = Literal["compact", "standard", "high"]
Design = Literal["multiset", "circuit-only"]
AttributeType = Literal["keyword", "int", "bool"]
AttributeValue = str | int | bool
Attributes = Mapping[str, AttributeValue | None]
"""One item's, by name. None stands for an absent one."""
Filter = Mapping[str, Any]
"""As in MongoDB: {"tenant": "acme", "year": {"$gte": 2020}}."""


class Policy(TypedDict, total=False):
    """What a client or an auditor demands beyond the operator's promises: see docs/audit.md."""

    witnesses: Sequence[str]
    quorum: int
    max_witness_age_ms: int
    max_clock_skew_ms: int
    min_n_probe: int
    min_rerank: int
    min_version_lifetime_ms: int
    min_proof_window_ms: int


@dataclass(frozen=True, slots=True)
class Manifest:
    """What is public about one version. Its hash is the commitment."""

    format: int
    dimension: int
    metric: Metric
    scale: float
    n_list: int
    n_probe: int
    capacity: int
    pq_m: int
    pq_k: int
    reveal_distances: bool
    root_mk: str
    root_cb: str
    rerank: int = 0
    """The fewest candidates that an answer may order by exact distance."""
    attributes: dict[str, AttributeType] = field(default_factory=dict, hash=False)
    """All that items may have and filters may test."""
    min_matches: int = 0
    grids: dict[str, dict[str, int]] = field(default_factory=dict, hash=False, repr=False)


@dataclass(frozen=True, slots=True)
class Hit:
    id: str
    payload: str | None
    distance: int | None
    """Squared, in encoded units. Only if distances are revealed, and not under dot."""
    score: float | None = field(default=None, compare=False)
    """In the vectors' own units, if distances are revealed: the squared distance under l2,
    1 - cosine under cosine, and the inner product under dot."""
    attributes: dict[str, AttributeValue] = field(default_factory=dict, hash=False)
    inner_product: int | None = None
    """Stands for `distance` under dot."""


@dataclass(frozen=True, slots=True)
class Widening:
    """How far a filtered search went to find enough matches."""

    max_probe: int
    probed: int
    limited: bool
    """Whether `max_probe` stopped it with too few, so that nearer matches may exist."""


@dataclass(frozen=True, slots=True)
class Attestation:
    """The operator's signature on an answer."""

    origin: str
    version: int
    time_ms: int
    nonce: str | None
    signature: str
    latest: bool = False
    """In format 2, whether the request was for the latest version."""
    prove_until_ms: int | None = None
    """In format 2, until when the operator owes a proof."""
    question: str | None = None
    """What the client says that its query stands for."""


@dataclass(frozen=True, slots=True)
class Receipt:
    """The operator's signed word that a version holds an item exactly as it was written."""

    id: str
    version: int
    commitment: str
    time_ms: int
    prove_until_ms: int
    _json: str = field(repr=False)

    @classmethod
    def from_json(cls, text: str | bytes) -> Receipt:
        """Verifies nothing."""
        return cls(*_core.parse_receipt(text))

    def to_json(self) -> str:
        return self._json


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    id: str
    payload: str | None
    vector: NDArray[np.float32] | None
    """None if the collection was imported."""
    attributes: dict[str, AttributeValue] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Info:
    version: int
    commitment: str
    manifest: Manifest
    time_ms: int
    count: int
    longest_list: int
    trained_count: int
    has_vectors: bool
    """False if the collection was imported, so that it cannot be retrained."""
    recall: float | None = None
    """The share of the true 10 nearest among 10 hits, on a sample at the last training."""
    retraining_due: bool = False

    @property
    def index_format(self) -> int:
        return self.manifest.format

    @property
    def rerank(self) -> int:
        return self.manifest.rerank

    @property
    def attributes(self) -> dict[str, AttributeType]:
        return self.manifest.attributes


@dataclass(frozen=True, slots=True)
class Version:
    version: int
    commitment: str
    time_ms: int
    count: int
    pruned: bool


@dataclass(frozen=True, slots=True)
class WriteReport:
    info: Info
    added: int
    replaced: int
    deleted: int
    skipped: int
    """Zero vectors that were left out."""
    moved: int
    """Vectors that are not in their nearest list, for lack of room."""
    first_numbered_id: int | None
    """The id of the first new row, if the rows came without ids."""
    trained: bool
    warnings: tuple[str, ...]
    changed: int = 0
    """Items whose attributes were set."""
    recall: float | None = None
    """That of `info`, if this write measured it."""


@dataclass(frozen=True, slots=True)
class EraseReport:
    erased: int
    missing: tuple[str, ...]
    """Ids that no version held, or that were erased before."""
    version: int | None
    """The one that was published without the items, if the latest still held any."""


@dataclass(frozen=True, slots=True)
class Written:
    """A service's word on a write. The version and commitment are checked against its log."""

    version: int
    commitment: str
    count: int
    added: int
    replaced: int
    deleted: int
    trained: bool
    warnings: tuple[str, ...]
    receipts: tuple[Receipt, ...] = ()
    """One for each item, if they were asked for."""


@dataclass(frozen=True, slots=True)
class PruneReport:
    pruned: tuple[int, ...]
    bytes_freed: int


@dataclass(frozen=True, slots=True)
class CheckReport:
    files: int
    bytes: int
    versions: int
    notes: tuple[str, ...]
    """What is no damage but worth knowing, such as loose permissions."""


@dataclass(frozen=True, slots=True)
class Accepted:
    """The kind of a proof that holds."""

    design: Design
    security: Security


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """The operator's signed word that at this time, its log had `size` versions."""

    origin: str
    size: int
    root: str
    time_ms: int
    note: str = field(repr=False)
    """The signed text, to keep or pass on."""


@dataclass(frozen=True, slots=True)
class LogEntry:
    version: int
    commitment: str
    time_ms: int


@dataclass(frozen=True, slots=True)
class Finding:
    check: str
    outcome: Literal["passed", "failed", "unknown"]
    text: str


@dataclass(frozen=True, slots=True)
class AuditReport:
    verdict: str
    proves_fault: bool
    """Whether statements that the operator signed contradict each other."""
    summary: str
    findings: tuple[Finding, ...]
    entry: LogEntry | None
    """The answer's version, where the log is proved to hold it."""
    bundle: bytes = field(repr=False)
    """What was checked: a file that `v3db audit` and the browser page also read."""


def manifest_of(text: str) -> Manifest:
    fields = json.loads(text)
    fields["scale"] = float(fields["scale"])
    fields["attributes"] = {one["name"]: one["type"] for one in fields.get("attributes", ())}
    return Manifest(**fields)


def info_of(fields: tuple[Any, ...]) -> Info:
    version, commitment, manifest, *rest = fields
    return Info(version, commitment, manifest_of(manifest), *rest)
