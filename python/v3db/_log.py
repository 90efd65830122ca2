"""A client's view of an operator's log, which only ever moves forward."""

from __future__ import annotations

import os
import tempfile
import threading
from pathlib import Path

from . import _verify
from ._errors import BadInputError, RejectedError
from ._transport import Transport, member
from ._values import Checkpoint

_REMEMBERED_VERSIONS = 1024


def _load(path: Path, public_key: str) -> Checkpoint | None:
    try:
        return _verify.open_checkpoint(path.read_bytes(), public_key)
    except FileNotFoundError:
        return None
    except RejectedError as error:
        # Starting afresh would forget the history that the file is there to remember.
        raise BadInputError(f"{path} is not a checkpoint of this public key: {error}") from None


def _store(path: Path, note: str) -> None:
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with open(descriptor, "wb") as file:
            file.write(note.encode())
            file.flush()
            os.fsync(descriptor)
        os.replace(name, path)
    finally:
        Path(name).unlink(missing_ok=True)


class Log:
    def __init__(self, transport: Transport, public_key: str, file: Path | None) -> None:
        self._transport = transport
        self._key = public_key
        self._file = file
        # Held across requests, so that a checkpoint is asked for only after the one it follows.
        self._lock = threading.RLock()
        self._commitments: dict[int, str] = {}
        self.head = None if file is None else _load(file, public_key)

    def accept(self, checkpoint: Checkpoint) -> tuple[Checkpoint | None, bytes | None]:
        """Checks a checkpoint against the head, and keeps the longer of the two.

        Returns the former head and the proof that joined them.
        """
        with self._lock:
            head, proof = self.head, None
            if head is not None:
                low, high = sorted((head.size, checkpoint.size))
                # A rollback shows without a proof, which that service could no longer give.
                is_rollback = checkpoint.size < head.size and checkpoint.time_ms > head.time_ms
                if 0 < low < high and not is_rollback:
                    proof = self._transport.request(f"/v1/consistency?from={low}&to={high}")
                _verify.verify_consistency(head, checkpoint, proof, self._key)
            if head is None or checkpoint.size > head.size:
                if self._file is not None:
                    _store(self._file, checkpoint.note)
                self.head = checkpoint
            return head, proof

    def sync(self) -> Checkpoint:
        """The service's present checkpoint, which must extend the head."""
        with self._lock:
            note = member(self._transport.request("/v1/checkpoint"), "checkpoint", str)
            checkpoint = _verify.open_checkpoint(note, self._key)
            head = self.head
            if head and checkpoint.size < head.size and checkpoint.time_ms <= head.time_ms:
                raise RejectedError(
                    f"the service gave an old checkpoint, of {checkpoint.size} versions, after "
                    f"one of {head.size}"
                )
            self.accept(checkpoint)
            return checkpoint

    def require(self, version: int, commitment: str) -> None:
        """Checks that the log has this commitment as this version."""
        logged = self._commitments.get(version) or self._look_up(version)
        if logged != commitment:
            # If the service has forked, this raises with the evidence.
            self.sync()
            raise RejectedError(f"the log has another commitment as version {version}, {logged}")

    def _look_up(self, version: int) -> str:
        with self._lock:
            if version in self._commitments:
                return self._commitments[version]
            checkpoint = self.sync()
            if not 1 <= version <= checkpoint.size:
                raise RejectedError(
                    f"the log has {checkpoint.size} versions, so no version {version}"
                )
            proof = self._transport.request(
                f"/v1/inclusion?version={version}&size={checkpoint.size}"
            )
            entry = _verify.verify_inclusion(proof, checkpoint, self._key)
            if entry.version != version:
                raise RejectedError(f"asked for version {version}, the log gave {entry.version}")
            if len(self._commitments) >= _REMEMBERED_VERSIONS:
                self._commitments.clear()
            self._commitments[version] = entry.commitment
            return entry.commitment
