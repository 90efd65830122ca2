"""A real `v3db serve`, and a go-between with which a test plays a dishonest operator."""

import base64
import hashlib
import json
import struct
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import urllib3

from support import PROGRAM


@contextmanager
def serving(folder, *flags):
    """Yields the URL."""
    command = [PROGRAM, "serve", "--db", folder, "--listen", "127.0.0.1:0", *flags]
    # Otherwise a proof would wait for an idle machine, and a version could come at any time.
    command += ["--proof-priority", "normal", "--no-retrain"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as service:
        try:
            line = service.stdout.readline()
            assert line.startswith("listening on ")
            yield line.split()[-1]
        finally:
            service.kill()


def refusal(status, code, **headers):
    return status, headers, json.dumps({"error": {"code": code, "message": "\x1b[2Jno"}}).encode()


def sign(answer, folder, signer=None):
    """Signs an answer's JSON in place with the operator's key. Format 1 follows the docs."""
    if answer["format"] != 1:
        tool = PROGRAM.parent / "python" / "sign_answer"
        answer.update(
            json.loads(subprocess.check_output([tool, folder], input=json.dumps(answer).encode()))
        )
        return

    def text(value):
        return struct.pack(">Q", len(value.encode())) + value.encode()

    def optional(value):
        return b"\0" if value is None else b"\1" + text(value)

    signed, query, hits = answer["attestation"], answer["query"], answer["hits"]
    message = b"".join(
        [
            b"\0v3db answer 1" + text(signed["origin"]) + struct.pack(">Q", signed["version"]),
            bytes.fromhex(answer["commitment"]) + struct.pack(">Q", signed["time_ms"]),
            optional(signed.get("nonce")) + struct.pack(f">Q{len(query)}d", len(query), *query),
            struct.pack(">IIQ", answer["k"], answer["n_probe"], len(hits)),
            *(text(hit["id"]) + optional(hit.get("payload")) + b"\0" for hit in hits),
        ]
    )
    seed = base64.b64decode((folder / "signing.key").read_text().split("+", 4)[4])[1:]
    signed["signature"] = (signer or ed25519)(seed, message).hex()


def ed25519(seed, message=None):
    """A signature, or without a message, the public key."""
    with tempfile.TemporaryDirectory() as scratch:
        key, text = Path(scratch, "key"), Path(scratch, "text")
        key.write_bytes(bytes.fromhex("302e020100300506032b657004220420") + seed)  # RFC 8410
        text.write_bytes(message or b"")
        if message is None:
            command = ["pkey", "-pubout", "-inform", "DER", "-outform", "DER", "-in", key]
            return subprocess.check_output(["openssl", *command])[-32:]
        command = ["pkeyutl", "-sign", "-rawin", "-keyform", "DER", "-inkey", key, "-in", text]
        return subprocess.check_output(["openssl", *command])


def ed25519_with_one_start(seed, message):
    """A valid signature whose first half is always the public key."""
    order = 2**252 + 27742317777372353535851937790883648493
    secret = int.from_bytes(hashlib.sha512(seed).digest()[:32], "little") & (2**254 - 8) | 2**254
    public = ed25519(seed)
    digest = int.from_bytes(hashlib.sha512(public + public + message).digest(), "little")
    return public + ((1 + digest) * secret % order).to_bytes(32, "little")


class Witness:
    """Cosigns as c2sp.org/tlog-cosignature says."""

    def __init__(self, name):
        self._name, self._seed = name, hashlib.sha256(name.encode()).digest()
        public = b"\4" + ed25519(self._seed)
        self._id = hashlib.sha256(f"{name}\n".encode() + public).digest()[:4]
        self.key = f"{name}+{self._id.hex()}+{base64.b64encode(public).decode()}"

    def cosign(self, note):
        now, body = int(time.time()), note.split("\n\n")[0]
        signature = ed25519(self._seed, f"cosignature/v1\ntime {now}\n{body}\n".encode())
        line = base64.b64encode(self._id + struct.pack(">Q", now) + signature).decode()
        return f"{note}\N{EM DASH} {self._name} {line}\n"


class GoBetween:
    """Passes requests to `upstream`. Its hooks are keyed by a piece of the path.

    `before` and `after` change the JSON of a request or a response in place. `instead` may return
    a (status, headers, bytes) of its own.
    """

    def __init__(self, upstream):
        self.upstream = upstream
        self.before, self.after, self.instead = {}, {}, {}
        self.paths = []
        self._pool = urllib3.PoolManager(retries=False)
        reply_to = self._reply_to

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                status, headers, reply = reply_to(self.command, self.path, body)
                self.send_response(status)
                for header in {"Content-Length": len(reply), **headers}.items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(reply)

            do_POST = do_GET

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01]).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()
        self._pool.clear()

    def challenge_together(self, answers):
        """So that they share a proof, however far apart a client's own challenges come."""
        path = f"{self.upstream}/v1/challenges/batch"
        assert self._pool.request("POST", path, json={"answers": answers}).status == 200

    def count(self, path):
        return sum(seen.split("?")[0] == path for seen in self.paths)

    def _reply_to(self, method, path, body):
        def changed(hooks, content):
            for piece, change in hooks.items():
                if piece in path:
                    fields = json.loads(content)
                    change(fields)
                    content = json.dumps(fields).encode()
            return content

        self.paths.append(path)
        for piece, make in self.instead.items():
            if piece in path and (reply := make()):
                return reply
        response = self._pool.request(
            method,
            self.upstream + path,
            body=changed(self.before, body) if body else None,
            headers={"Content-Type": "application/json"},
        )
        return response.status, {}, changed(self.after, response.data)
