"""Checks what the folders of src/ promise: check-layers.py [ROOT]

- A layer includes only itself and the layers before it in V3DB_LAYERS.
- The verifier's sources reach no header in a folder named prover, by any chain of includes.
- Only src/cli names a command-line flag. The others name an Option, which a front end spells.
- A file that uses fmt includes the headers that fmt 11 and 12 need for it.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]
# Any layer may include the other public headers, which hold plain types.
LAYER_OF_PUBLIC = {"audit.h": "audit", "vectors.h": "readers", "collection.h": "collection"}
TOKENS = re.compile(r"""//.*|'(?:\\.|[^'\\])'|R"\((?s:.*?)\)"|"(?:\\.|[^"\\\n])*\"""")


def sources(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.suffix in (".cpp", ".h"))


def includes(file: Path) -> Iterator[Path]:
    for name in re.findall(r'^\s*#\s*include "(.+?)"', file.read_text(), re.MULTILINE):
        places = (ROOT / "src" / name, ROOT / "include" / name, file.parent / name)
        yield from [place.resolve() for place in places if place.exists()][:1]


def layer_of(file: Path) -> str | None:
    top, folder, *_ = file.relative_to(ROOT.resolve()).parts
    return folder if top == "src" else LAYER_OF_PUBLIC.get(file.name)


def order_faults(layers: list[str]) -> Iterator[tuple[Path, str]]:
    for folder in sorted((ROOT / "src").iterdir()):
        if folder.name not in layers:
            yield folder, "is not in V3DB_LAYERS"
            continue
        allowed = [None, *layers[: layers.index(folder.name) + 1]]
        for file in sources(folder):
            for header in includes(file):
                if layer_of(header) not in allowed:
                    yield file, f"includes {header.name}, of the later layer {layer_of(header)}"


def verifier_faults() -> Iterator[tuple[Path, str]]:
    waiting = [
        listing.parent / name
        for listing in ROOT.glob("src/*/CMakeLists.txt")
        for names in re.findall(r"VERIFIER((?:\s+\S+\.cpp)+)", listing.read_text())
        for name in names.split()
    ]
    if not waiting:
        yield ROOT / "src", "has no VERIFIER sources"
    reached_from = {file: file for file in waiting}
    while waiting:
        file = waiting.pop()
        if "prover" in file.resolve().relative_to(ROOT.resolve()).parent.parts:
            yield reached_from[file], f"is verifier code, but uses prover/{file.name}"
            continue
        for header in set(includes(file)) - reached_from.keys():
            reached_from[header] = file
            waiting.append(header)


def flag_faults() -> Iterator[tuple[Path, str]]:
    for file in sources(ROOT / "src") + sources(ROOT / "include"):
        if not file.is_relative_to(ROOT / "src/cli"):
            texts = (token for token in TOKENS.findall(file.read_text()) if token[0] in 'R"')
            for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]*", " ".join(texts)):
                yield file, f"names the flag {flag}; use an Option (v3db/message.h)"


def fmt_faults() -> Iterator[tuple[Path, str]]:
    for folder in ("src", "bench", "fuzz", "python/src", "tests"):
        for file in sources(ROOT / folder):
            text = file.read_text()
            if "<fmt/core.h>" in text:
                yield file, "includes fmt/core.h, which lacks format() in fmt 12; use fmt/format.h"
            if "fmt::join" in text and "<fmt/ranges.h>" not in text:
                yield file, "uses fmt::join without including fmt/ranges.h"


def main() -> int:
    (layers,) = re.findall(r"set\(V3DB_LAYERS ([^)]*)\)", (ROOT / "CMakeLists.txt").read_text())
    faults = [*order_faults(layers.split()), *verifier_faults(), *flag_faults(), *fmt_faults()]
    for file, fault in faults:
        print(f"{file.resolve().relative_to(ROOT.resolve())} {fault}")
    print(f"layers: {len(faults)} faults")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
