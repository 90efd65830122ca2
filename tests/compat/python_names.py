"""Prints the public names and signatures of the installed v3db package, as JSON."""

import dataclasses
import importlib
import inspect
import json
from collections.abc import Iterator
from typing import Any

# [name, kind, the default's repr or None]
Parameters = list[list[Any]]


def _parameters(function: Any) -> Parameters:
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def _members(name: str, kind: type) -> Iterator[tuple[str, Parameters | None]]:
    for base in kind.__mro__[1:-1]:
        if not base.__name__.startswith("_"):
            yield f"{name} is a {base.__name__}", None
    for owner in (base for base in kind.__mro__ if base.__module__.startswith("v3db")):
        for key in {*vars(owner), *inspect.get_annotations(owner)}:
            value = getattr(kind, key, None)
            is_special = key.startswith("__") and inspect.isfunction(value)
            if dataclasses.is_dataclass(kind) and key != "__init__" and is_special:
                continue
            if is_special or not key.startswith("_"):
                is_callable = inspect.isfunction(value) or inspect.ismethod(value)
                yield f"{name}.{key}", _parameters(value) if is_callable else None


def python_names() -> dict[str, Parameters | None]:
    found: dict[str, Parameters | None] = {}
    for module in map(importlib.import_module, ("v3db", "v3db.langchain")):
        defined = [
            key
            for key, value in vars(module).items()
            if not key.startswith("_") and getattr(value, "__module__", "") == module.__name__
        ]
        for key in getattr(module, "__all__", defined):
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            found[name] = _parameters(value) if inspect.isfunction(value) else None
            if inspect.isclass(value):
                found.update(_members(name, value))
    return found


def breaks(old: Parameters, new: Parameters) -> Iterator[str]:
    """The ways in which a call written for `old` could fail on `new`, or mean something else."""
    places = {name: place for place, (name, _, _) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in places:
            yield f"{name} is gone"
            continue
        _, new_kind, new_default = new[places[name]]
        if kind.startswith("POSITIONAL") and place != places[name]:
            yield f"{name} has moved"
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is now {new_kind}"
        # None stands for a default that is worked out later.
        if default is not None and new_default not in (default, "None"):
            yield f"the default of {name} was {default}, and is {new_default}"
    for name, kind, default in new:
        is_new = all(name != each[0] for each in old)
        if is_new and default is None and not kind.startswith("VAR"):
            yield f"{name} is new and has no default"


if __name__ == "__main__":
    lines = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(python_names().items()))
    print("{", ",\n".join(lines), "}", sep="\n")
