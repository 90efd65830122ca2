from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self, Unpack

from . import _arguments, _attributes, _core, _faiss
from ._arguments import Id, StrPath, optional_whole, whole
from ._attributes import AttributeTypes
from ._errors import BadInputError, DamagedError, QualityWarning
from ._options import Sizes, settings_of, sizes_of
from ._progress import Progress, reporting
from ._reading import _Reading
from ._sources import Vectors, source_of
from ._values import (
    Attributes,
    CheckReport,
    EraseReport,
    Filter,
    Metric,
    PruneReport,
    WriteReport,
    info_of,
)


def _report_of(fields: tuple[Any, ...]) -> WriteReport:
    report = WriteReport(info_of(fields[0]), *fields[1:])
    for sentence in report.warnings:
        warnings.warn(sentence, QualityWarning, stacklevel=3)
    return report


class Collection(_Reading):
    """A database in a folder. Threads may share one, and processes may open the same folder.

    Versions count from 1 and never change. A `version` of None is the latest. Where a method takes
    `progress`, that is True, False, or a function of (stage, done, total); by default a bar is
    drawn on a terminal or in a notebook. An interrupted write leaves the folder as it was.
    """

    def __init__(self, folder: StrPath) -> None:
        """Opens the database in `folder`."""
        # Absolute, so that a later change of directory does not lose it.
        self.folder = Path(folder).absolute()
        self._native = _core.Collection.open(self.folder)
        self.build_report: WriteReport | None = None
        """Of version 1, on the object that build() or from_faiss() returned."""

    @classmethod
    def _built(cls, folder: StrPath, report: WriteReport) -> Self:
        collection = cls(folder)
        collection.build_report = report
        return collection

    @classmethod
    def build(
        cls,
        folder: StrPath,
        vectors: Vectors,
        *,
        ids: Iterable[Id] | None = None,
        payloads: Iterable[str | None] | None = None,
        metric: Metric = "l2",
        reveal_distances: bool = False,
        skip_zero_vectors: bool = False,
        origin: str | None = None,
        progress: Progress = None,
        attributes: Iterable[Attributes | None] | AttributeTypes | None = None,
        attribute_types: AttributeTypes | None = None,
        index_format: int | None = None,
        **sizes: Unpack[Sizes],
    ) -> Self:
        """Trains an index and publishes version 1, with a new key, in a new or empty folder.

        `vectors` is an array of shape (rows, dimension), a file, a table or a VectorReader. An
        array may have no rows. Without ids, a row's id is its number, as text.

        Filters can test the attributes that are declared now, as in `attribute_types={"tenant":
        "keyword", "year": "int"}`. A file or table holds their values. For an array, `attributes`
        has a dict for each row, which declares them too unless `attribute_types` is given.
        """
        if isinstance(attributes, Mapping) and attribute_types is None:
            attributes, attribute_types = None, attributes  # as --attribute and C++ have it
        rows = None if attributes is None else _attributes.rows_of(attributes)
        declared = _attributes.declared(attribute_types, rows or ())
        options = sizes_of(sizes) | settings_of(
            metric, reveal_distances, origin, index_format, declared
        )
        source = source_of(vectors, ids, payloads, rows, declared)
        with reporting(progress) as callback:
            options |= {"skip_zero_vectors": bool(skip_zero_vectors), "progress": callback}
            fields = _core.build(Path(folder), source, options)
        return cls._built(folder, _report_of(fields))

    @classmethod
    def from_faiss(
        cls,
        folder: StrPath,
        index: object,
        *,
        payloads: Mapping[Any, str | None] | None = None,
        metric: Metric = "l2",
        n_probe: int | None = None,
        capacity: int | None = None,
        reveal_distances: bool = False,
        origin: str | None = None,
        progress: Progress = None,
        attributes: Mapping[Any, Attributes] | None = None,
        attribute_types: AttributeTypes | None = None,
        index_format: int | None = None,
    ) -> Self:
        """Publishes a trained faiss.IndexIVFPQ, or its file, as version 1, without retraining.

        Its ids are kept, as text, and key `payloads` and `attributes`. `n_probe` defaults to its
        nprobe. Pass metric="cosine" if it was trained on unit vectors.
        """
        trained = _faiss.take_apart(index, metric)
        ids = _arguments.ids_of(trained.ids)
        rows = None if attributes is None else _attributes.by_row(attributes, ids)
        declared = _attributes.declared(attribute_types, rows or ())
        options = settings_of(trained.metric, reveal_distances, origin, index_format, declared) | {
            "attributes": rows or [],
            "dimension": trained.centroids.shape[1],
            "pq_m": trained.codebooks.shape[0],
            "pq_k": trained.codebooks.shape[1],
            "n_probe": trained.n_probe if n_probe is None else whole("n_probe", n_probe),
            "capacity": optional_whole("capacity", capacity),
            "ids": ids,
            "payloads": None if payloads is None else _faiss.payloads_by_row(payloads, ids),
        }
        arrays = trained.centroids, trained.codebooks, trained.fills, trained.codes
        with reporting(progress) as callback:
            fields = _core.import_index(Path(folder), *arrays, options | {"progress": callback})
        return cls._built(folder, _report_of(fields))

    @staticmethod
    def check(folder: StrPath, *, progress: Progress = None) -> CheckReport:
        """Reads every stored byte. Raises DamagedError, naming each damaged file."""
        with reporting(progress) as callback:
            problems, notes, *counts = _core.check(Path(folder), {"progress": callback})
        if problems:
            raise DamagedError("\n".join(problems))
        return CheckReport(counts[0], counts[1], counts[2], tuple(notes))

    def update(
        self,
        add: Vectors | None = None,
        *,
        ids: Iterable[Id] | None = None,
        payloads: Iterable[str | None] | None = None,
        delete: Iterable[Id] = (),
        ignore_missing: bool = False,
        skip_zero_vectors: bool = False,
        retrain: bool = False,
        progress: Progress = None,
        attributes: Iterable[Attributes | None] | None = None,
        set_attributes: Mapping[Any, Attributes] | None = None,
        delete_matching: Filter | None = None,
        reveal_distances: bool | None = None,
        **sizes: Unpack[Sizes],
    ) -> WriteReport:
        """Deletes, then adds, and publishes the next version. A row replaces the item of its id.

        `attributes` has a dict for each added row. `set_attributes` has, by id, new values for
        stored items; None removes one. The centroids and codebooks stay unless `retrain` is set,
        or the collection is still small or is full. Of the sizes, only `capacity` can change alone.
        """
        if add is None and any(column is not None for column in (ids, payloads, attributes)):
            raise BadInputError(
                "ids, payloads and attributes need vectors to add; to change stored items, pass "
                "delete= or set_attributes="
            )
        rows = None if attributes is None else _attributes.rows_of(attributes)
        condition = (
            None
            if delete_matching is None
            else json.dumps(_arguments.condition_of("delete_matching", delete_matching))
        )
        options = sizes_of(sizes) | {
            "delete": _arguments.ids_of(delete, "delete"),
            "delete_matching": condition,
            "add": None
            if add is None
            else source_of(add, ids, payloads, rows, self.info().attributes),
            "set_attributes": _attributes.changes_of(set_attributes or {}),
            "reveal_distances": None if reveal_distances is None else bool(reveal_distances),
            "ignore_missing": bool(ignore_missing),
            "skip_zero_vectors": bool(skip_zero_vectors),
            "retrain": bool(retrain),
        }
        with reporting(progress) as callback:
            fields = self._native.update(options | {"progress": callback})
        return _report_of(fields)

    def upgrade(
        self,
        *,
        set_attributes: Mapping[Any, Attributes] | None = None,
        attribute_types: AttributeTypes | None = None,
        progress: Progress = None,
        **sizes: Unpack[Sizes],
    ) -> WriteReport:
        """Publishes the next version of a format 1 database in format 2, in the same log.

        It retrains, unless the index was imported. Attributes are declared as in build(), and
        `set_attributes` has their first values, by id.
        """
        changes = _attributes.changes_of(set_attributes or {})
        declared = _attributes.declared(attribute_types, (values for _, values, _ in changes))
        options = sizes_of(sizes) | {"attribute_types": declared, "set_attributes": changes}
        with reporting(progress) as callback:
            fields = self._native.upgrade(options | {"progress": callback})
        return _report_of(fields)

    def erase(self, ids: Iterable[Id], *, progress: Progress = None) -> EraseReport:
        """Deletes items, and removes their ids, payloads and attributes from every version.

        A vector and its code remain until the versions that hold them are pruned.
        """
        with reporting(progress) as callback:
            return EraseReport(*self._native.erase(_arguments.ids_of(ids), {"progress": callback}))

    def prune(
        self,
        versions: Iterable[int] = (),
        *,
        before: int | None = None,
        keep: int | None = None,
        progress: Progress = None,
    ) -> PruneReport:
        """Erases these versions, those below `before`, and all but the newest `keep`, for good."""
        named = [whole("version", version, bits=64) for version in versions]
        options = {"before": optional_whole("before", before), "keep": optional_whole("keep", keep)}
        with reporting(progress) as callback:
            pruned, freed = self._native.prune(named, options | {"progress": callback})
        return PruneReport(tuple(pruned), freed)

    def __reduce__(self) -> tuple[type[Self], tuple[Path]]:
        return type(self), (self.folder,)

    def __repr__(self) -> str:
        return f"Collection({str(self.folder)!r})"
