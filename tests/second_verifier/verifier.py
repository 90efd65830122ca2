"""A verifier that follows docs/specification*.md and shares no code with v3db.

It is a test of those pages, and is not hardened: it leaves the rules of JSON to Python, and a huge
shape takes as much time and memory as it asks for. Of a bundle it checks the proof, and neither the
signatures nor the log.

    python3 verifier.py ANSWER PROOF COMMITMENT
    python3 verifier.py BUNDLE COMMITMENT
"""

import json
import sys
from base64 import b64decode
from pathlib import Path
from typing import Any

import format1.proof
import format2.proof
from basics import STANDARD
from format2.claims import answer_claim, placement_claim, sealed_claim
from format2.statement import PLACEMENT, SEARCHES
from rejection import Rejected


def verify(answer: dict[str, Any], proof: bytes, trusted: bytes, lowest: int = STANDARD) -> None:
    """Returns if the proof is accepted, and raises Rejected if not."""
    if answer["format"] == 2:
        format2.proof.verify([answer_claim(answer, trusted)], SEARCHES, proof, lowest)
    else:
        format1.proof.verify(answer, proof, trusted, lowest)


def verify_bundle(bundle: dict[str, Any], trusted: bytes, lowest: int = STANDARD) -> None:
    proof = b64decode(bundle["proof"])
    if "sealed" in bundle:
        format2.proof.verify([sealed_claim(bundle["sealed"], trusted)], SEARCHES, proof, lowest)
    elif "placement" in bundle:
        claim = placement_claim(bundle["placement"], trusted)
        format2.proof.verify([claim], PLACEMENT, proof, lowest)
    else:
        verify(bundle["answer"], proof, trusted, lowest)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    try:
        document, commitment = (
            json.loads(Path(sys.argv[1]).read_bytes()),
            bytes.fromhex(sys.argv[-1]),
        )
        if len(sys.argv) == 3:
            verify_bundle(document, commitment)
        else:
            verify(document, Path(sys.argv[2]).read_bytes(), commitment)
    except Rejected as reason:
        sys.exit(f"rejected: {reason}")
    print("accepted")
