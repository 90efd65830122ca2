"""Turns callers' values into the few types that the extension takes. The core checks the rest."""

from __future__ import annotations

import importlib
import json
import operator
import os
import uuid
from collections.abc import Iterable, Mapping
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._errors import BadInputError

StrPath = str | os.PathLike[str]
Id = str | int | np.integer[Any] | uuid.UUID


def whole(name: str, value: SupportsIndex, *, lowest: int = 0, bits: int = 32) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    number = operator.index(value)
    if number < lowest or number >> bits:
        raise BadInputError(
            f"{name} is {number}, which is too {'small' if number < lowest else 'large'}"
        )
    return number


def optional_whole(
    name: str, value: SupportsIndex | None, *, lowest: int = 0, bits: int = 32
) -> int | None:
    return None if value is None else whole(name, value, lowest=lowest, bits=bits)


def version_of(version: int | None) -> int | None:
    return optional_whole("version", version, bits=64)


def text_of(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a str, not {type(value).__name__}")
    return str.__str__(value)


def bytes_of(name: str, value: object) -> bytes:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise TypeError(f"{name} must be bytes, not {type(value).__name__}")
    return bytes(value)


def _elements(name: str, values: Iterable[object]) -> Iterable[object]:
    if isinstance(values, str | bytes | os.PathLike) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a list or an array, not one {type(values).__name__}")
    column: Any = values
    if hasattr(column, "to_pylist"):  # pyarrow
        column = column.to_pylist()
    elif hasattr(column, "notna"):  # pandas, whose missing text is NaN
        column = column.astype(object).where(column.notna(), None)
    return list(column.tolist() if isinstance(column, np.ndarray) else column)


def ids_of(ids: Iterable[object], name: str = "ids", first_row: int = 0) -> list[str]:
    """A float is refused: 1.0 would not be the id "1", and a large one has lost digits."""
    out = []
    for row, value in enumerate(_elements(name, ids), first_row):
        if isinstance(value, str):
            out.append(value)
        elif isinstance(value, int | np.integer | uuid.UUID) and not isinstance(value, bool):
            out.append(str(value))
        elif isinstance(value, bytes):
            out.append(value.decode(errors="surrogateescape"))
        else:
            raise BadInputError(
                f"{name}, row {row}: an id is text or an integer, not {type(value).__name__}"
            )
    return out


def payloads_of(payloads: Iterable[object]) -> list[str | None]:
    out: list[str | None] = []
    for row, value in enumerate(_elements("payloads", payloads)):
        if value is not None and not isinstance(value, str):
            raise BadInputError(
                f"payloads, row {row}: a payload is text or None, not {type(value).__name__}; "
                "json.dumps() makes text of other values"
            )
        out.append(value)
    return out


def in_order(name: str, values: Iterable[object] | None) -> None:
    """Refuses containers that would pair their elements with the wrong rows."""
    if isinstance(values, set | frozenset | dict):
        raise TypeError(f"{name} must be in the order of the rows, not a {type(values).__name__}")


def numbers_of(name: str, values: ArrayLike, axes: int) -> NDArray[Any]:
    """An array of real numbers, of any type and stride. An array is not copied."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise BadInputError(f"{name}: some values are masked; fill them or remove their rows")
    try:
        array = np.asarray(values)
        # A pandas column of lists or arrays.
        if array.dtype == object and array.ndim > 0:
            array = np.array(array.tolist())
    except ValueError as error:
        raise BadInputError(f"{name}: the rows differ in length ({error})") from None
    # The second test admits types that libraries add, such as bfloat16.
    if array.dtype.kind not in "biuf" and not np.can_cast(array.dtype, np.float64):
        held = type(values).__name__ if array.ndim == 0 else array.dtype.name
        raise BadInputError(f"{name} must be a dense array of real numbers, not of {held}")
    if axes == 1 and array.ndim == 2 and len(array) == 1:
        array = array[0]
    if array.ndim != axes:
        wanted = "(dimension,); search_batch() takes several" if axes == 1 else "(rows, dimension)"
        raise BadInputError(f"{name}: the shape is {array.shape}, but must be {wanted}")
    return array


def doubles_of(array: NDArray[Any]) -> NDArray[np.float64]:
    """Adding zero turns -0 into 0, which is how it is signed and how JavaScript spells it."""
    return np.ascontiguousarray(array, np.float64) + 0.0


def singles_of(name: str, array: NDArray[Any], first_row: int) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        singles = np.require(array, np.float32, ["C", "A"])
    if array.dtype.kind == "f" and array.itemsize > 4 and np.isinf(singles).any():
        for row, column in np.argwhere(np.isinf(singles) & np.isfinite(array))[:1]:
            raise BadInputError(
                f"{name}, row {first_row + row}, column {column} (counting from 0): the value is "
                "beyond the range of a 32-bit float; correct or remove the row"
            )
    return singles


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufU":
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        return list(value)
    raise BadInputError(f"a {type(value).__name__} is no keyword, int or bool")


def json_of(name: str, value: object) -> str:
    """`name` says what in it could be a number that JSON lacks."""
    try:
        return json.dumps(value, allow_nan=False, separators=(",", ":"), default=_plain)
    except BadInputError:
        raise
    except ValueError:
        raise BadInputError(f"{name} is NaN or infinite") from None


def filter_of(name: str, value: object) -> dict[str, Any] | None:
    """In plain values, with its syntax checked. The empty one, which matches all, gives None."""
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} must be a dict, not {type(value).__name__}")
    text = json_of(f"a value of {name}", value)
    return dict(json.loads(text)) if _core.check_filter(text) else None


def condition_of(name: str, value: object) -> dict[str, Any]:
    """A filter to delete by, which an empty dict must not turn into one of everything."""
    if (condition := filter_of(name, value)) is None:
        raise BadInputError(f"{name} has no condition")
    return condition


def extra(module: str, name: str) -> Any:
    """Imports a module that only the extra of this name installs."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f'this needs {error.name}. In a checkout of v3db, run: pip install ".[{name}]"'
        ) from error
