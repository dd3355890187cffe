"""A real Mosquitto on a free loopback port, and a subscriber that checks what it hears."""

import atexit
import functools
import itertools
import json
import os
import pwd
import shutil
import signal
import socket
import subprocess
import threading
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import jsonschema
from paho.mqtt import client as paho

from support.command import PATIENCE_S, wait_for

HOST = "127.0.0.1"
ROOT = Path(__file__).resolve().parents[2]
_PORTS_PER_PROCESS = 500


def _validator(name):
    schema = json.loads((ROOT / "docs" / "schemas" / f"{name}.json").read_text())
    # Apps must allow for new fields, but we may publish none that is not documented.
    return jsonschema.Draft202012Validator({**schema, "additionalProperties": False})


VALIDATORS = {name: _validator(name) for name in ("state", "event")}


@functools.cache
def _own_ports():
    """A block that no other test process uses. An abstract socket's name holds the claim.

    It lies below the range that the kernel hands out, so that no client takes a port of it.
    """
    claim = socket.socket(socket.AF_UNIX)
    atexit.register(claim.close)
    for first in range(10_000, 30_000, _PORTS_PER_PROCESS):
        with suppress(OSError):
            claim.bind(f"\0cabinwatch-test-ports-{first}")
            return itertools.cycle(range(first, first + _PORTS_PER_PROCESS))
    raise AssertionError("too many test processes")


def free_port():
    """It stays free while nothing listens there, as when a test has stopped its broker."""
    for port in itertools.islice(_own_ports(), _PORTS_PER_PROCESS):
        with suppress(OSError), socket.socket() as probe:
            probe.bind((HOST, port))
            return port
    raise AssertionError("no port is free")


class Broker:
    """`config` is Mosquitto's configuration, less the listener. Nothing outlives `stop`."""

    def __init__(self, folder, config="allow_anonymous true"):
        self.host = HOST
        self.port = free_port()
        self.log = Path(folder) / "mosquitto.log"
        self._config = Path(folder) / "mosquitto-test.conf"
        self._config.write_text(
            f"user {pwd.getpwuid(os.getuid()).pw_name}\nlistener {self.port} {HOST}\n{config}\n"
        )
        self._process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "install Mosquitto"
        with self.log.open("w") as log:
            self._process = subprocess.Popen([program, "-c", self._config], stdout=log, stderr=log)
        wait_for(self._listening, "Mosquitto to listen")

    def _listening(self):
        assert self._process.poll() is None, self.log.read_text()
        return " running" in self.log.read_text()

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def freeze(self):
        """Connections stay open, and nothing is answered."""
        self._process.send_signal(signal.SIGSTOP)
        os.waitid(os.P_PID, self._process.pid, os.WSTOPPED)

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def publish(self, topic, payload, *, retain=False):
        """Returns once the broker has it."""
        with Subscriber(self, "nothing") as client:
            client.publish(topic, payload, retain=retain)

    def retained(self, topic):
        """The payload that a new subscriber would get, or None."""
        with Subscriber(self, topic) as subscriber:
            subscriber.catch_up()
            return next((m.payload for m in subscriber.messages if m.retain), None)


class Message(NamedTuple):
    topic: str
    payload: bytes
    retain: bool
    qos: int


class Subscriber:
    """Collects messages, and comes back after a restart of the broker.

    Reading `states` or `events`, and leaving the `with`, checks them against the JSON Schemas.
    Events are not retained: after restarting the broker, one may pass before this is back.
    """

    def __init__(self, broker, topic="cabinwatch/#", *, login=None, ca_file=None):
        self.messages = []
        self._checked = 0
        self._subscribed = threading.Event()
        self._caught_up = threading.Event()
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        if login:
            client.username_pw_set(*login)
        if ca_file:
            client.tls_set(str(ca_file))
        client.reconnect_delay_set(0.05, 0.05)
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_unsubscribe = lambda *_: self._caught_up.set()
        client.on_disconnect = lambda *_: self._subscribed.clear()
        client.on_message = lambda _, __, m: self.messages.append(
            Message(m.topic, m.payload, bool(m.retain), m.qos)
        )
        client.connect_async("localhost" if ca_file else HOST, broker.port)

    def __enter__(self):
        self._client.loop_start()
        self.wait_until_subscribed()
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
        self._check()

    def wait_until_subscribed(self):
        assert self._subscribed.wait(PATIENCE_S), "could not subscribe"

    def publish(self, topic, payload, *, retain=False):
        sent = self._client.publish(topic, payload, qos=1, retain=retain)
        wait_for(sent.is_published, "the broker to take a message")

    def catch_up(self):
        """Returns once all that the broker has sent so far is in `messages`."""
        self._caught_up.clear()
        self._client.unsubscribe("nothing")
        assert self._caught_up.wait(PATIENCE_S), "the broker did not answer"

    def payloads(self, leaf):
        """Of the topics that end in `leaf`, oldest first."""
        self._check()
        return [m.payload for m in self.messages[: self._checked] if m.topic.endswith(f"/{leaf}")]

    @property
    def states(self):
        return [json.loads(payload) for payload in self.payloads("state")]

    @property
    def events(self):
        return [json.loads(payload) for payload in self.payloads("event")]

    @property
    def availability(self):
        return [payload.decode() for payload in self.payloads("availability")]

    def wait_for_state(self, **fields):
        """The newest state, once it has these values."""
        return wait_for(lambda: _having(self.states[-1:], fields), f"a state with {fields}")

    def wait_for_passing_state(self, **fields):
        """The first state with these values, which may have been replaced by now."""
        return wait_for(lambda: _having(self.states, fields), f"a state with {fields}")

    def wait_for_event(self, **fields):
        """The first event with these values."""
        return wait_for(lambda: _having(self.events, fields), f"an event with {fields}")

    def _check(self):
        for message in self.messages[self._checked :]:
            leaf = message.topic.rpartition("/")[2]
            if message.topic.startswith("cabinwatch/") and leaf in VALIDATORS:
                VALIDATORS[leaf].validate(json.loads(message.payload))
            self._checked += 1


def _having(documents, fields):
    return next((found for found in documents if fields.items() <= found.items()), None)
