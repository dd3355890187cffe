"""A test that rings the owner's phone and waits for its button, with no daemon behind it.

It publishes no state and no availability, so nobody takes it for a parking.
"""

import time
import uuid
from datetime import UTC, datetime
from typing import NamedTuple, Self

from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Action, Event, Notice
from cabinwatch.outputs.inbox import decode_command
from cabinwatch.outputs.mqtt import probe, wire
from cabinwatch.outputs.mqtt.connection import Connection, Message
from cabinwatch.outputs.mqtt.uplink import BROKER
from cabinwatch.outputs.ntfy.push import OWNER, SECOND_CONTACTS, pushers, topics
from cabinwatch.outputs.outbox import Outbox
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from cabinwatch.outputs.worker import Worker

_MESSAGE = "This is a test. An alarm would reach you like this. Press the button to answer."
_RETRY_S, _POLL_S, _STOP_S = 3.0, 0.2, 0.5


class Progress(NamedTuple):
    sent: bool
    answered: bool
    problem: str | None


class Trial:
    """Rings on entering, on threads of its own. It neither blocks nor raises."""

    def __init__(
        self,
        *,
        vehicle_id: str,
        vehicle_name: str,
        mqtt: MqttSettings,
        push: PushSettings,
        second_contacts: bool = False,
        message: str = _MESSAGE,
    ) -> None:
        """`second_contacts` rings their topic in the place of the owner's."""
        now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        self._test = Event(id=uuid.uuid4().hex[:16], time=now, type=Notice.TEST, message=message)
        self._outbox = Outbox(None, list(topics(push)), time.monotonic)
        both = pushers(push, vehicle_name, self._outbox, lambda _: None, time.monotonic)
        route = SECOND_CONTACTS if second_contacts else OWNER
        self._pushers = [pusher for pusher in both if pusher.route.name == route]
        self._running: list[Worker] = [*self._pushers, *(p.follower for p in self._pushers)]
        self._visit = None
        if mqtt.named or not push.url:
            self._visit = _BrokerVisit(mqtt, vehicle_id, vehicle_name, self._test)
            self._running.append(self._visit)

    def __enter__(self) -> Self:
        for pusher in self._pushers:
            pusher.send(self._test)
        for worker in self._running:
            worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        deadline_s = time.monotonic() + _STOP_S
        for worker in self._running:
            worker.ask_to_stop()
        for worker in (self._outbox, *self._running):
            worker.join(deadline_s)

    def progress(self) -> dict[str, Progress]:
        """By route: `push`, `emergency` or `mqtt`."""
        found = {BROKER: self._visit.progress} if self._visit else {}
        for pusher in self._pushers:
            failure = pusher.failure
            problem = failure[1] if failure else pusher.follower.problem(time.monotonic())
            sent = self._test not in pusher.route.waiting()
            found[pusher.route.name] = Progress(sent, pusher.test_answered, problem)
        return found


class _BrokerVisit(Worker):
    def __init__(self, mqtt: MqttSettings, vehicle_id: str, vehicle_name: str, test: Event) -> None:
        super().__init__("trial", time.monotonic)
        self.progress = Progress(sent=False, answered=False, problem=None)
        self._mqtt, self._vehicle, self._test = mqtt, (vehicle_id, vehicle_name), test
        self._topics = wire.Topics(vehicle_id)

    def _step(self) -> float | None:
        if self.progress.answered:
            return None
        try:
            with probe.visit(self._mqtt) as connection:
                self._wait_for_answer(connection)
        except CabinwatchError as error:
            self.progress = self.progress._replace(problem=str(error))
            return _RETRY_S
        return None

    def _wait_for_answer(self, connection: Connection) -> None:
        connection.subscribe(self._topics.command)
        first = not self.progress.sent
        if first:
            connection.publish(self._topics.event, wire.encode_event(self._test))
        messages = probe.settle(connection)
        self.progress = Progress(sent=True, answered=False, problem=None)
        if first:  # On a connection of its own, which the broker may hang up on.
            probe.check_discovery(self._mqtt, *self._vehicle)
        while not any(map(self._answers, messages)):
            if self._stopping:
                return
            messages = list(probe.listen(connection, _POLL_S))
        self.progress = Progress(sent=True, answered=True, problem=None)

    def _answers(self, message: Message) -> bool:
        try:
            reply = decode_command(message.payload, retained=message.retained, received_s=0.0)
        except ValueError:
            return False
        return reply.action is Action.ACK and reply.alarm_id in (None, self._test.id)
