"""Parquet, Arrow and data frames, a batch at a time through pyarrow."""

from __future__ import annotations

import itertools
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _core
from ._errors import BadInputError

_BATCH_ROWS = 4096
_NO_COLUMN = "none"
_PARQUET, _ARROW_FILE, _ARROW_STREAM = b"PAR1\x15", b"ARROW1", b"\xff\xff\xff\xff"


def _pyarrow(part: str = "") -> Any:
    return _arguments.extra("pyarrow" + part, "tables")


def _magic(path: Path) -> bytes | None:
    # A pipe can be read only once, so it is left to the core, as is every failure to open.
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            start = file.read(8)
    except OSError:
        return None
    return next((m for m in (_PARQUET, _ARROW_FILE, _ARROW_STREAM) if start.startswith(m)), None)


def is_table_file(path: Path) -> bool:
    return os.path.isdir(path) or _magic(path) is not None


def _is_pandas(value: object) -> bool:
    return hasattr(value, "iloc") and hasattr(value, "columns")


def is_table(value: object) -> bool:
    """A single column exports to Arrow too, but is read as an array."""
    return _is_pandas(value) or (
        hasattr(value, "__arrow_c_stream__")
        and (
            hasattr(value, "schema") or hasattr(value, "columns") or not hasattr(value, "__array__")
        )
    )


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (_pyarrow().ArrowException, OSError) as error:
        raise BadInputError(f"{name}: {_core.printable(str(error), 500)}") from error


@dataclass(frozen=True)
class _Opened:
    schema: Any
    count: int | None
    batches: Callable[[list[str]], Iterator[Any]]  # with at least the named columns


def _open_path(path: Path) -> _Opened:
    magic = _magic(path)
    if magic in (_ARROW_FILE, _ARROW_STREAM):
        pa = _pyarrow()
        if magic == _ARROW_STREAM:
            stream = pa.ipc.open_stream(pa.memory_map(str(path)))
            return _Opened(stream.schema, None, lambda _: iter(stream))
        file = pa.ipc.open_file(pa.memory_map(str(path)))
        numbers = range(file.num_record_batches)
        return _Opened(file.schema, None, lambda _: map(file.get_batch, numbers))

    paths = [path] if magic else sorted(path.glob("*.parquet"))
    if not paths:
        raise BadInputError(f"{_core.printable(str(path), 500)}: the folder has no *.parquet file")

    def opened(file: Path) -> Any:
        return _pyarrow(".parquet").ParquetFile(file)

    schema = opened(paths[0]).schema_arrow
    for other in paths[1:]:
        if not opened(other).schema_arrow.equals(schema):
            raise BadInputError(
                f"{_core.printable(str(other), 500)}: its columns are not those of the first file"
            )
    return _Opened(
        schema,
        sum(opened(file).metadata.num_rows for file in paths),
        lambda columns: itertools.chain.from_iterable(
            opened(file).iter_batches(_BATCH_ROWS, columns=columns) for file in paths
        ),
    )


def _open(source: Any) -> _Opened:
    pa = _pyarrow()
    if isinstance(source, str | os.PathLike):
        return _open_path(Path(source))
    if _is_pandas(source):
        # A named index, as from set_index("id"), is a column even where it is a range.
        source = pa.Table.from_pandas(source, preserve_index=any(source.index.names))
    elif not is_table(source):
        raise TypeError(f"the source must be a path or a table, not {type(source).__name__}")
    stream = pa.RecordBatchReader.from_stream(source)
    return _Opened(stream.schema, getattr(source, "num_rows", None), lambda _: iter(stream))


def _is_number(kind: Any) -> bool:
    types = _pyarrow().types
    return bool(types.is_floating(kind) or types.is_integer(kind))


def _is_vector(kind: Any) -> bool:
    types = _pyarrow().types
    kind = getattr(kind, "storage_type", kind)
    is_list = types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind)
    return bool(is_list) and _is_number(kind.value_type)


