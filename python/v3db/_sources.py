"""Vectors on their way into a collection, from arrays, files and tables."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from pathlib import Path
from typing import Any, Protocol

from numpy.typing import ArrayLike, NDArray

from . import _arguments, _arrow, _core, _tables
from ._arguments import Id, StrPath
from ._errors import BadInputError

_BATCH_VALUES = 1 << 20
_TABLE_OPTIONS = {"source", "vector_column", "id_column", "payload_column"}


class Table(Protocol):
    """A pyarrow Table, a pandas or Polars DataFrame, or anything else that exports to Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


@dataclass(frozen=True, eq=False)
class VectorReader:
    """A file or table of vectors, with what its content and column names do not settle.

    The options are those of `v3db build`. Tables, Parquet and Arrow files take the three columns
    only. "none" as id_column numbers the rows, and as payload_column keeps no payloads. A list
    of payload columns makes a JSON object. A nested field is named by its path, as "meta.id".
    """

    source: StrPath | Table
    _: KW_ONLY
    vector_column: str | None = None
    id_column: str | None = None
    payload_column: str | Sequence[str] | None = None
    ignore_columns: Sequence[str] = ()
    header: bool | None = None
    format: str | None = None
    dataset: str | None = None
    encoding: str | None = None
    payloads: StrPath | None = None
    """JSON records, a table or a plain list of labels, with one entry for each vector."""
    delimiter: str | None = None


Vectors = ArrayLike | StrPath | Table | VectorReader


def _notice(sentence: str) -> None:
    logging.getLogger("v3db").warning("%s", sentence)


def _open_reader(reader: VectorReader, declared: Mapping[str, str]) -> _core.Source:
    source, columns = reader.source, reader.payload_column
    if isinstance(source, str | os.PathLike) and not _arrow.is_table_file(Path(source)):
        options = {
            **vars(reader),
            "ignore_columns": _arguments.ids_of(reader.ignore_columns, "ignore_columns"),
            "payload_column": [columns] if isinstance(columns, str) else columns,
            "attribute_types": dict(declared),
        }
        return _core.file_source(Path(source), options, _notice)
    for field in fields(reader):
        if field.name not in _TABLE_OPTIONS and getattr(reader, field.name) != field.default:
            raise BadInputError(f"{field.name} does not apply to a table, Parquet or Arrow")
    return _tables.open_table(
        source, reader.vector_column, reader.id_column, columns, declared, _notice
    )


def rows_of(
    vectors: ArrayLike, ids: Iterable[Id] | None, payloads: Iterable[str | None] | None
) -> tuple[NDArray[Any], list[str] | None, list[str | None] | None]:
    array = _arguments.numbers_of("the vectors", vectors, 2)
    _arguments.in_order("ids", ids)
    _arguments.in_order("payloads", payloads)
    id_list = None if ids is None else _arguments.ids_of(ids)
    payload_list = None if payloads is None else _arguments.payloads_of(payloads)
    for name, column in ("ids", id_list), ("payloads", payload_list):
        if column is not None and len(column) != len(array):
            raise BadInputError(f"there are {len(column)} {name} for {len(array)} vectors")
    return array, id_list, payload_list


def _open_array(
    array: NDArray[Any],
    ids: list[str] | None,
    payloads: list[str | None] | None,
    attributes: list[dict[str, Any]] | None,
) -> _core.Source:
    count, dimension = array.shape
    if attributes is not None and len(attributes) != count:
        raise BadInputError(f"there are {len(attributes)} sets of attributes for {count} vectors")
    step = max(1, _BATCH_VALUES // max(1, dimension))

    def batches() -> Iterator[_core._Batch]:
        for first in range(0, count, step):
            rows = slice(first, first + step)
            values = _arguments.singles_of("the vectors", array[rows], first)
            yield (
                values,
                ids and ids[rows],
                payloads and payloads[rows],
                attributes and attributes[rows],
            )

    return _core.batch_source(
        "the vectors", _arguments.whole("the dimension", dimension), count, batches()
    )


def source_of(
    vectors: Vectors,
    ids: Iterable[Id] | None,
    payloads: Iterable[str | None] | None,
    attributes: list[dict[str, Any]] | None = None,
    declared: Mapping[str, str] | None = None,
) -> _core.Source:
    """`attributes` goes with an array. A file or table is searched for the `declared` ones."""
    given: Any = vectors
    if isinstance(given, str | os.PathLike) or _arrow.is_table(given):
        given = VectorReader(given)
    if not isinstance(given, VectorReader):
        return _open_array(*rows_of(given, ids, payloads), attributes)
    if ids is not None or payloads is not None or attributes is not None:
        raise BadInputError(
            "ids and payloads go with an array, as do attributes. A file or table holds its own: "
            "name their columns with VectorReader, or pass only the vectors, as an array"
        )
    return _open_reader(given, declared or {})
