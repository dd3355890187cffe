"""An MQTT broker inside this process, on loopback, so that the demo needs none installed."""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.settings import MqttSettings

_HOST = "127.0.0.1"
_STOP_S = 2.0


@contextmanager
def embedded_broker() -> Iterator[MqttSettings]:
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise CabinwatchError(
            "The demo's broker is not installed. Run: pip install amqtt (that is the extra "
            "cabinwatch[demo]), or name a broker of your own with --broker."
        ) from None
    for name in ("amqtt", "transitions", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with socket.create_server((_HOST, 0)) as probe:
        port = probe.getsockname()[1]
    config = {
        "listeners": {"default": {"type": "tcp", "bind": f"{_HOST}:{port}"}},
        "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
    }
    started: Future[None] = Future()
    done: Future[None] = Future()
    thread = threading.Thread(
        target=lambda: asyncio.run(_serve(Broker, config, started, done)), daemon=True
    )
    thread.start()
    started.result()
    try:
        yield MqttSettings(host=_HOST, port=port, protocol="3.1.1")  # amqtt hangs at MQTT 5.
    finally:
        done.set_result(None)
        thread.join(_STOP_S)


async def _serve(kind: Any, config: object, started: Future[None], done: Future[None]) -> None:
    try:
        broker = kind(config)
        await broker.start()
    except Exception as error:
        problem = f"The demo's broker did not start ({error}). Try again, or use --broker."
        started.set_exception(CabinwatchError(problem))
        return
    started.set_result(None)
    await asyncio.wrap_future(done)
    with suppress(Exception):  # The demo is over, whatever the broker thinks of its clients.
        await broker.shutdown()
