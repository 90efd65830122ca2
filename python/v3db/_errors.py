"""The package's exceptions. The extension raises these too."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pathlib import Path

    from ._answer import Answer
    from ._values import AuditReport


class Error(Exception):
    """The base of v3db's exceptions."""


class BadInputError(Error, ValueError):
    """An argument or a file is wrong."""


class NotFoundError(Error, LookupError):
    """There is no such database, version or id."""


class DamagedError(Error):
    """A stored file fails its checksum or its format."""


class TooLargeError(Error):
    """The job does not fit in memory, or within a stated limit."""


class OperatingSystemError(Error, OSError):
    """The system refused, as for a full disk or a permission."""


class RejectedError(Error):
    """A proof, signature or log does not hold, or an answer is not the true one.

    It is no ValueError, so a handler for bad input does not swallow it.
    """

    answer: Answer | None = None
    """The answer in question, where a Client received one."""
    report: AuditReport | None = None
    """The verdict and the bundle, where an audit ran."""
    evidence: str | None = None
    """JSON that shows a fault, such as a fork, to anyone: see check_evidence()."""
    file: Path | None = None
    """Where the answer is kept, by a Client with an evidence_dir."""


class UnprovedError(RejectedError):
    """The service signed an answer and then gave no proof. The cause is in __cause__."""


class ServiceError(Error):
    """The service could not be reached, or refused the request."""

    status: int | None = None
    """The HTTP status, or None if no whole response came."""
    code: str | None = None
    """The service's name for the failure, such as "unauthorized"."""
    retry_after: float | None = None
    """The seconds that the service asked to wait."""


class UnreachableError(ServiceError):
    """The service could not be asked for a proof, which shows nothing about its operator.

    The answer is not proved either. Audit it again later.
    """

    answer: Answer | None = None
    report: AuditReport | None = None
    file: Path | None = None


class QualityWarning(UserWarning):
    """A write succeeded, but the index may search worse than expected."""
