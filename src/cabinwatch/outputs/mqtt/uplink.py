"""The vehicle's side of MQTT: a thread that stays connected and keeps the broker up to date."""

import logging
import secrets
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

from paho.mqtt.client import topic_matches_sub

from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Event, State
from cabinwatch.outputs.inbox import Inbox
from cabinwatch.outputs.link import PATIENCE_S
from cabinwatch.outputs.mqtt import wire
from cabinwatch.outputs.mqtt.commands import BRIDGE_STATES, Commands
from cabinwatch.outputs.mqtt.connection import (
    BrokerError,
    BrokerHangUpError,
    BrokerRefusalError,
    BrokerSilenceError,
    Connection,
    Message,
    Receipt,
)
from cabinwatch.outputs.mqtt.discovery import HOME_ASSISTANT_STATUS
from cabinwatch.outputs.mqtt.extras import Extras
from cabinwatch.outputs.mqtt.fleet import decode
from cabinwatch.outputs.mqtt.reminders import Reminders
from cabinwatch.outputs.mqtt.session_checks import DuplicateIdCheck, EchoCheck
from cabinwatch.outputs.pacing import Retry
from cabinwatch.outputs.route import Route
from cabinwatch.outputs.settings import MqttSettings
from cabinwatch.outputs.triage import Events, pressing
from cabinwatch.outputs.worker import Clock, Worker

BROKER = "mqtt"
"""The name of its route."""
MESSAGES_PER_DAY = 500
"""What Home Assistant's relay passes to one phone."""

Listener = Callable[[bytes | None, bool], None]
"""Takes a payload and whether it was retained; (None, False) when the broker is lost."""

_GRACE_S = 5.0
"""A broker that is back within this was never at fault."""
_GLANCE_S, _FAREWELL_S = 0.1, 0.4
_NOTICES_IN_FLIGHT = 3
"""On a slow link, all that an alarm may have to wait behind."""
# The longest waits between attempts. One that gets as far as a refusal costs a TLS handshake,
# which a wrong password must not spend all day; in an alarm the cost does not matter.
_ALARM_RETRY_S, _UNREACHABLE_RETRY_S, _REFUSED_RETRY_S = 3.0, 15.0, 300.0
_STEADY_S = 60.0
"""Only a connection that lasted this long makes the next attempt a first one."""
_log = logging.getLogger(__name__)


class Uplink(Worker):
    def __init__(
        self,
        mqtt: MqttSettings,
        vehicle_id: str,
        vehicle_name: str,
        route: Route,
        inbox: Inbox,
        clock: Clock,
    ) -> None:
        super().__init__("mqtt", clock)
        self.route = route
        self.duplicate_id = DuplicateIdCheck()
        self.ever_connected = False
        self._mqtt, self._commands = mqtt, Commands(inbox)
        self._topics = wire.Topics(vehicle_id)
        self._extras = Extras(vehicle_id, vehicle_name, discovery=mqtt.discovery)
        self._echo, self._reminders = EchoCheck(), Reminders()
        # Whoever knows a client's id can throw it off the broker, whatever the ACL says.
        self._client_id = f"cabinwatch{secrets.token_hex(6)}"
        self._listeners: dict[str, Listener] = {}
        self._newest: State | None = None
        self._sent: State | None = None
        self._acknowledged: State | None = None
        """The last state that the broker had, and Home Assistant's discovery with it."""
        self._states: deque[State] = deque(maxlen=16)

        self._connection: Connection | None = None
        self._subscribed: set[str] = set()
        self._in_flight: dict[int, Event] = {}
        self._held: set[str] = set()
        """Refused events, which are tried again with the next state."""
        self._refusals: dict[str, str] = {}

        self._connected_s = clock()
        self._outage: tuple[float, str] | None = (clock(), self._no_answer)
        self._hung_up_on: str | None = None
        self._timed_out = False
        self._retry = Retry(first_s=0.5, ringing_s=_ALARM_RETRY_S)

    @property
    def _no_answer(self) -> str:
        return f"the broker at {self._mqtt.address} does not answer; check it and the network"

    @property
    def _in_alarm(self) -> bool:
        return self._newest is not None and self._newest.status.raised

    @property
    def asleep_told(self) -> bool:
        state = self._acknowledged
        return state is not None and state.asleep and state is self._newest

    def start(self) -> None:
        self._outage = self._clock(), self._no_answer
        super().start()

    def offer(self, event: Event) -> None:
        self.route.offer(event)
        self.wake()

    def publish_state(self, state: State) -> None:
        self._newest = state
        self._states.append(state)
        self.wake()

    def subscribe(self, topic: str, listener: Listener) -> None:
        self._listeners = {**self._listeners, topic: listener}
        self.wake()

    def problem(self, now_s: float) -> str | None:
        if outage := self._outage:
            since_s, cause = outage
            return cause if now_s - since_s >= _GRACE_S else None
        return next(iter(self._refusals.copy().values()), None)

    def _step(self) -> float | None:
        try:
            if self._connection is None:
                waiting = self.route.waiting()
                if wait_s := self._retry.wait_s(self._clock(), waiting, in_alarm=self._in_alarm):
                    return wait_s
                self._connection = self._connect()
                self._begin_session(self._connection)
            self._send(self._connection)
            if self._connection.settled:
                self._send_when_idle(self._connection)
            news = self._connection.poll(wakeup=self._wakeup_reader)
            self._receive(news, self._connection)
            if self._connection.settled:  # Some brokers let a client in, then hang up on it.
                self._outage, self.route.failing = None, bool(self._refusals)
                if self._extras.announced and self._topics.state not in self._refusals:
                    self._acknowledged = self._sent
            if self._extras.bridges_known:
                self._commands.bridges_are_known()
            self._check_echo(self._connection)
        except CabinwatchError as error:
            self._lose(error)
        except Exception:
            self._lose(BrokerError(self._no_answer))
            raise
        return 0

    def _connect(self) -> Connection:
        will = self._topics.availability, wire.OFFLINE
        connection = Connection.open(self._mqtt, self._client_id, will=will, clock=self._clock)
        if self._timed_out:  # A link whose delay comes and goes may have been quick just now.
            connection.answer_s = max(connection.answer_s, PATIENCE_S)
        self._connected_s, self.ever_connected = self._clock(), True
        return connection

    def _begin_session(self, connection: Connection) -> None:
        if self._hung_up_on != self._topics.event:  # Or not even the state would get through.
            self._send_events(connection, pressing(self.route.waiting()))
        self._commands.connect()
        connection.subscribe(self._topics.command, retain_as_published=True)
        # A hang-up on what follows could take their receipts with it, and they would ring again.
        while self._in_flight and not self._stopping:
            self._receive(connection.poll(_GLANCE_S), connection)
        # What stood during the outage is history, and the events tell it.
        self._states.clear()
        if self._newest is not None:
            self._send_state(connection, self._newest)
        connection.publish(self._topics.availability, wire.ONLINE, retain=True)
        self._echo.connect()
        self._ask_echo(connection)
        self._extras.connect(self._clock())
        self._reminders.connect(self._clock())

    def _send(self, connection: Connection) -> None:
        while self._states:
            self._send_state(connection, self._states.popleft())
            self._held.clear()
        waiting = self.route.waiting()
        self._send_events(connection, pressing(waiting))
        self._send_events(connection, waiting, room=_NOTICES_IN_FLIGHT)
        for topic in self._listeners.keys() - self._subscribed:
            connection.subscribe(topic)
            self._subscribed.add(topic)

    def _send_events(self, connection: Connection, events: Events, room: int | None = None) -> None:
        busy = self._held | {event.id for event in self._in_flight.values()}
        for event in events:
            if event.id not in busy and (room is None or len(self._in_flight) < room):
                number = connection.publish(self._topics.event, wire.encode_event(event))
                self._in_flight[number] = event

    def _send_state(self, connection: Connection, state: State) -> None:
        now = datetime.now(UTC)
        payload, self._sent, self._acknowledged = wire.encode_state(state, now), state, None
        self._commands.note_state(wire.timestamp(now), self._clock())
        self._extras.follow(state, self._clock())
        self.duplicate_id.note_own(payload)
        self._reminders.follow(state)
        connection.publish(self._topics.state, payload, retain=True)

    def _send_when_idle(self, connection: Connection) -> None:
        now_s, allowance = self._clock(), self.route.allowance
        faults = self._newest.faults if self._newest and allowance.plenty_left else ()
        if reminder := self._reminders.take_due(faults, now_s):
            connection.publish(self._topics.event, wire.encode_event(reminder, repeat=True))
            allowance.spend()
        elif self._echo.due(now_s, connection.answer_s, in_alarm=self._in_alarm):
            self._ask_echo(connection)
        else:
            self._extras.send_next(connection)

    def _ask_echo(self, connection: Connection) -> None:
        connection.subscribe(self._topics.availability)
        self._echo.ask(self._clock())

    def _check_echo(self, connection: Connection) -> None:
        if not self._echo.overdue(self._clock(), connection.answer_s):
            return
        deaf = (
            f"the broker at {self._mqtt.address} passes nothing on, so no answer would be heard; "
            "check that its ACL lets this user read, or restart it"
        )
        if self._echo.heard_on_this_connection:
            raise BrokerError(deaf)  # A new session may hear.
        self._refusals["echo"] = deaf

    def _receive(self, news: list[Message | Receipt], connection: Connection) -> None:
        for item in news:
            if isinstance(item, Receipt):
                self._on_receipt(item)
            elif not self._stopping:
                self._on_message(item, connection)

    def _on_receipt(self, receipt: Receipt) -> None:
        event = self._in_flight.pop(receipt.number, None)
        if self._extras.take_answer(receipt.topic, receipt.refusal, self._clock()):
            return
        if receipt.refusal is None:
            self._refusals.pop(receipt.topic, None)
            if event:
                self._reminders.note(event, self._clock())
                self.route.delivered(event)
        else:
            self._refusals[receipt.topic] = receipt.refusal
            if event:
                self._held.add(event.id)

    def _on_message(self, message: Message, connection: Connection) -> None:
        (topic, payload, retained), now_s = message, self._clock()
        if topic == self._topics.command:
            self._commands.hear(message, now_s)
        elif topic in self._listeners:
            _tell(self._listeners[topic], payload, retained)
        elif topic == self._topics.availability:
            if retained:
                self._echo.hear()
                self._refusals.pop("echo", None)
            if payload == wire.OFFLINE:  # The will of a connection from before a power cut.
                connection.publish(topic, wire.ONLINE, retain=True)
        elif topic == self._topics.state:
            if self.duplicate_id.hear(payload, now_s, retained=retained):
                self._reassert_alarm(payload, connection)
        elif topic_matches_sub(BRIDGE_STATES, topic):
            self._commands.hear_bridge(payload, now_s)
        elif (topic, payload, retained) == (HOME_ASSISTANT_STATUS, wire.ONLINE, False):
            self._extras.announce_again(now_s)

    def _reassert_alarm(self, other_state: bytes, connection: Connection) -> None:
        """The broker retains one state for both, and that must be the one with an alarm."""
        with suppress(ValueError):
            if self._newest and self._in_alarm and not decode(other_state, State).status.raised:
                self._send_state(connection, self._newest)

    def _lose(self, error: CabinwatchError) -> None:
        now_s = self._clock()
        self._outage = self._outage[0] if self._outage else now_s, str(error)
        self.route.failing = True
        if self._connection:
            self._timed_out = isinstance(error, BrokerSilenceError)
        if self._connection and now_s - self._connected_s >= _STEADY_S:
            self._retry.reset()
        if isinstance(error, BrokerHangUpError):
            self._hung_up_on = error.topic
            if self._extras.take_answer(error.topic, str(error), now_s):
                self._retry.reset()
        refused = isinstance(error, BrokerRefusalError)
        longest_s = _REFUSED_RETRY_S if refused else _UNREACHABLE_RETRY_S
        self._retry.failed(now_s, self.route.waiting(), longest_s=longest_s)
        if self._connection:
            self._connection.abandon()
            self._connection = None
            for notes in (self._subscribed, self._in_flight, self._held, self._refusals):
                notes.clear()
            for listener in self._listeners.values():
                _tell(listener, None, False)

    def _finish(self) -> None:
        if (connection := self._connection) is None:
            return
        deadline_s = time.monotonic() + _FAREWELL_S
        with suppress(BrokerError):
            self._send(connection)
            self._send_events(connection, self.route.waiting())
            connection.publish(self._topics.availability, wire.OFFLINE, retain=True)
            while not connection.settled and (left_s := deadline_s - time.monotonic()) > 0:
                self._receive(connection.poll(left_s), connection)
        if connection.settled:
            connection.close()
        else:
            connection.abandon()  # If our `offline` is lost, the last will says it.


def _tell(listener: Listener, payload: bytes | None, retained: bool) -> None:
    try:
        listener(payload, retained)
    except Exception:
        _log.exception("could not handle a message from the broker")
