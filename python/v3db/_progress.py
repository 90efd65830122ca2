"""How long calls show their progress."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

Callback = Callable[[str, int, int], object]
Progress = Callback | bool | None

_DELAY_SECONDS = 0.3
_CELLS = 20


class _Bar:
    def __init__(self, delay: float) -> None:
        self._shown_from = time.monotonic() + delay
        self._width = 0

    def __call__(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() < self._shown_from:
            return
        if total == 0:
            self._draw(f"{stage:<20} {done:,}")
        else:
            share = min(done / total, 1)
            self._draw(f"{stage:<20} [{'#' * int(share * _CELLS):.<{_CELLS}}] {share:.0%}")

    def erase(self) -> None:
        if self._width:
            self._draw("", end="\r")

    def _draw(self, line: str, end: str = "") -> None:
        # Notebooks know the carriage return but not a terminal's escapes, so spaces erase.
        self._width = max(self._width, len(line))
        # Losing the bar is no reason to stop the work.
        with suppress(OSError, ValueError):
            print(f"\r{line:<{self._width}}", end=end, file=sys.stderr, flush=True)


def _is_watched() -> bool:
    with suppress(AttributeError, ValueError):
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    return False


@contextmanager
def reporting(progress: Progress) -> Iterator[Callback | None]:
    """The callback for a `progress` argument: None draws a bar only where a person watches."""
    if callable(progress):
        yield progress
    elif progress or (progress is None and _is_watched()):
        bar = _Bar(0 if progress else _DELAY_SECONDS)
        try:
            yield bar
        finally:
            bar.erase()
    else:
        yield None
