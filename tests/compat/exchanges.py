"""Recorded HTTP exchanges, and what it takes for a response to be the recorded one."""

import hashlib
import json
from collections.abc import Iterator
from typing import Any

from program import WRITE_KEY, Service

_LONGEST_TEXT = 500


def _shortened(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _shortened(member) for key, member in value.items()}
    if isinstance(value, list):
        return [_shortened(item) for item in value]
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        return f"sha256:{hashlib.sha256(value.encode()).hexdigest()}"
    return value


def play(service: Service, request: dict[str, Any]) -> dict[str, Any]:
    key = WRITE_KEY if request.get("as_writer") else None
    status, body = service.ask(request["path"], request.get("body"), key)
    if request["path"] == "/metrics":
        types = [line.split() for line in body.splitlines() if line.startswith("# TYPE")]
        body = {name: kind for _, _, name, kind in types}
    return {"status": status, "body": _shortened(body)}


def _any(value: Any) -> str:
    return f"<any {'number' if type(value) in (int, float) else type(value).__name__}>"


def stable_part(first: Any, second: Any, free: set[str]) -> Any:
    """Of two runs' responses. What differs, such as a time, keeps only its type, as does the value
    of a `free` key."""
    if isinstance(first, dict):
        return {
            key: _any(member) if key in free else stable_part(member, second[key], free)
            for key, member in first.items()
        }
    if isinstance(first, list):
        return [stable_part(*pair, free) for pair in zip(first, second, strict=True)]
    return first if first == second else _any(first)


def differences(recorded: Any, found: Any, path: str = "", closed: bool = False) -> Iterator[str]:
    """A response may gain keys, but not inside a document that states its format: released
    clients refuse an unknown key there."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        closed = closed or "format" in recorded
        for key, member in recorded.items():
            if key in found:
                yield from differences(member, found[key], f"{path}.{key}", closed)
            else:
                yield f"{path}.{key} is gone"
        if closed:
            yield from (f"{path}.{key} is new" for key in found.keys() - recorded.keys())
    elif isinstance(recorded, list) and isinstance(found, list) and len(recorded) == len(found):
        for index, pair in enumerate(zip(recorded, found, strict=True)):
            yield from differences(*pair, f"{path}[{index}]", closed)
    elif recorded != _any(found) and (recorded != found or _any(recorded) != _any(found)):
        yield f"{path} was {json.dumps(recorded)}, and is {json.dumps(found)}"
