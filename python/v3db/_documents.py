"""LangChain's documents as payloads, and back."""

from __future__ import annotations

import json
from contextlib import suppress
from typing import Any

from langchain_core.documents import Document

from ._answer import Answer
from ._errors import BadInputError
from ._values import Hit, Item

# A document's text and metadata are both in its payload, so a proof covers both.
_FORMAT = {"v3db_document": 1}


def payload_of(text: str, metadata: dict[str, Any]) -> str:
    try:
        fields = {**_FORMAT, "page_content": text, "metadata": metadata}
        return json.dumps(fields, ensure_ascii=False, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise BadInputError(f"a document's metadata must be JSON: {error}") from None


def written_here(key: str, payload: str | None) -> Document | None:
    with suppress(ValueError, RecursionError):
        match json.loads(payload or ""):
            case {"v3db_document": 1, "page_content": str(text), "metadata": dict(metadata)}:
                return Document(id=key, page_content=text, metadata=metadata)
    return None


def document_of(item: Hit | Item) -> Document:
    """A payload that this module did not write is the document's text."""
    document = written_here(item.id, item.payload)
    if document is None:
        return Document(id=item.id, page_content=item.payload or "", metadata=dict(item.attributes))
    # Attributes can be changed without the payload, and they are what a filter tested.
    document.metadata |= item.attributes
    return document


def documents_of(answer: Answer) -> list[Document]:
    return [document_of(hit) for hit in answer.hits]
