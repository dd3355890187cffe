"""A route that has left the configuration is told so, once. Its silence would mean all is well.

What is still to be told is kept on the card, with the configuration that knew the way.
"""

import logging
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Literal

import msgspec

from cabinwatch.config import Config
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.groundwork.yamlfile import convert_yaml
from cabinwatch.groundwork.yamltree import YamlError
from cabinwatch.messages import Event, Notice
from cabinwatch.outputs.mqtt import probe, wire
from cabinwatch.outputs.ntfy.client import Topic
from cabinwatch.outputs.ntfy.notification import notification
from cabinwatch.outputs.ntfy.push import topics

ROUTE_REMOVED = "route_removed"
FILE_NAME = "removed-routes.json"

_PRIVATE = 0o600  # It may hold passwords.
_WAITS_S = (0, 5, 10, 20, 40, 80, 300, 900, 3600, 6 * 3600, 24 * 3600)
_MOST_STARTS = 20
"""A server that has been replaced may never answer again."""
_log = logging.getLogger(__name__)


class _Removed(msgspec.Struct, frozen=True):
    text: str
    """Of the last configuration that had the route."""
    folder: bytes
    starts: int = 0


class _File(msgspec.Struct, frozen=True):
    version: Literal[1]
    routes: dict[str, _Removed]


def note_removed_routes(earlier_text: str, folder: Path, config: Config) -> None:
    """`earlier_text` is the configuration of the last start. OSError if it cannot be noted."""
    removed = _routes(convert_yaml(earlier_text, Config, folder)).keys() - _routes(config).keys()
    if removed:
        path = config.state_dir / FILE_NAME
        _save(path, _load(path) | dict.fromkeys(removed, _Removed(earlier_text, bytes(folder))))


def tell_removed_routes(config: Config) -> threading.Thread:
    """On a thread of its own, so that the watch waits for no network."""
    thread = threading.Thread(
        target=_keep_telling, args=(config,), name="removed-routes", daemon=True
    )
    thread.start()
    return thread


def _keep_telling(config: Config) -> None:
    path, in_use = config.state_dir / FILE_NAME, _routes(config)
    if not (saved := _load(path)):
        return
    owed = {
        name: msgspec.structs.replace(route, starts=route.starts + 1)
        for name, route in saved.items()
        if name not in in_use and route.starts < _MOST_STARTS
    }
    with suppress(OSError):
        _save(path, owed)
    for wait_s in _WAITS_S:
        if not owed:
            return
        time.sleep(wait_s)
        for name, route in list(owed.items()):
            try:
                _tell(name, route)
            except (CabinwatchError, YamlError, KeyError) as error:
                _log.warning("Cannot tell a route that it has left the configuration: %s", error)
                continue
            del owed[name]
            with suppress(OSError):
                _save(path, owed)


def _tell(name: str, route: _Removed) -> None:
    earlier = convert_yaml(route.text, Config, Path(route.folder.decode(errors="surrogateescape")))
    event = Event(
        id=uuid.uuid4().hex[:16],
        time=wire.timestamp(datetime.now(UTC)),
        type=Notice.FAULT,
        fault=ROUTE_REMOVED,
        message=f"Alarms from {earlier.vehicle.name} will no longer come this way: it has been "
        "removed from the configuration. If that was not meant, put it back.",
    )
    _routes(earlier)[name](event)


def _routes(config: Config) -> dict[str, Callable[[Event], None]]:
    """How to tell each route, by a name that says where it leads."""
    routes: dict[str, Callable[[Event], None]] = {}
    for topic in topics(config.push).values():
        routes[topic.url] = partial(_push, topic, config.vehicle.name)
    for number in config.cellular.contacts:
        routes[number] = partial(_text, number)
    if config.mqtt.named:
        routes[f"{config.mqtt.address}/{config.vehicle.id}"] = partial(_publish, config)
    return routes


def _push(topic: Topic, vehicle_name: str, event: Event) -> None:
    topic.publish(notification(event, vehicle_name, topic.replies()))


def _text(number: str, event: Event) -> None:
    from cabinwatch.outputs.cellular.trial import text_once

    text_once(number, event.message)


def _publish(config: Config, event: Event) -> None:
    with probe.visit(config.mqtt) as connection:
        connection.publish(wire.Topics(config.vehicle.id).event, wire.encode_event(event))
        probe.settle(connection)


def _load(path: Path) -> dict[str, _Removed]:
    with suppress(OSError, ValueError, msgspec.DecodeError):
        return msgspec.json.decode(path.read_bytes(), type=_File).routes
    return {}


def _save(path: Path, routes: dict[str, _Removed]) -> None:
    if routes:
        write_atomically(path, msgspec.json.encode(_File(1, routes)), new_mode=_PRIVATE)
    else:
        path.unlink(missing_ok=True)
