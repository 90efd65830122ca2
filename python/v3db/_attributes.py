"""Attributes and their declaration, from callers' values. The core checks one against the other."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _arguments, _core
from ._errors import BadInputError
from ._values import AttributeType, AttributeValue

AttributeTypes = Mapping[str, AttributeType]
Row = dict[str, AttributeValue]

# A bool is an int too, so it comes first.
_TYPES: dict[type, AttributeType] = {bool: "bool", int: "int", str: "keyword"}


def _row_of(place: str, values: object) -> Row:
    if not isinstance(values, Mapping):
        raise TypeError(f"{place} must be a dict, not {type(values).__name__}")
    row: Row = {}
    for name, given in values.items():
        value = given.item() if isinstance(given, np.generic) else given
        if isinstance(value, str | int):
            row[_arguments.text_of("an attribute's name", name)] = value
        elif value is not None:
            raise BadInputError(
                f"{place}: the attribute {_core.quote(str(name))} is a {type(value).__name__}, "
                "but must be a str, an int or a bool"
            )
    return row


def rows_of(attributes: Iterable[object]) -> list[Row]:
    _arguments.in_order("attributes", attributes)
    return [
        {} if values is None else _row_of(f"attributes, row {row}", values)
        for row, values in enumerate(attributes)
    ]


def changes_of(changes: Mapping[Any, Any]) -> list[tuple[str, Row, list[str]]]:
    """(id, the values to set, the names to remove) for each item."""
    if not isinstance(changes, Mapping):
        raise TypeError(f"the attributes must be a dict by id, not {type(changes).__name__}")
    return [
        (
            key,
            _row_of(f"the attributes of {_core.quote(key)}", values),
            [name for name, value in values.items() if value is None],
        )
        for key, values in zip(_arguments.ids_of(changes), changes.values(), strict=True)
    ]


def by_row(attributes: Mapping[Any, Any], ids: list[str]) -> list[Row]:
    given = {key: values for key, values, _ in changes_of(attributes)}
    for key in given.keys() - set(ids):
        raise BadInputError(f"attributes has the id {_core.quote(key)}, which the index has not")
    return [given.get(key, {}) for key in ids]


def declared(types: AttributeTypes | None, rows: Iterable[Row]) -> dict[str, AttributeType]:
    """`types`, or without them, the type of each attribute's first value."""
    if types is not None:
        if not isinstance(types, Mapping) or not all(isinstance(t, str) for t in types.values()):
            raise TypeError('attribute_types must be a dict such as {"tenant": "keyword"}')
        return dict(types)
    found: dict[str, AttributeType] = {}
    for row in rows:
        for name in sorted(row.keys() - found.keys()):
            found[name] = next(it for kind, it in _TYPES.items() if isinstance(row[name], kind))
    return found
