"""Drives a v3db program from outside, be it today's or a released one."""

import json
import math
import re
import subprocess
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

WRITE_KEY = "a-key-for-these-tests-alone"
DIMENSION = 8


def vector(row: int) -> list[float]:
    return [round(math.sin((row * DIMENSION + i) ** 2), 3) for i in range(DIMENSION)]


def items(rows: range) -> list[dict[str, Any]]:
    return [
        {"id": f"doc-{row}", "vector": vector(row), "payload": f'Text {row}: naïve <b>"文"</b>'}
        for row in rows
    ]


@dataclass(frozen=True)
class Service:
    url: str
    process: subprocess.Popen[str]

    def ask(self, path: str, body: Any = None, key: str | None = None) -> tuple[int, Any]:
        """A POST if there is a body. Gives the status, and the JSON or text that came back."""
        headers = {"Content-Type": "application/json"} | ({"api-key": key} if key else {})
        data = None if body is None else json.dumps(body).encode()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            response = opener.open(
                urllib.request.Request(self.url + path, data, headers), None, 300
            )
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            text = response.read().decode(errors="backslashreplace")  # a proof is binary
            is_json = response.headers.get_content_type() == "application/json"
            return response.status, json.loads(text) if is_json else text

    def wait_for(self, job: str) -> Any:
        deadline = time.monotonic() + 300
        while True:
            status, body = self.ask(f"/v1/challenges/{job}")
            assert status == 200, body
            if body["status"] in ("done", "failed"):
                return body
            assert time.monotonic() < deadline, body
            time.sleep(0.05)


@dataclass(frozen=True)
class Program:
    path: Path
    folder: Path  # where it runs

    def run(self, words: str, *more: str, status: int = 0) -> str:
        command = [str(self.path), *words.split(), *more]
        result = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        assert result.returncode == status, (
            command,
            result.returncode,
            result.stderr,
            result.stdout,
        )
        return result.stdout

    def json(self, words: str, *more: str) -> list[Any]:
        """A value for each line of the output."""
        return [json.loads(line) for line in self.run(words, *more).splitlines()]

    def write(self, name: str, *values: Any) -> str:
        (self.folder / name).write_text("".join(f"{json.dumps(value)}\n" for value in values))
        return name

    @contextmanager
    def serve(self, flags: str) -> Iterator[Service]:
        keys, log = self.folder / "write.keys", self.folder / "serve.log"
        keys.write_text(WRITE_KEY)
        keys.chmod(0o600)
        command = [str(self.path), "serve", *flags.split(), "--listen", "127.0.0.1:0"]
        command += ["--write-key-file", keys.name, "--anonymous-reads", "--max-memory", "2G"]
        command += ["--proof-priority", "normal", "--drain", "0.001", "--threads", "2"]
        with (
            log.open("w") as out,
            subprocess.Popen(
                command, cwd=self.folder, stdout=out, stderr=out, text=True
            ) as process,
        ):
            try:
                while not (url := re.search(r"(http://127\.0\.0\.1:\d+)\s", log.read_text())):
                    assert process.poll() is None, log.read_text()
                    time.sleep(0.02)
                yield Service(url[1], process)
            finally:
                process.terminate()
                keys.unlink()
                log.unlink()
