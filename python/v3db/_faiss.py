"""Takes a FAISS IndexIVFPQ apart, into the arrays that the core imports."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arguments, _core
from ._errors import BadInputError, QualityWarning
from ._values import Metric

# Exact names, since subclasses such as IndexIVFPQR search in another way.
_ID_MAPS = {"IndexIDMap", "IndexIDMap2"}
_QUANTIZERS = {"IndexFlat", "IndexFlatL2", "IndexFlatIP", "IndexHNSWFlat"}


@dataclass(frozen=True)
class Trained:
    centroids: NDArray[np.float32]  # [n_list][dimension]
    codebooks: NDArray[np.float32]  # [pq_m][pq_k][dimension / pq_m]
    fills: NDArray[np.uint32]  # [n_list]
    codes: NDArray[np.uint8]  # [row][pq_m]
    ids: list[int]  # [row]
    n_probe: int
    metric: Metric


def _refusal(why: str) -> BadInputError:
    return BadInputError(f"cannot import the index: {why}")


def _read(faiss: Any, path: str) -> Any:
    try:
        return faiss.read_index(path)
    except RuntimeError as error:
        cause = _core.printable(str(error).strip(), 500)
        raise _refusal(f"FAISS cannot read {_core.quote(path)}: {cause}") from None


def _check(index: Any, quantizer: Any) -> None:
    if not index.is_trained:
        raise _refusal("this IndexIVFPQ is not trained; call its train() first")
    if type(quantizer).__name__ not in _QUANTIZERS:
        raise _refusal(
            f"its coarse quantizer is a {type(quantizer).__name__}, and only IndexFlat and "
            "IndexHNSWFlat keep plain centroids"
        )
    if not index.by_residual:
        raise _refusal("its codes are not of residuals; train it with by_residual = True")
    if index.pq.nbits > 8:
        raise _refusal(f"its codes have {index.pq.nbits} bits, and the limit is 8")


def _metric_of(faiss: Any, index: Any, quantizer: Any, given: Metric) -> Metric:
    """An index of inner products stays one, since "l2" is only the default."""
    if index.metric_type == faiss.METRIC_L2 == quantizer.metric_type:
        return given
    if index.metric_type != faiss.METRIC_INNER_PRODUCT:
        raise _refusal(
            "it or its coarse quantizer ranks by another metric than METRIC_L2, and it is not an "
            "index of METRIC_INNER_PRODUCT"
        )
    if given == "cosine":
        raise _refusal(
            'it ranks by METRIC_INNER_PRODUCT; pass metric="dot", which is cosine on unit vectors'
        )
    return "dot" if given == "l2" else given


def _warn_of_other_hits(index: Any, quantizer: Any) -> None:
    causes = {
        f"stops after max_codes = {index.max_codes} codes": index.max_codes > 0,
        f"skips codes by polysemous_ht = {index.polysemous_ht}": index.polysemous_ht > 0,
        "chooses its lists by another metric": quantizer.metric_type != index.metric_type,
    }
    for cause in (cause for cause, applies in causes.items() if applies):
        warnings.warn(
            f"the hits will differ from those of FAISS, which {cause}. v3db scans all of the "
            "n_probe best lists",
            QualityWarning,
            stacklevel=4,
        )


def _list_of(faiss: Any, index: Any, number: int) -> tuple[NDArray[np.int64], NDArray[np.uint8]]:
    lists, pq = index.invlists, index.pq
    size = lists.list_size(number)
    if size == 0:
        return np.empty(0, np.int64), np.empty((0, pq.M), np.uint8)
    id_pointer, code_pointer = lists.get_ids(number), lists.get_codes(number)
    try:
        ids = faiss.rev_swig_ptr(id_pointer, size).copy()
        codes = faiss.rev_swig_ptr(code_pointer, size * lists.code_size).reshape(size, -1).copy()
    finally:
        lists.release_ids(number, id_pointer)
        lists.release_codes(number, code_pointer)
    if pq.nbits < 8:
        # FAISS packs a row's codes one after another, lowest bit first.
        bits = np.unpackbits(codes, axis=1, count=pq.M * pq.nbits, bitorder="little")
        codes = np.packbits(bits.reshape(size, pq.M, pq.nbits), axis=2, bitorder="little")[:, :, 0]
    return ids, codes


def take_apart(source: object, metric: Metric) -> Trained:
    faiss = _arguments.extra("faiss", "faiss")
    # `owner` keeps alive all that the downcast views below point into.
    owner: Any = (
        _read(faiss, os.fspath(source)) if isinstance(source, str | os.PathLike) else source
    )
    index = faiss.downcast_index(owner) if isinstance(owner, faiss.Index) else owner
    id_map = None
    if type(index).__name__ in _ID_MAPS:
        id_map = faiss.vector_to_array(index.id_map)
        index = faiss.downcast_index(index.index)
    if type(index) is not faiss.IndexIVFPQ:
        raise _refusal(
            f"it is an instance of {type(index).__name__}, and only FAISS's IndexIVFPQ can be "
            "imported. Give the source vectors to Collection.build() instead"
        )
    quantizer = faiss.downcast_index(index.quantizer)
    _check(index, quantizer)
    metric = _metric_of(faiss, index, quantizer, metric)
    _warn_of_other_hits(index, quantizer)

    lists = [_list_of(faiss, index, number) for number in range(index.nlist)]
    ids = np.concatenate([ids for ids, _ in lists])
    pq = index.pq
    return Trained(
        centroids=quantizer.reconstruct_n(0, index.nlist),
        codebooks=faiss.vector_to_array(pq.centroids).reshape(pq.M, pq.ksub, pq.dsub),
        fills=np.array([len(ids) for ids, _ in lists], np.uint32),
        codes=np.ascontiguousarray(np.concatenate([codes for _, codes in lists])),
        ids=(ids if id_map is None else id_map[ids]).tolist(),
        n_probe=min(index.nprobe, index.nlist),
        metric=metric,
    )


def payloads_by_row(payloads: Mapping[Any, str | None], ids: list[str]) -> list[str | None]:
    if not isinstance(payloads, Mapping):
        raise TypeError("payloads must be a dict from id to text, such as dict(enumerate(texts))")
    keys = _arguments.ids_of(payloads.keys(), "the keys of payloads")
    by_id = dict(zip(keys, _arguments.payloads_of(payloads.values()), strict=True))
    for unknown in by_id.keys() - set(ids):
        raise _refusal(f"payloads has the id {_core.quote(unknown)}, which the index has not")
    return [by_id.get(key) for key in ids]
