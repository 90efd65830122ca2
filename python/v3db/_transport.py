"""JSON over HTTP to one service, which is trusted with neither memory nor time."""

from __future__ import annotations

import json
import os
import re
import time
from typing import Any, TypeVar

import urllib3

from . import _core
from ._arguments import StrPath
from ._errors import BadInputError, ServiceError

T = TypeVar("T")

_POOLED_CONNECTIONS = 16
_CHUNK_BYTES = 1 << 18


def member(body: bytes | dict[str, Any], key: str, kind: type[T]) -> T:
    """A member of a JSON object. Nothing signed is read here: the core parses all of that."""
    value = (object_of(body) if isinstance(body, bytes) else body).get(key)
    if type(value) is not kind:
        raise ServiceError(f'the response has no {kind.__name__} "{key}"; is this a v3db service?')
    return value


def object_of(body: bytes) -> dict[str, Any]:
    try:
        value = json.loads(body)
    except (ValueError, RecursionError):
        value = None
    if not isinstance(value, dict):
        raise ServiceError("the response is not a JSON object; is this a v3db service?")
    return value


def refusal_of(problem: dict[str, Any], context: str) -> ServiceError:
    error = ServiceError(f"{context}: {_core.printable(member(problem, 'message', str), 1000)}")
    error.code = member(problem, "code", str)
    return error


def _failure_of(response: urllib3.BaseHTTPResponse, body: bytes) -> ServiceError:
    context = f"the service answered {response.status}"
    try:
        error = refusal_of(member(body, "error", dict), context)
    except ServiceError:
        error = ServiceError(f"{context}: {_core.printable(body[:1000], 200) or 'no reason given'}")
    error.status = response.status
    wait = response.headers.get("Retry-After", "")
    error.retry_after = float(wait) if re.fullmatch(r"[0-9]{1,9}", wait) else None
    return error


class Transport:
    """Follows no redirect and uses no proxy, so the API key goes to the given host alone."""

    def __init__(
        self,
        url: str,
        api_key: str | None,
        ca_file: StrPath | None,
        timeout: float,
        max_response_bytes: int,
    ) -> None:
        # Neither message quotes its input, which may hold a secret.
        try:
            parts = urllib3.util.parse_url(url)
        except urllib3.exceptions.LocationParseError:
            parts = urllib3.util.Url()
        if parts.scheme not in ("http", "https") or not parts.host or parts.auth or parts.query:
            raise BadInputError("url must be http://HOST:PORT or https://HOST:PORT, and any path")
        if api_key is not None and not re.fullmatch(r"[!-~]+", api_key.strip()):
            raise BadInputError("api_key must be printable ASCII without spaces")
        if ca_file is not None and parts.scheme != "https":
            raise BadInputError("ca_file is given, but url does not start with https://")

        self.url = parts.url.rstrip("/")
        self._prefix = (parts.path or "").rstrip("/")
        self._headers = {"User-Agent": f"v3db-python/{_core.version}"}
        if api_key is not None:
            self._headers["Authorization"] = f"Bearer {api_key.strip()}"
        self._timeout = timeout
        self._max_response_bytes = max_response_bytes
        tls = {} if ca_file is None else {"ca_certs": os.fspath(ca_file)}
        self._pool = urllib3.connection_from_url(url, maxsize=_POOLED_CONNECTIONS, **tls)

    def close(self) -> None:
        self._pool.close()

    def request(self, path: str, body: str | None = None, *, repeatable: bool = True) -> bytes:
        """A POST if there is a body, and otherwise a GET."""
        try:
            try:
                return self._exchange(path, body)
            except urllib3.exceptions.ProtocolError:
                # The service may close an idle connection just as it is used again.
                if not repeatable:
                    raise
                return self._exchange(path, body)
        except urllib3.exceptions.HTTPError as error:
            cause = _core.printable(str(error), 300)
            raise ServiceError(f"no response from {self.url}: {cause}") from error

    def _exchange(self, path: str, body: str | None) -> bytes:
        deadline = time.monotonic() + self._timeout
        response = self._pool.urlopen(
            "GET" if body is None else "POST",
            self._prefix + path,
            body=None if body is None else body.encode(),
            headers=self._headers | ({} if body is None else {"Content-Type": "application/json"}),
            timeout=urllib3.Timeout(total=self._timeout),
            retries=False,
            redirect=False,
            preload_content=False,
            decode_content=False,
        )
        received = bytearray()
        try:
            while chunk := response.read1(_CHUNK_BYTES):
                received += chunk
                if len(received) > self._max_response_bytes:
                    raise ServiceError(
                        f"the response is over max_response_bytes, {self._max_response_bytes}"
                    )
                if time.monotonic() > deadline:
                    late = f"the response took longer than timeout, {self._timeout} s"
                    raise urllib3.exceptions.TimeoutError(late)
        except BaseException:
            response.close()
            raise
        finally:
            response.release_conn()
        if response.status not in (200, 202):
            raise _failure_of(response, bytes(received))
        return bytes(received)
