"""Audits that hold up no search."""

from __future__ import annotations

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress

from ._challenges import Challenge, Challenger
from ._errors import RejectedError, ServiceError

# A search waits beyond this, so a service that cannot keep up does not fill the memory.
_MOST_PENDING = 4096
_MOST_KEPT_FAILURES = 1000


class _AbandonedError(Exception):
    pass


class BackgroundAudits:
    """One thread, which lives while there is work, so Python does not exit before the verdicts.

    It challenges all answers as they come, which lets the service prove them together, and takes
    the verdicts in order.
    """

    def __init__(
        self, challenger: Challenger, on_failure: Callable[[Exception], object] | None
    ) -> None:
        self._challenger = challenger
        self._on_failure = on_failure
        self._changed = threading.Condition()
        self._pending: deque[Challenge] = deque()
        self._unposted: deque[Challenge] = deque()
        self._thread: threading.Thread | None = None
        self._abandoned = threading.Event()
        self._next_post = 0.0
        self._passed = 0
        self._failures: list[Exception] = []

    def add(self, challenges: Iterable[Challenge]) -> None:
        with self._changed:
            for challenge in challenges:
                self._changed.wait_for(lambda: len(self._pending) < _MOST_PENDING)
                self._pending.append(challenge)
                self._unposted.append(challenge)
                if self._thread is None:
                    self._thread = threading.Thread(target=self._run, name="v3db audits")
                    self._thread.start()

    def wait(self, timeout: float | None) -> int:
        if threading.current_thread() is self._thread:
            raise RuntimeError("on_audit_failure cannot wait for the audits, of which it is a part")
        with self._changed:
            if not self._changed.wait_for(lambda: not self._pending, timeout):
                raise TimeoutError(f"{len(self._pending)} audits have not ended")
            failures, self._failures = self._failures, []
            if not failures:
                return self._passed
        first = next((error for error in failures if isinstance(error, RejectedError)), failures[0])
        if len(failures) > 1:
            first.add_note(f"{len(failures) - 1} other audits failed too.")
        raise first

    def abandon(self) -> None:
        """The answers without a verdict stay in the folder of evidence."""
        self._abandoned.set()
        if (thread := self._thread) is not None and thread is not threading.current_thread():
            thread.join()

    def _run(self) -> None:
        last_pass = 0.0
        while True:
            with self._changed:
                if not self._pending:
                    self._thread = None
                    return
                first = self._pending[0]
            # Time behind others that were being proved is not held against the operator.
            first.since = max(first.since, last_pass)
            try:
                self._pause(0)
                self._challenger.settle(first, self._pause, whole=False)
                last_pass = time.monotonic()
                self._passed += 1
            except _AbandonedError:
                with suppress(OSError):
                    self._challenger.keep(first)
            except Exception as error:
                self._fail(error)
            with self._changed:
                self._pending.popleft()
                if self._unposted and self._unposted[0] is first:
                    self._unposted.popleft()
                self._changed.notify_all()

    def _pause(self, seconds: float) -> None:
        if self._abandoned.wait(seconds):
            raise _AbandonedError
        with self._changed:
            waiting = list(self._unposted)
        for challenge in waiting:
            self._challenger.keep(challenge)
        for challenge in waiting if time.monotonic() >= self._next_post else ():
            try:
                if challenge.job is None:
                    self._challenger.post(challenge)
            except ServiceError as error:
                # Any other refusal is met again, and judged, when this answer's turn comes.
                if self._challenger.could_not_ask(error):
                    self._next_post = time.monotonic() + min(error.retry_after or 1, 5)
                    return
            with self._changed:
                self._unposted.popleft()

    def _fail(self, error: Exception) -> None:
        log = logging.getLogger("v3db")
        log.error("an audit failed: %s", error)
        with self._changed:
            # A rejection matters more than any number of lost connections.
            is_first_of_its_kind = all(type(kept) is not type(error) for kept in self._failures)
            if len(self._failures) < _MOST_KEPT_FAILURES or is_first_of_its_kind:
                self._failures.append(error)
        try:
            if self._on_failure is not None:
                self._on_failure(error)
        except Exception:
            log.exception("on_audit_failure raised")
