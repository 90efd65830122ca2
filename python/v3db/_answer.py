from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import BadInputError
from ._values import Attestation, Hit, Manifest, Widening, manifest_of


class Answer:
    """The result of one search, with all that a verifier needs but a proof and a commitment.

    It cannot be changed, so what a check passed is what the caller reads.
    """

    _native: _core.Answer

    def __init__(self, native: _core.Answer) -> None:
        self.__dict__["_native"] = native

    @classmethod
    def from_json(cls, text: str | bytes) -> Answer:
        """Reads one answer, as to_json() and `v3db search --out` write it. Verifies nothing."""
        return cls(_core.Answer.parse(text))

    def to_json(self) -> str:
        return self._native.to_json()

    @cached_property
    def hits(self) -> tuple[Hit, ...]:
        """Nearest first. Fewer than k if the probed lists hold fewer."""
        return tuple(Hit(*fields) for fields in self._native.hits())

    @property
    def ids(self) -> list[str]:
        return [hit.id for hit in self.hits]

    @property
    def query(self) -> NDArray[np.float64]:
        return np.frombuffer(self._native.query(), np.float64)

    @property
    def k(self) -> int:
        return self._native.k

    @property
    def n_probe(self) -> int:
        return self._native.n_probe

    @property
    def rerank(self) -> int:
        """How many candidates were ordered by exact distance; 0 for none."""
        return self._native.rerank

    @property
    def filter(self) -> dict[str, Any] | None:
        """In its canonical spelling."""
        text = self._native.filter()
        return None if text is None else dict(json.loads(text))

    @property
    def widening(self) -> Widening | None:
        """Exactly when there is a filter."""
        fields = self._native.widening()
        return None if fields is None else Widening(*fields)

    @property
    def commitment(self) -> str:
        """What the answer claims. To verify, take the commitment from a source that you trust."""
        return self._native.commitment()

    @cached_property
    def manifest(self) -> Manifest:
        return manifest_of(self._native.manifest())

    @cached_property
    def attestation(self) -> Attestation | None:
        fields = self._native.attestation()
        return None if fields is None else Attestation(*fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"an Answer cannot be changed, so {name} cannot be set")

    def __eq__(self, other: object) -> bool:
        return self._native.equals(other._native) if isinstance(other, Answer) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.commitment, self.hits))

    def __reduce__(self) -> tuple[Callable[[str], Answer], tuple[str]]:
        return Answer.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        ids = repr(self.ids) if len(self.hits) <= 10 else repr(self.ids[:10])[:-1] + ", ...]"
        return f"<Answer ids={ids} k={self.k} commitment={self.commitment[:16]}...>"


AnswerLike = Answer | str | bytes


def native_of(answer: AnswerLike) -> _core.Answer:
    if isinstance(answer, Answer):
        return answer._native
    if isinstance(answer, str | bytes):
        return _core.Answer.parse(answer)
    raise TypeError(f"the answer must be an Answer or its JSON, not {type(answer).__name__}")


def natives_of(answers: Iterable[AnswerLike]) -> list[_core.Answer]:
    if isinstance(answers, AnswerLike):
        raise TypeError("the answers must be a list, not one answer")
    if not (natives := [native_of(answer) for answer in answers]):
        raise BadInputError("there are no answers")
    return natives
