"""Plain results. Hashes are hexadecimal, and times are milliseconds since 1970, UTC."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Metric = Literal["l2", "cosine"]
Security = Literal["compact", "standard", "high"]
Design = Literal["multiset", "circuit-only"]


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


@dataclass(frozen=True, slots=True)
class Hit:
    id: str
    payload: str | None
    distance: int | None
    """Only if the manifest reveals distances. Divide by scale**2 for the squared distance."""


@dataclass(frozen=True, slots=True)
class Attestation:
    """The operator's signature on an answer."""

    origin: str
    version: int
    time_ms: int
    nonce: str | None
    signature: str


@dataclass(frozen=True, slots=True, eq=False)
class Item:
    id: str
    payload: str | None
    vector: NDArray[np.float32] | None
    """None if the collection was imported."""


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
    return Manifest(**{**fields, "scale": float(fields["scale"])})


def info_of(fields: tuple[Any, ...]) -> Info:
    version, commitment, manifest, *rest = fields
    return Info(version, commitment, manifest_of(manifest), *rest)
