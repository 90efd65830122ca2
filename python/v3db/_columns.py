"""Gives the columns of a table, and the fields of its structs, their roles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from . import _core
from ._arrow import listed, pyarrow
from ._errors import BadInputError

_NO_COLUMN = "none"


@dataclass(frozen=True)
class Column:
    path: tuple[str, ...]
    kind: Any

    @property
    def name(self) -> str:
        return ".".join(self.path)

    @property
    def is_list(self) -> bool:
        types, kind = pyarrow().types, getattr(self.kind, "storage_type", self.kind)
        if types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
            return bool(types.is_floating(kind.value_type) or types.is_integer(kind.value_type))
        return False

    @property
    def is_text(self) -> bool:
        return str(self.kind) in ("string", "large_string", "string_view")

    def of(self, batch: Any) -> Any:
        values = batch[self.path[0]]
        inner = list(self.path[1:])
        return pyarrow(".compute").struct_field(values, inner) if inner else values


def _columns_in(fields: Iterable[Any], around: tuple[str, ...]) -> Iterator[Column]:
    for field in fields:
        yield Column((*around, field.name), field.type)
        if pyarrow().types.is_struct(field.type):
            yield from _columns_in(field.type, (*around, field.name))


def _names(columns: Iterable[Column]) -> str:
    return listed([column.name for column in columns]) or "none"


class Chooser:
    def __init__(self, table: str, schema: Any) -> None:
        self._table = table
        self._all = list(_columns_in(schema, ()))
        self._top = [column for column in self._all if len(column.path) == 1]

    def _only(self, best: list[Column], role: str, remedy: str) -> Column | None:
        if len(best) > 1:
            raise BadInputError(f"{self._table}: each of {_names(best)} could be {role}; {remedy}")
        return best[0] if best else None

    def find(self, name: str) -> Column | None:
        """The outermost column whose path ends so, in the same letter case if there is one."""
        ending = "." + name.casefold()
        found = [c for c in self._all if f".{c.name}".casefold().endswith(ending)]
        order = [(len(c.path), not c.name.endswith(name)) for c in found]
        best = [c for c, place in zip(found, order, strict=True) if place == min(order)]
        return self._only(best, _core.quote(name), "give the whole path")

    def _given(self, role: str, name: object) -> Column:
        if not isinstance(name, str):
            raise TypeError(f"{role}_column must be a str, not {type(name).__name__}")
        if column := self.find(name):
            return column
        raise BadInputError(
            f"{self._table}: {role}_column is {_core.quote(name)}, but the columns are: "
            + _names(self._top)
        )

    def _best_named(self, role: str, columns: list[Column]) -> Column | None:
        # A list yields only to a surer name: "text_embedding" to "embedding", but that not to
        # "vector".
        worded = _core.rank_of_column("values", "vector") or 0
        ranked = [
            ((depth, rank >= worded, role == "vector" and not column.is_list, rank), column)
            for column in columns
            for depth, name in enumerate(column.path)
            if (rank := _core.rank_of_column(name, role)) is not None
        ]
        lowest = min((order for order, _ in ranked), default=None)
        best = [column for order, column in ranked if order == lowest]
        return self._only(best, f"the {role}", f"choose one with {role}_column")

    def vector(self, given: str | None) -> Column:
        """A column that is named like the vector is never passed over for a nameless list."""
        if given is not None:
            return self._given("vector", given)
        paths = {column.path for column in self._all}
        lists = [
            c
            for c in self._all
            if c.is_list
            and not _core.names_other_list(c.path[-1], "int" in str(c.kind))
            and not (c.path[-1] == "values" and (*c.path[:-1], "indices") in paths)  # sparse
        ]
        around = {c.path[0] for c in lists}
        claims = [
            c
            for c in self._top
            if _core.claims_vector(c.name) and c.name not in around and str(c.kind) != "bool"
        ]
        column = self._best_named("vector", lists + claims) or self._only(
            [c for c in lists if len(c.path) == 1], "the vector", "choose one with vector_column"
        )
        if column is None:
            raise BadInputError(
                f"{self._table}: no column holds lists of numbers that could be vectors; the "
                f"columns are: {_names(self._top)}. Name one with vector_column. If each "
                "coordinate has its own column, pass those as an array, such as frame.to_numpy()"
            )
        return column

    def labels(
        self, role: str, given: str | Sequence[str] | None, taken: Sequence[Column]
    ) -> list[Column]:
        if given is None:
            roots = {column.path[0] for column in taken}
            column = self._best_named(role, [c for c in self._top if c.name not in roots])
            return [column] if column else []
        names = given if role == "payload" and isinstance(given, list | tuple) else [given]
        return [self._given(role, name) for name in names if name != _NO_COLUMN]

    def objects(self) -> Column | None:
        """A column of maps or of JSON texts, for attributes that have no column of their own."""
        found = (self.find(name) for name in ("attributes", "metadata", "payload"))
        return next((c for c in found if c and (c.is_text or pyarrow().types.is_map(c.kind))), None)
