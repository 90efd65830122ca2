"""Loads the extension. The system's loader names one missing library; this names them all."""

import importlib
import importlib.util
import re
import subprocess

_EXTENSION = "v3db._core"
# Debian calls the package of libNAME.so.N libNAMEN, but for these.
_PACKAGES = {"libcrypto.so.3": "libssl3", "libz.so.1": "zlib1g", "libgcc_s.so.1": "libgcc-s1"}


def _missing_libraries(extension: str) -> list[str]:
    try:
        listing = subprocess.run(
            ["ldd", extension], capture_output=True, text=True, errors="replace", check=False
        ).stdout
    except OSError:
        return []
    return sorted(set(re.findall(r"^\s*(\S+) => not found$", listing, re.MULTILINE)))


def _load() -> None:
    spec = importlib.util.find_spec(_EXTENSION)
    if spec is None or spec.origin is None:
        raise ImportError(
            "this is v3db's source folder, which has no compiled extension. Run `pip install .` "
            "at the top of the checkout, and import v3db from a folder other than python/"
        )
    try:
        importlib.import_module(_EXTENSION)
    except ImportError:
        missing = _missing_libraries(spec.origin)
        if not missing:
            raise
        packages = " ".join(_PACKAGES.get(name, name.replace(".so.", "")) for name in missing)
        raise ImportError(
            f"v3db needs system libraries that are not installed: {', '.join(missing)}. "
            f"On Debian, run: sudo apt-get install {packages}. If this system has other versions "
            "of them, build v3db here with `pip install .` in a checkout"
        ) from None


_load()
