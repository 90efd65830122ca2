"""How a check fails, and a reader of bytes that fails in that way."""

import struct
from typing import Any


class Rejected(Exception):
    pass


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def within(value: Any, low: int, high: int) -> int:
    require(low <= value <= high and value == int(value), "a number is out of range")
    return int(value)


class Reader:
    def __init__(self, data: bytes) -> None:
        self.data, self.offset = data, 0

    def read(self, size: int) -> bytes:
        self.offset += size
        require(self.offset <= len(self.data), "the proof is cut short")
        return self.data[self.offset - size : self.offset]

    def numbers(self, layout: str) -> tuple[int, ...]:
        """Big-endian, by the letters of the struct module."""
        return struct.unpack(f">{layout}", self.read(struct.calcsize(f">{layout}")))

    def finish(self, reason: str) -> None:
        require(self.offset == len(self.data), reason)