def _listed(names: list[str]) -> str:
    shown = ", ".join(_core.quote(name) for name in names[:12])
    return shown + (f" and {len(names) - 12} more" if len(names) > 12 else "")


def _choose(table: str, role: str, given: str | None, names: list[str]) -> str | None:
    """The column that was given, or the one whose name the core ranks best for the role."""
    if given == _NO_COLUMN and role != "vector":
        return None
    if given is not None:
        best = [name for name in names if name == given]
        best = best or [name for name in names if name.casefold() == given.casefold()]
        if not best:
            raise BadInputError(
                f"{table}: {role}_column is {_core.quote(given)}, but the columns that could "
                f"hold the {role} are: {_listed(names) or 'none'}"
            )
    else:
        ranks = [_core.rank_of_column(name, role) for name in names]
        lowest = min((rank for rank in ranks if rank is not None), default=None)
        best = [name for name, rank in zip(names, ranks, strict=True) if rank == lowest]
        if lowest is None and role != "vector":
            return None
    if len(best) > 1:
        raise BadInputError(
            f"{table}: each of {_listed(best)} could be the {role}; choose one with {role}_column"
        )
    return best[0] if best else None


def _vectors_of(table: str, column: Any, dimension: int | None, first: int) -> NDArray[np.float32]:
    column = getattr(column, "storage", column)
    if column.null_count:
        row = first + column.is_null().index(True).as_py()
        raise BadInputError(f"{table}, row {row}: the vector is missing; correct or remove the row")
    lengths = _pyarrow(".compute").list_value_length(column).to_numpy()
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


def open_table(
    source: object,
    vector_column: str | None,
    id_column: str | None,
    payload_column: str | None,
    notice: Callable[[str], None],
) -> _core.Source:
    is_path = isinstance(source, str | os.PathLike)
    name = _core.printable(str(source), 500) if is_path else "the table"
    with _reading(name):
        table = _open(source)
    names: list[str] = table.schema.names
    lists = [field.name for field in table.schema if _is_vector(field.type)]
    vectors = _choose(name, "vector", vector_column, lists)
    if vectors is None:
        raise BadInputError(
            f"{name}: no column holds lists of numbers; the columns are: {_listed(names)}. If each "
            "coordinate has its own column, pass those as an array, such as frame.to_numpy()"
        )
    others = [column for column in names if column != vectors]
    ids = _choose(name, "id", id_column, [c for c in others if id_column or c != payload_column])
    payloads = _choose(name, "payload", payload_column, others)
    used = list(dict.fromkeys(column for column in (vectors, ids, payloads) if column is not None))
    if None in (vector_column, id_column, payload_column) and len(used) < len(names):
        notice(
            f"{name}: reading vectors from {_core.quote(vectors)}, "
            + ("numbering the rows" if ids is None else f"ids from {_core.quote(ids)}")
            + (", no payloads" if payloads is None else f", payloads from {_core.quote(payloads)}")
            + f"; leaving out {_listed([column for column in names if column not in used])}"
        )

    def batches() -> Iterator[_core._Batch]:
        first, dimension = 0, None
        with _reading(name):
            for whole in table.batches(used):
                for start in range(0, len(whole), _BATCH_ROWS):
                    batch = whole.slice(start, _BATCH_ROWS)
                    values = _vectors_of(name, batch[vectors], dimension, first)
                    yield (
                        values,
                        None
                        if ids is None
                        else _arguments.ids_of(batch[ids].to_pylist(), name, first),
                        None
                        if payloads is None
                        else [*map(_payload_of, batch[payloads].to_pylist())],
                    )
                    first, dimension = first + len(batch), values.shape[1]

    rows = batches()
    head = next(rows, None)
    if head is None:
        raise BadInputError(f"{name}: there are no vectors in it")
    return _core.batch_source(name, head[0].shape[1], table.count, itertools.chain([head], rows))
