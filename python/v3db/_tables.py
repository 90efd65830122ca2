"""The rows of Parquet, Arrow and data frames, a batch at a time."""

from __future__ import annotations

import itertools
import json
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _arrow, _core
from ._columns import Chooser, Column
from ._errors import BadInputError

_ATTRIBUTE_TYPES: dict[str, type] = {"keyword": str, "int": int, "bool": bool}


def _parsed(table: str, texts: Any, first: int) -> Any:
    """Vectors that are printed, or in base64, as the lists that they stand for."""
    rows = []
    for row, text in enumerate(texts.to_pylist(), first):
        values = _core.parse_vector(text)
        if values is None:
            raise BadInputError(
                f"{table}, row {row}: the vector {_core.quote(text)} is neither a whole list of "
                "numbers nor little-endian float32 in base64"
            )
        rows.append(np.frombuffer(values))
    return _arrow.pyarrow().array(rows)


def _vectors_of(table: str, column: Any, dimension: int | None, first: int) -> NDArray[np.float32]:
    column = getattr(column, "storage", column)
    if column.null_count:
        row = first + column.is_null().index(True).as_py()
        raise BadInputError(f"{table}, row {row}: the vector is missing; correct or remove the row")
    if not hasattr(column.type, "value_type"):
        column = _parsed(table, column, first)
    lengths = _arrow.pyarrow(".compute").list_value_length(column).to_numpy()
    dimension = int(lengths[0]) if dimension is None else dimension
    for at in np.flatnonzero(lengths != dimension)[:1]:
        raise BadInputError(
            f"{table}, row {first + at}: the vector has {lengths[at]} values instead of "
            f"{dimension}; correct or remove the row"
        )
    # A missing value becomes NaN, which the core refuses with its row and column.
    values = column.flatten().to_numpy(zero_copy_only=False)
    return _arguments.singles_of(table, values.reshape(len(column), dimension), first)


def _payload_of(value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if isinstance(value, bool | int | float | list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def _payloads_of(batch: Any, columns: list[Column]) -> list[str | None]:
    values = [column.of(batch).to_pylist() for column in columns]
    if len(columns) == 1:
        return [*map(_payload_of, values[0])]
    return [
        json.dumps(
            {
                column.name: None if isinstance(value, float) and math.isnan(value) else value
                for column, value in zip(columns, row, strict=True)
            },
            ensure_ascii=False,
            separators=(",", ":"),
            default=_payload_of,
        )
        for row in zip(*values, strict=True)
    ]


def _members_of(place: str, value: Any) -> dict[str, object]:
    if isinstance(value, list):  # a map's pairs
        return dict(value)
    if not isinstance(value, str) or not value.lstrip().startswith('{"'):
        return {}
    try:
        return dict(json.loads(value))
    except (ValueError, RecursionError) as error:
        raise BadInputError(f"{place}: the attributes are not valid JSON: {error}") from None


def _typed(place: str, name: str, kind: str, value: object) -> object:
    # A data frame holds whole numbers as floats if some are missing, and those as NaN.
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return None
    if kind == "int" and isinstance(value, float | Decimal) and value % 1 == 0:
        value = int(value)
    if type(value) is not _ATTRIBUTE_TYPES[kind]:
        raise BadInputError(
            f"{place}: the attribute {_core.quote(name)} has the type {kind}, but its value is "
            f"the {type(value).__name__} {_core.printable(repr(value), 60)}"
        )
    return value


class _AttributeColumns:
    def __init__(self, table: str, chooser: Chooser, declared: Mapping[str, str]) -> None:
        self._table, self._declared = table, declared
        found = {
            name: chooser.find(f"attributes.{name}") or chooser.find(name) for name in declared
        }
        self._own = {name: column for name, column in found.items() if column}
        self._objects = chooser.objects() if len(self._own) < len(declared) else None
        self.columns = [*self._own.values(), *([self._objects] if self._objects else [])]
        self.unseen = dict.fromkeys(declared)

    def of(self, batch: Any, first: int) -> list[dict[str, Any]]:
        own = {name: column.of(batch).to_pylist() for name, column in self._own.items()}
        objects = self._objects.of(batch).to_pylist() if self._objects else [None] * len(batch)
        rows = []
        for at, members in enumerate(objects):
            place, row = f"{self._table}, row {first + at}", {}
            given = _members_of(place, members) | {name: values[at] for name, values in own.items()}
            for name, kind in self._declared.items():
                if (value := _typed(place, name, kind, given.get(name))) is not None:
                    row[name] = value
                    self.unseen.pop(name, None)
            rows.append(row)
        return rows


def open_table(
    source: object,
    vector_column: str | None,
    id_column: str | None,
    payload_column: str | Sequence[str] | None,
    declared: Mapping[str, str],
    notice: Callable[[str], None],
) -> _core.Source:
    name = _arrow.shown(source) if isinstance(source, str | os.PathLike) else "the table"
    with _arrow.reading(name):
        table = _arrow.open_batches(source, declared, notice)
    chooser = Chooser(name, table.schema)
    vectors = chooser.vector(vector_column)
    if not vectors.is_list and not vectors.is_text:
        raise BadInputError(
            f"{name}: {_core.quote(vectors.name)} has the type {_arrow.shown(vectors.kind)}, and "
            "holds no lists of numbers; convert it, or name another with vector_column"
        )
    payloads = chooser.labels("payload", payload_column, [vectors])
    ids = chooser.labels("id", id_column, [vectors, *payloads])
    attributes = _AttributeColumns(name, chooser, declared)
    used = list(dict.fromkeys(c.path[0] for c in (vectors, *ids, *payloads, *attributes.columns)))
    unused = [column for column in table.schema.names if column not in used]
    if None in (vector_column, id_column, payload_column) and unused:
        texts = _arrow.listed([column.name for column in payloads])
        notice(
            f"{name}: reading vectors from {_core.quote(vectors.name)}, "
            + (f"ids from {_core.quote(ids[0].name)}" if ids else "numbering the rows")
            + (f", payloads from {texts}" if payloads else ", no payloads")
            + f"; leaving out {_arrow.listed(unused)}"
        )

    def batches() -> Iterator[_core._Batch]:
        first, dimension = 0, None
        with _arrow.reading(name):
            for whole in table.batches(used):
                for start in range(0, len(whole), _arrow.BATCH_ROWS):
                    batch = whole.slice(start, _arrow.BATCH_ROWS)
                    values = _vectors_of(name, vectors.of(batch), dimension, first)
                    yield (
                        values,
                        _arguments.ids_of(ids[0].of(batch), name, first) if ids else None,
                        _payloads_of(batch, payloads) if payloads else None,
                        attributes.of(batch, first) if attributes.columns else None,
                    )
                    first, dimension = first + len(batch), values.shape[1]
        for attribute in attributes.unseen:
            notice(
                f"{name}: no row has the attribute {_core.quote(attribute)}; its values come from "
                "a column or key of that name"
            )

    rows = batches()
    head = next(rows, None)
    if head is None:
        raise BadInputError(f"{name}: there are no vectors in it")
    return _core.batch_source(name, head[0].shape[1], table.count, itertools.chain([head], rows))
