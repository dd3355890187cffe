"""A loopback server that takes requests as ntfy does, and fails as it is told.

tests/manual/real_ntfy.py holds the real one to the same stories.
"""

import json
import threading
import time
import urllib.request
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from support.broker import HOST
from support.command import wait_for


class Request(NamedTuple):
    path: str
    headers: Any
    body: dict
    status: int


def press(notification, label):
    """Does what the phone's app does."""
    [button] = [each for each in notification["actions"] if each["label"] == label]
    assert button["action"] == "http"
    request = urllib.request.Request(
        button["url"], button["body"].encode(), method=button["method"]
    )
    urllib.request.urlopen(request).close()


class Ntfy(ThreadingHTTPServer):
    """`answers` are (status, headers) for the next notifications; after them it says `status`.

    `quota` counts down with each that it takes. `read_status` is its answer to a GET, and
    `read_body` what a GET of anything but a topic gets. `ahead_s` moves its clock. It says 401 to
    the tokens in `expired`, and 404 to `unknown` paths. While `buffering`, it holds streams back.
    """

    def __init__(self):
        super().__init__((HOST, 0), _Handler)
        self.requests = []
        self.reads = []
        self.answers = []
        self.status = self.read_status = 200
        self.read_body = b""
        self.ahead_s = 0
        self.expired, self.unknown = set(), set()
        self.buffering = False
        self.quota = float("inf")
        self.answering = threading.Event()
        self.answering.set()
        self.messages = []
        self.streams = set()
        self.changed = threading.Condition()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.answering.set()
        self.drop_streams()
        self.shutdown()
        self.server_close()

    def url(self, topic="owner"):
        return f"http://{HOST}:{self.server_port}/{topic}"

    def accepted(self, topic="owner"):
        return [r.body for r in self.requests if r.status == 200 and r.body["topic"] == topic]

    def titles(self, topic="owner"):
        return [body["title"].partition(":")[0] for body in self.accepted(topic)]

    def wait_for(self, count):
        wait_for(lambda: len(self.requests) >= count, f"push request {count}")
        return self.requests[count - 1]

    def now(self):
        return int(time.time() + self.ahead_s)

    def type(self, word, topic="owner"):
        """As a person does in the app."""
        self.store({"topic": topic, "message": word})

    def store(self, message):
        with self.changed:
            stamp = {"id": f"m{len(self.messages)}", "time": self.now(), "event": "message"}
            self.messages.append(stamp | message)
            self.changed.notify_all()

    def drop_streams(self):
        with self.changed:
            self.streams.clear()
            self.changed.notify_all()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        server = self.server
        content = self.rfile.read(int(self.headers["Content-Length"]))
        if not self.path.endswith("/"):  # From a phone, and so from another address.
            server.store({"topic": self.path.rpartition("/")[2], "message": content.decode()})
            return self._answer(200)
        status, headers = server.answers.pop(0) if server.answers else (server.status, {})
        status, refusal = 401 if self._expired() else status, b""
        if server.quota <= 0:
            status, refusal = 429, b'{"code":42908,"http":429,"error":"limit reached"}'
        if status == 200:
            server.quota -= 1
            server.store(json.loads(content))
        server.requests.append(Request(self.path, self.headers, json.loads(content), status))
        server.answering.wait()
        return self._answer(status, headers, refusal)

    def do_GET(self):
        server, parts = self.server, urlsplit(self.path)
        status = 401 if self._expired() else server.read_status
        status = 404 if parts.path in server.unknown else status
        server.reads.append(Request(self.path, self.headers, {}, status))
        if status != 200 or not parts.path.endswith("/json"):
            return self._answer(status, content=server.read_body)
        if server.buffering and "poll" not in parts.query:
            return self.rfile.read()
        self.send_response(200)
        self.send_header("Transfer-Encoding", "chunked")
        self.send_header("Connection", "close")
        self.end_headers()
        return self._stream(parts.path.split("/")[-2], parse_qs(parts.query))

    def _stream(self, topic, query):
        server = self.server
        with server.changed:
            server.streams.add(self)
            ids = [message["id"] for message in server.messages]
            sent = ids.index(query["since"][0]) + 1 if query["since"][0] in ids else 0
            self._chunk({"id": "x", "time": server.now(), "event": "open"})
            while self in server.streams:
                for message in server.messages[sent:]:
                    if message["topic"] == topic:
                        self._chunk(message)
                sent = len(server.messages)
                if "poll" in query:
                    self.wfile.write(b"0\r\n\r\n")
                    break
                server.changed.wait()

    def _expired(self):
        return self.headers.get("Authorization", "").removeprefix("Bearer ") in self.server.expired

    def date_time_string(self, _=None):
        return super().date_time_string(self.server.now())

    def _chunk(self, message):
        line = json.dumps(message).encode() + b"\n"
        self.wfile.write(b"%x\r\n%s\r\n" % (len(line), line))

    def _answer(self, status, headers=None, content=b""):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **(headers or {})}.items():
            self.send_header(name, value)
        self.send_header("Content-Length", str(len(content)))
        self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(content)

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass
