import shutil
import subprocess
import tomllib
from pathlib import Path

import v3db
from support import ROOT, run_python


def test_the_version_is_the_cores():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["version"] == v3db.__version__


def test_every_missing_library_is_named_on_import(tmp_path):
    package = shutil.copytree(Path(v3db.__file__).parent, tmp_path / "v3db")
    (extension,) = package.glob("_core*.so")
    content = extension.read_bytes()
    extension.write_bytes(
        content.replace(b"libtbb.so", b"libtbx.so").replace(b"libfmt.so", b"libfmx.so")
    )
    message = run_python("-c", "import v3db", cwd=tmp_path).stderr.splitlines()[-1]
    assert message.startswith("ImportError: v3db needs system libraries")
    assert "libtbx.so" in message
    assert "apt-get install libfmx" in message


def test_every_missing_library_is_named_before_a_build(tmp_path):
    # An empty root hides all headers, as on a machine with only a compiler.
    hidden = [f"-DCMAKE_FIND_ROOT_PATH={tmp_path}", "-DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY"]
    command = ["cmake", "-S", ROOT, "-B", tmp_path / "build", "-GNinja", "-DSKBUILD=2", *hidden]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stderr.count("CMake Error") == 1
    named = result.stderr.split("apt-get install")[1].split("\n")[0].split()
    known = (ROOT / "scripts" / "packages" / "build.txt").read_text().split()
    assert {"libtbb-dev", "libhwy-dev", "zlib1g-dev"} < set(named) <= {*known, "python3-dev"}


WITHOUT_EXTRAS = """
import sys
sys.modules.update(dict.fromkeys(["faiss", "pyarrow", "pandas", "langchain_core"]))
import v3db
v3db.Collection.build("db", [[1, 2]])
open("t.parquet", "wb").write(b"PAR1\\x15")
for call in (
    lambda: v3db.Collection.from_faiss("a", "index.faiss"),
    lambda: v3db.Collection.build("b", "t.parquet"),
    lambda: __import__("v3db.langchain"),
):
    try:
        call()
    except ImportError as error:
        print(error)
"""


def test_extras_are_optional_and_named_when_needed(tmp_path):
    result = run_python("-c", WITHOUT_EXTRAS, cwd=tmp_path)
    commands = [line.split("pip install ")[1] for line in result.stdout.splitlines()]
    assert commands == ['".[faiss]"', '".[tables]"', '".[langchain]"'], result.stderr
