"""Follows the running service from threads, so that the page never waits for it."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import msgspec

from cabinwatch.checks.service_state import ServiceState, decode_state
from cabinwatch.config import Config
from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.mqtt.wire import Topics
from cabinwatch.setup.service import Service

_ASK_EVERY_S, _LISTEN_S, _RETRY_S = 1.0, 0.3, 5.0
_STALE_S = 10.0


@dataclass(frozen=True, slots=True)
class Report:
    running: bool | None = None
    """None if that is not known."""
    state: ServiceState | None = None


class ServiceFollower:
    """`saved` gives the configuration that the service runs on, if there is one."""

    def __init__(self, service: Service, saved: Callable[[], Config | None]) -> None:
        self._service, self._saved = service, saved
        self._asked, self._asked_s = Report(), time.monotonic()
        self._published: ServiceState | None = None
        self._stopping = threading.Event()
        for work in (self._ask_the_manager, self._listen_to_the_broker):
            threading.Thread(target=work, name="service", daemon=True).start()

    def report(self) -> Report:
        asked, published = self._asked, self._published
        if time.monotonic() - self._asked_s > _STALE_S:
            return Report()
        if not self._service.managed:
            return Report(True, published) if published else Report()
        if not asked.running:
            return Report(asked.running)
        # systemd cannot be cut off, or hear another car. The broker has the details.
        if asked.state and published and published.status == asked.state.status:
            return Report(True, msgspec.structs.replace(published, faults=asked.state.faults))
        return Report(True, asked.state or published)

    def stop(self) -> None:
        self._stopping.set()

    def _ask_the_manager(self) -> None:
        while True:
            with suppress(CabinwatchError, OSError):  # The last answer goes stale.
                state = self._service.state()
                self._asked = Report(state is not None or self._service.running(), state)
                self._asked_s = time.monotonic()
            if self._stopping.wait(_ASK_EVERY_S):
                return

    def _wanted(self) -> Config | None:
        may_run = self._asked.running or not self._service.managed
        return self._saved() if may_run and not self._stopping.is_set() else None

    def _listen_to_the_broker(self) -> None:
        wait_s = 0.0
        while not self._stopping.wait(wait_s):
            wait_s = _LISTEN_S
            try:
                if config := self._wanted():
                    self._listen(config)
            except CabinwatchError:
                wait_s = _RETRY_S
            finally:
                self._published = None

    def _listen(self, config: Config) -> None:
        topics = Topics(config.vehicle.id)
        held: dict[str, bytes] = {}
        with probe.visit(config.mqtt) as connection:
            connection.subscribe(topics.availability)
            connection.subscribe(topics.state)
            while self._wanted() is config:
                held |= {each.topic: each.payload for each in probe.listen(connection, _LISTEN_S)}
                self._published = decode_state(held, topics)
