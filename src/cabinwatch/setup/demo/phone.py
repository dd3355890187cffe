"""The demo's phones: as much of an ntfy server as the daemon uses, on loopback."""

import secrets
import threading
import time
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self
from urllib.parse import parse_qs, urlsplit

import msgspec

from cabinwatch.errors import CabinwatchError
from cabinwatch.setup.addresses import LOOPBACK

_KEEPALIVE_S = 20.0
_ORDINARY_PRIORITY, _QUIET_SHOWN_S = 3, 10
_MAX_BODY_BYTES = 8192
_MONITOR_PATH = "/ping/demo"
_Message = dict[str, Any]


class DemoPhone(ThreadingHTTPServer):
    """It shows the latest notification on each topic to which some phone has subscribed.

    A loud one stays until it is tapped. It is the heartbeat's monitor too.
    """

    def __init__(self) -> None:
        super().__init__((LOOPBACK, 0), _Handler)
        self.server = f"http://{LOOPBACK}:{self.server_port}"
        self.messages: list[_Message] = []
        self.news = threading.Condition()
        self.monitor = f"{self.server}{_MONITOR_PATH}"
        self._topics: dict[str, str] = {}
        """By the name of the phone that has subscribed."""
        self._on_screen: dict[str, _Message] = {}

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def publish(self, fields: _Message) -> _Message:
        message: _Message = fields | {
            "id": secrets.token_hex(6),
            "time": int(time.time()),
            "event": "message",
        }
        with self.news:
            self.messages.append(message)
            self.news.notify_all()
        if "title" in message and message.get("topic") in self._topics.values():
            self._on_screen = self._on_screen | {message["topic"]: message}
        return message

    def subscribe(self, name: str, topic: str) -> None:
        self._topics = self._topics | {name: topic}

    def shown(self) -> dict[str, Any] | None:
        message = self._foremost()
        if message is None:
            return None
        return {
            "phones": [name for name, topic in self._topics.items() if topic == message["topic"]],
            "title": message["title"],
            "message": message.get("message", ""),
            "loud": _is_loud(message),
            "buttons": [action["label"] for action in message.get("actions", ())],
        }

    def tap(self, label: str) -> None:
        """A button of the notification, which does what the app would; with no label, a swipe."""
        message = self._foremost() or {}
        actions = {each["label"]: each for each in message.get("actions", ())}
        if label and label not in actions:
            raise CabinwatchError("That notification is gone.")
        self._on_screen = {k: each for k, each in self._on_screen.items() if each is not message}
        if label:
            topic = urlsplit(actions[label]["url"]).path.strip("/")
            self.publish({"topic": topic, "message": actions[label].get("body", "")})

    def _foremost(self) -> _Message | None:
        """What rings; and of those, what came to the phone that was added last."""
        fresh_from = time.time() - _QUIET_SHOWN_S
        each_phones = (self._on_screen.get(topic) for topic in reversed(self._topics.values()))
        shown = [it for it in each_phones if it and (_is_loud(it) or it["time"] >= fresh_from)]
        return max(shown, key=_is_loud, default=None)


class _Handler(BaseHTTPRequestHandler):
    server: DemoPhone

    def do_POST(self) -> None:
        try:
            length = min(int(self.headers.get("Content-Length", 0)), _MAX_BODY_BYTES)
            body, topic = self.rfile.read(max(length, 0)), urlsplit(self.path).path.strip("/")
            plain = {"topic": topic, "message": body.decode()}
            fields = plain if topic else msgspec.json.decode(body, type=_Message)
        except (ValueError, msgspec.DecodeError):
            self.send_error(HTTPStatus.BAD_REQUEST)
            return
        self._begin()
        self._write(self.server.publish(fields))

    def do_GET(self) -> None:
        address, phone = urlsplit(self.path), self.server
        if address.path.startswith(_MONITOR_PATH):
            self._answer_as_a_monitor()
            return
        topic, query = address.path.strip("/").removesuffix("/json"), parse_qs(address.query)
        ids = [message["id"] for message in phone.messages]
        since = query.get("since", [None])[0]
        sent = len(ids) if since is None else ids.index(since) + 1 if since in ids else 0
        self._begin()
        with suppress(OSError):  # The follower has gone.
            self._write(_notice("open", topic))
            while True:
                with phone.news:
                    if len(phone.messages) == sent:
                        phone.news.wait(_KEEPALIVE_S)
                    fresh, sent = phone.messages[sent:], len(phone.messages)
                for message in fresh or [_notice("keepalive", topic)]:
                    if message.get("topic") == topic:
                        self._write(message)

    def log_message(self, format: str, *args: object) -> None:
        pass

    def _answer_as_a_monitor(self) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "text/plain")
        self.end_headers()
        self.wfile.write(b"OK")

    def _begin(self) -> None:
        self.send_response(HTTPStatus.OK)
        self.send_header("Content-Type", "application/x-ndjson")
        self.end_headers()

    def _write(self, message: _Message) -> None:
        self.wfile.write(msgspec.json.encode(message) + b"\n")


def _is_loud(message: _Message) -> bool:
    return bool(message.get("priority", _ORDINARY_PRIORITY) > _ORDINARY_PRIORITY)


def _notice(event: str, topic: str) -> _Message:
    return {"id": secrets.token_hex(6), "time": int(time.time()), "event": event, "topic": topic}
