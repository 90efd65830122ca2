"""The package's exceptions. The extension raises these too."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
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
    """JSON that shows a fork or rollback to anyone: see check_evidence()."""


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


class QualityWarning(UserWarning):
    """A write succeeded, but the index may search worse than expected."""


_VALUES = "n-list|n-probe|capacity|pq-m|pq-k|metric|design|security|keep|before|format|encoding"
_NAMES = "max-memory|dataset|payloads|(?:id|payload|vector)-column"
_SWITCHES = "retrain|ignore-missing|skip-zero-vectors|header"
_PHRASES = {
    "--no-header": "header=False",
    "--ignore-column": "ignore_columns",
    "Give --db": "Give",
    "--db": "folder",
    "`v3db build`": "Collection.build()",
    "`v3db update`": "update()",
}
# Text in double quotes is the user's, and stays as it is.
_FLAG = re.compile(
    r'"(?:[^"\\]|\\.)*"|(?<![^\s(])(?:'
    rf"(?P<phrase>{'|'.join(_PHRASES)})|--(?P<switch>{_SWITCHES})|"
    rf"(?:--|-(?=k ))(?P<name>{_VALUES}|{_NAMES}|k)"
    r"(?: (?P<value>\d+|l2|cosine|multiset|compact|standard|none))?)(?![\w/-])"
)


def respell(message: str) -> str:
    """The core's messages name flags of the command line. This names keywords instead."""

    def keyword(match: re.Match[str]) -> str:
        if match["phrase"]:
            return _PHRASES[match["phrase"]]
        if match["switch"]:
            return match["switch"].replace("-", "_") + "=True"
        if not match["name"]:
            return match[0]
        name, value = match["name"].replace("-", "_"), match["value"]
        if value is None:
            return name
        return f"{name}={value}" if value.isdigit() else f'{name}="{value}"'

    return _FLAG.sub(keyword, message)
