"""Retrieval whose passages are proved. After `pip install ".[langchain]"`, run this file."""

import re
import tempfile
import zlib

from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings

import v3db
from v3db.langchain import V3dbVectorStore

HANDBOOK = [
    "Refunds are paid within 14 days of the return, to the card that was charged.",
    "A return needs the receipt and the original packaging.",
    "Delivery takes three working days, and is free above 50 euros.",
    "The warranty covers faults for two years, but not accidental damage.",
    "Gift cards never expire and cannot be exchanged for cash.",
]


class WordCounts(Embeddings):
    """A stand-in that needs no download. Any LangChain embedding model can take its place."""

    def embed_query(self, text: str) -> list[float]:
        counts = [0.0] * 64
        for word in re.findall(r"\w+", text.lower()):
            counts[zlib.crc32(word.encode()) % len(counts)] += 1
        return counts

    def embed_documents(self, texts: list[str]) -> list[list[float]]:
        return [self.embed_query(text) for text in texts]


def main(folder: str) -> None:
    # The operator stores the passages, and publishes only its key.
    passages = [Document(text, metadata={"page": page}) for page, text in enumerate(HANDBOOK, 1)]
    store = V3dbVectorStore.from_documents(passages, WordCounts(), store=folder)
    public_key = v3db.Collection(folder).public_key

    # The application gets passages only once their proof holds. Against `v3db serve`, it would
    # use V3dbVectorStore(v3db.Client(url, public_key), WordCounts()) in the same way.
    found = store.proved_search("When are refunds paid?", k=2)
    for document in found.documents:
        print(f"[page {document.metadata['page']}] {document.page_content}")

    # Kept beside the model's reply, the bundle shows anyone what the model was given.
    bundle = found.report.bundle
    print(v3db.audit(bundle, public_key).summary)
    try:
        v3db.audit(bundle.replace(b"14 days", b"90 days"), public_key)
    except v3db.RejectedError as error:
        print(f"With a passage changed, the bundle is rejected: {error}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(scratch)
