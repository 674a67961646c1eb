"""A voice hub on loopback."""

import contextlib
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

MODEL = b"weights" * 30_000
SETTINGS = b'{"phoneme_id_map": {}}'


class Handler(BaseHTTPRequestHandler):
    """A voice's speaker names how its download goes. As on the real hub, a model is behind a redirect."""

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        if self.path.startswith("/onnx-community/Kokoro-82M-v1.0-ONNX/resolve/main/"):
            self.answer(200, b"<html>Sign in</html>" if "portal" in name else bytes(510 * 1_024), {})
            return
        locale, speaker, quality = name.partition(".")[0].split("-")
        home = f"/rhasspy/piper-voices/resolve/main/{locale[:2]}/{locale}/{speaker}/{quality}/{name}"
        if self.path == f"/storage/{name}":
            body = {"short": MODEL[:100], "damaged": MODEL[::-1]}.get(speaker, MODEL)
            self.answer(200, body, {"Content-Length": len(MODEL)})
        elif self.path != home or speaker in ("absent", "siwis"):
            self.answer(404, b"", {})
        elif name.endswith(".json"):
            self.answer(200, b"<html>Sign in</html>" if speaker == "portal" else SETTINGS, {})
        else:
            checksum = hashlib.sha256(MODEL).hexdigest()
            self.answer(302, b"", {"Location": f"/storage/{name}", "X-Linked-Etag": f'"{checksum}"'})

    def answer(self, status, body, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield
        server.shutdown()
