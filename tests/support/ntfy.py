"""A loopback server that takes requests as ntfy does, and fails as it is told."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple

from support.broker import HOST
from support.command import wait_for


class Request(NamedTuple):
    path: str
    headers: Any
    body: dict
    status: int


class Ntfy(ThreadingHTTPServer):
    """`answers` are (status, headers) for the next requests; after them it says `status`."""

    def __init__(self):
        super().__init__((HOST, 0), _Handler)
        self.requests = []
        self.answers = []
        self.status = 200
        self.answering = threading.Event()
        self.answering.set()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()

    def url(self, topic="owner"):
        return f"http://{HOST}:{self.server_port}/{topic}"

    def accepted(self, topic="owner"):
        return [r.body for r in self.requests if r.status == 200 and r.body["topic"] == topic]

    def wait_for(self, count):
        wait_for(lambda: len(self.requests) >= count, f"push request {count}")
        return self.requests[count - 1]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        server = self.server
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status, headers = server.answers.pop(0) if server.answers else (server.status, {})
        server.requests.append(Request(self.path, self.headers, body, status))
        server.answering.wait()
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass
