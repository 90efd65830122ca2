"""The core's careful client, given this machine's clock, a service and a file."""

from __future__ import annotations

import json
import os
import tempfile
import threading
from pathlib import Path
from typing import Any

from . import _core
from ._errors import BadInputError, RejectedError
from ._transport import Transport
from ._values import Checkpoint
from ._verify import now_ms


def store(path: Path, content: bytes) -> None:
    """After a crash the file holds all of its old content, or all of the new."""
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with open(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
        os.replace(name, path)
    finally:
        Path(name).unlink(missing_ok=True)


class Checks:
    """include/v3db/session.h lists the calls. Threads may share one."""

    def __init__(
        self, transport: Transport, key: str, security: str, policy: str, file: Path | None
    ) -> None:
        self._transport = transport
        self._file = file
        self._session = _core.Session()
        # Held across requests, so that a checkpoint is asked for only after the one it follows.
        self._lock = threading.Lock()
        self._note = ""
        self.head: Checkpoint | None = None
        self.ask("client.open", key=key, security=security, policy=policy)
        if file is None or not file.exists():
            return
        try:
            # Starting afresh would forget the history that the file is there to remember.
            self._note = file.read_text("utf-8")
            if not self._note:
                raise BadInputError("it is empty")
            opened = self.ask(
                "client.open", key=key, security=security, policy=policy, kept=self._note
            )
        except ValueError as error:
            raise BadInputError(f"{file} is not a checkpoint of this public key: {error}") from None
        self.head = Checkpoint(**opened["head"], note=self._note)

    def ask(self, name: str, **arguments: str | bytes | int) -> Any:
        """The value of a call that needs neither the time nor the service."""
        with self._lock:
            return _value_of(self._call(name, arguments))

    def judge(self, name: str, **arguments: str | bytes | int) -> dict[str, Any]:
        """The report of a call, with its standing. Raises ServiceError if a request fails."""
        with self._lock:
            while "need" in (reply := self._call(name, {**arguments, "now_ms": now_ms()})):
                arguments[reply["need"]] = self._transport.request(reply["need"])
            value = _value_of(reply)
            self._note = value["kept"] or self._note
            self.head = value["head"] and Checkpoint(**value["head"], note=self._note)
            if value["kept"] and self._file is not None:
                store(self._file, self._note.encode())
            report: dict[str, Any] = value["report"]
            return report | {"standing": value["standing"]}

    def _call(self, name: str, arguments: dict[str, str | bytes | int]) -> Any:
        given = {
            key: value if isinstance(value, bytes) else str(value).encode()
            for key, value in arguments.items()
        }
        return json.loads(self._session.call(name, given))


def _value_of(reply: dict[str, Any]) -> Any:
    if "rejected" in reply:
        raise RejectedError(reply["rejected"])
    if "error" in reply:
        raise BadInputError(reply["error"])
    return reply["value"]
