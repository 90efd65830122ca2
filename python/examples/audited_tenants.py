"""Two shops share one database of passages. Every answer is audited, and a cheat is caught.

It needs the `v3db` command, the extra `langchain`, and a small sentence model that comes inside its
package: pip install wordllama "tokenizers<1"
"""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import wordllama
from langchain_core.embeddings import Embeddings

import v3db
from v3db.langchain import V3dbVectorStore

PASSAGES = {
    "acme": [
        "Refunds are paid within 14 days of the return, to the card that was charged.",
        "Delivery takes three working days, and is free above 50 euros.",
        "The warranty covers faults for two years, but not accidental damage.",
        "Gift cards never expire and cannot be exchanged for cash.",
    ],
    "globex": [
        "We give no money back. Returned goods earn store credit.",
        "Parcels are shipped overnight by courier.",
        "Broken devices are repaired free of charge for one year.",
        "Our shops are closed on Sundays and public holidays.",
    ],
}
RECALL = "The X200 kettle is recalled because it can catch fire. Stop using it."


class SentenceModel(Embeddings):
    """Any LangChain embedding model can take this one's place."""

    def __init__(self) -> None:
        package = Path(wordllama.__file__).parent
        self._model = wordllama.WordLlama.load(cache_dir=package, disable_download=True)

    def embed_documents(self, texts: list[str]) -> list[list[float]]:
        return list(self._model.embed(texts).tolist())

    def embed_query(self, text: str) -> list[float]:
        return self.embed_documents([text])[0]


@contextmanager
def serving(folder: Path) -> Iterator[str]:
    command = ["v3db", "serve", "--db", str(folder), "--listen", "127.0.0.1:0", "--quiet"]
    command += ["--proof-priority", "normal"]  # or proofs wait for an idle machine
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
        try:
            assert service.stdout is not None
            yield service.stdout.readline().split()[-1]  # "listening on URL"
        finally:
            service.terminate()


def main(scratch: Path) -> None:
    model = SentenceModel()

    # 1. The operator stores the passages, and publishes only its public key.
    folder = scratch / "passages"
    operator = V3dbVectorStore(folder, model, attribute_types={"tenant": "keyword"})
    for tenant, texts in PASSAGES.items():
        operator.add_texts(texts, [{"tenant": tenant}] * len(texts))
    backup = Path(shutil.copytree(folder, scratch / "backup"))
    operator.add_texts([RECALL], [{"tenant": "acme"}])
    public_key = v3db.Collection(folder).public_key

    def connect(url: str) -> v3db.Client:
        return v3db.Client(
            url,
            public_key,
            audit_fraction=1,
            audit_in_background=True,
            checkpoint_file=scratch / "checkpoint",
            evidence_dir=scratch / "evidence",
        )

    # 2. Each shop asks among its own passages. The answers come at once, and the proofs follow.
    with serving(folder) as url, connect(url) as client:
        shop = V3dbVectorStore(client, model)
        for tenant, question in [
            ("acme", "Can I get a refund?"),
            ("globex", "Can I get a refund?"),
            ("acme", "Is my kettle safe?"),
        ]:
            (found,) = shop.similarity_search(question, k=1, filter={"tenant": tenant})
            print(f"{tenant}: {question}\n    {found.page_content}")
        print(
            f"{client.wait_for_audits()} answers audited: no match was left out, none slipped in."
        )

    # 3. The operator would like to hush up the recall. An answer without it has no proof.
    db = v3db.Collection(folder)
    kettle = model.embed_query("Is my kettle safe?")
    hushed = json.loads(db.search(kettle, k=2, filter={"tenant": "acme"}).to_json())
    hushed |= {"k": 1, "hits": hushed["hits"][1:]}
    try:
        db.prove(json.dumps(hushed))
    except v3db.RejectedError as error:
        print(f"\nAn answer with the recall left out cannot be proved: {error}")

    # 4. So it serves a backup from before the recall, whose answers it can prove. But the client
    # has kept a signed checkpoint of the longer log, and the two signatures convict the operator.
    with serving(backup) as url, connect(url) as client:
        try:
            client.search(kettle, k=1, filter={"tenant": "acme"})
        except v3db.RejectedError as error:
            verdict = v3db.check_evidence(error.evidence or "", public_key)
            print(f"\nThe operator is caught. Anyone with its key can confirm: {verdict}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
