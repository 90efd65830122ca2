"""Opens Parquet, Arrow and data frames as a stream of pyarrow's record batches."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from . import _arguments, _core
from ._errors import BadInputError

BATCH_ROWS = 4096
_PARQUET, _ARROW_FILE, _ARROW_STREAM = b"PAR1\x15", b"ARROW1", b"\xff\xff\xff\xff"


def pyarrow(part: str = "") -> Any:
    return _arguments.extra("pyarrow" + part, "tables")


def shown(path: object) -> str:
    return _core.printable(str(path), 500)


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
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except (pyarrow().ArrowException, OSError) as error:
        raise BadInputError(f"{name}: {shown(error)}") from error


@dataclass(frozen=True)
class Opened:
    schema: Any
    count: int | None
    batches: Callable[[list[str]], Iterator[Any]]  # with at least the named columns


def _parquet_files(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """At any depth. Writers keep their own files under names that start with _ or a dot."""
    seen.add(folder.resolve())
    for path in sorted(folder.iterdir()):
        is_data = "=" in path.name or path.suffix == ".parquet"
        is_own = path.name.startswith(".") or (path.name.startswith("_") and not is_data)
        if path.is_dir():
            if not is_own and path.resolve() not in seen:
                yield from _parquet_files(path, seen)
        elif not is_own and (path.suffix == ".parquet" or _magic(path) == _PARQUET):
            yield path


def _partition_of(file: Path, folder: Path) -> dict[str, str | None]:
    """The values that folders such as tenant=acme give to all of a file's rows."""
    pairs = (part.split("=", 1) for part in file.relative_to(folder).parts[:-1] if "=" in part)
    return {
        unquote(name): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for name, value in pairs
    }


def _partition_column(texts: list[str | None], kind: str | None) -> Any:
    """One value for each file. A folder's name has no type but the one that is declared."""
    pa = pyarrow()
    column = pa.array(texts, pa.string())
    pattern, wanted = (r"-?\d{1,18}", pa.int64()) if kind == "int" else ("true|false", pa.bool_())
    fits = all(text is None or re.fullmatch(pattern, text, re.IGNORECASE) for text in texts)
    return column.cast(wanted) if kind in ("int", "bool") and fits else column


def _open_parquet(paths: list[Path], folder: Path, declared: Mapping[str, str]) -> Opened:
    pa, file_of = pyarrow(), pyarrow(".parquet").ParquetFile
    own = file_of(paths[0]).schema_arrow
    for other in paths[1:]:
        if not file_of(other).schema_arrow.equals(own):
            raise BadInputError(f"{shown(other)}: its columns are not those of the first file")
    partitions = [_partition_of(path, folder) for path in paths]
    given = {
        name: _partition_column([each.get(name) for each in partitions], declared.get(name))
        for name in dict.fromkeys(name for each in partitions for name in each)
        if name not in own.names
    }

    def batches(columns: list[str]) -> Iterator[Any]:
        stored = [name for name in columns if name not in given]
        for number, path in enumerate(paths):
            for batch in file_of(path).iter_batches(BATCH_ROWS, columns=stored):
                added = [pa.repeat(values[number], len(batch)) for values in given.values()]
                yield pa.record_batch([*batch.columns, *added], [*batch.schema.names, *given])

    schema = pa.schema([*own, *((name, values.type) for name, values in given.items())])
    return Opened(schema, sum(file_of(path).metadata.num_rows for path in paths), batches)


def _open_path(path: Path, declared: Mapping[str, str], notice: Callable[[str], None]) -> Opened:
    pa, magic = pyarrow(), _magic(path)
    if magic == _ARROW_STREAM:
        stream = pa.ipc.open_stream(pa.memory_map(str(path)))
        return Opened(stream.schema, None, lambda _: iter(stream))
    if magic == _ARROW_FILE:
        file = pa.ipc.open_file(pa.memory_map(str(path)))
        numbers = range(file.num_record_batches)
        return Opened(file.schema, None, lambda _: map(file.get_batch, numbers))
    if magic == _PARQUET:
        return _open_parquet([path], path.parent, declared)
    paths = list(_parquet_files(path, set()))
    if not paths:
        raise BadInputError(f"{shown(path)}: the folder has no *.parquet file")
    if folders := sorted({str(file.parent.relative_to(path)) for file in paths} - {"."}):
        notice(f"{shown(path)}: reading {len(paths)} files, also from {listed(folders)}")
    if (path / "_delta_log").is_dir():
        notice(
            f"{shown(path)}: this is a Delta table, and rows that its log deletes are read too; "
            "pass DeltaTable(path).to_pyarrow_table() to leave them out"
        )
    return _open_parquet(paths, path, declared)


def open_batches(source: Any, declared: Mapping[str, str], notice: Callable[[str], None]) -> Opened:
    pa = pyarrow()
    if isinstance(source, str | os.PathLike):
        return _open_path(Path(source), declared, notice)
    if _is_pandas(source):
        # A named index, as from set_index("id"), is a column even where it is a range.
        source = pa.Table.from_pandas(source, preserve_index=any(source.index.names))
    elif not is_table(source):
        raise TypeError(f"the source must be a path or a table, not {type(source).__name__}")
    stream = pa.RecordBatchReader.from_stream(source)
    return Opened(stream.schema, getattr(source, "num_rows", None), lambda _: iter(stream))


def listed(names: list[str]) -> str:
    some = ", ".join(_core.quote(name) for name in names[:12])
    return some + (f" and {len(names) - 12} more" if len(names) > 12 else "")
