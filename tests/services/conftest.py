"""A web server on loopback that gives scripted answers. No test here names any other host."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from mzcensus.services import client


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        mock = self.server.mock
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        mock.requests.append(request := SimpleNamespace(path=self.path, body=body, headers=self.headers))
        status, content, headers = (*(mock.script.pop(0) if mock.script else mock.route(request)), {})[:3]
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = answer

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(monkeypatch, tmp_path):
    """Its `script` is answered first, and then its `route`. The client's pauses are noted in `waits` and not made."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        server.mock = SimpleNamespace(url=url, script=[], requests=[], waits=[], route=lambda _: (404, b"<html>"))
        settings = {"MZCENSUS_PUBCHEM_URL": url, "MZCENSUS_MASSBANK_URL": url, "no_proxy": "*"}
        for name, value in (settings | {"MZCENSUS_CACHE": str(tmp_path / "cache")}).items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(client, "sleep", server.mock.waits.append)
        monkeypatch.setattr(client, "_ready", {})
        monkeypatch.setattr(client, "monotonic", lambda: sum(server.mock.waits))
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server.mock
        server.shutdown()
        thread.join()
