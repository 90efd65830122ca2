"""Keyword arguments, as the extension and the service take them."""

from __future__ import annotations

import json
import numbers
from collections.abc import Mapping
from typing import Any, TypedDict

from . import _arguments
from ._arguments import optional_whole, version_of, whole
from ._values import Filter


class Sizes(TypedDict, total=False):
    """The index's sizes. Those left out are chosen from the data."""

    n_list: int | None
    n_probe: int | None
    capacity: int | None
    pq_m: int | None
    pq_k: int | None
    seed: int | None
    rerank: int | None
    """The fewest candidates that an answer may order by exact distance; 0 for none."""
    recall: float | None
    """The share of the true 10 nearest that the chosen sizes should find, such as 0.95."""


def sizes_of(given: Mapping[str, Any]) -> dict[str, object]:
    for name in given:
        if name not in Sizes.__annotations__:
            raise TypeError(f"got an unexpected keyword argument {name!r}")
    recall = given.get("recall")
    if recall is not None and (isinstance(recall, bool) or not isinstance(recall, numbers.Real)):
        raise TypeError(f"recall must be a number, not {type(recall).__name__}")
    return {
        name: optional_whole(name, given.get(name), bits=64 if name == "seed" else 32)
        for name in Sizes.__annotations__.keys() - {"recall"}
    } | {"recall": None if recall is None else float(recall)}


def search_request(
    k: int,
    n_probe: int | None,
    version: int | None,
    filter: Filter | None,
    rerank: int | None,
    max_probe: int | None,
    question: str | None,
) -> dict[str, Any]:
    return {
        "k": whole("k", k),
        "n_probe": optional_whole("n_probe", n_probe),
        "version": version_of(version),
        "filter": None if filter is None else _arguments.filter_of("filter", filter),
        "rerank": optional_whole("rerank", rerank),
        "max_probe": optional_whole("max_probe", max_probe),
        "question": None if question is None else _arguments.text_of("question", question),
    }


def search_options(request: dict[str, Any], sign: bool, nonce: str | None) -> dict[str, object]:
    return request | {
        "filter": request["filter"] and json.dumps(request["filter"]),
        "sign": bool(sign),
        "nonce": None if nonce is None else _arguments.text_of("nonce", nonce),
    }


def prove_options(security: str, design: str, max_memory: int | None) -> dict[str, object]:
    return {
        "security": _arguments.text_of("security", security),
        "design": _arguments.text_of("design", design),
        "max_memory": optional_whole("max_memory", max_memory, bits=64),
    }


def settings_of(
    metric: str,
    reveal_distances: bool,
    origin: str | None,
    index_format: int | None,
    attribute_types: Mapping[str, str],
) -> dict[str, object]:
    return {
        "metric": _arguments.text_of("metric", metric),
        "reveal_distances": bool(reveal_distances),
        "origin": None if origin is None else _arguments.text_of("origin", origin),
        "index_format": optional_whole("index_format", index_format),
        "attribute_types": attribute_types,
    }
