"""Topics that no alarm depends on. Some brokers hang up on a topic that they refuse, and drop
all that followed it, so these go last, one at a time, and are left out once refused."""

import logging
import math
from collections import deque

from cabinwatch.messages import State
from cabinwatch.outputs.mqtt.commands import BRIDGE_STATES
from cabinwatch.outputs.mqtt.connection import Connection
from cabinwatch.outputs.mqtt.discovery import (
    HOME_ASSISTANT_STATUS,
    discovery_payload,
    discovery_topic,
)
from cabinwatch.outputs.mqtt.wire import Topics

_PARDON_S = 6 * 3600.0
"""A hang-up may have been the network's doing, so a much later connection tries again."""
_log = logging.getLogger(__name__)


class Extras:
    def __init__(self, vehicle_id: str, vehicle_name: str, *, discovery: bool) -> None:
        self._vehicle, self._discovery = (vehicle_id, vehicle_name), discovery_topic(vehicle_id)
        self._asleep = False
        self._state = Topics(vehicle_id).state
        self._topics = [BRIDGE_STATES, self._state]
        if discovery:
            self._topics += [HOME_ASSISTANT_STATUS, self._discovery]
        self._refused_s: dict[str, float] = {}
        self._to_send: deque[str] = deque()
        self._awaited: str | None = None

    def connect(self, now_s: float) -> None:
        self._to_send = deque(topic for topic in self._topics if self._allowed(topic, now_s))
        self._awaited = None

    def announce_again(self, now_s: float) -> None:
        topic = self._discovery
        if topic in self._topics and topic not in self._to_send and self._allowed(topic, now_s):
            self._to_send.append(topic)

    def follow(self, state: State, now_s: float) -> None:
        if state.asleep != self._asleep:
            self._asleep = state.asleep
            self.announce_again(now_s)

    def _pending(self, *topics: str) -> bool:
        return any(topic == self._awaited or topic in self._to_send for topic in topics)

    @property
    def announced(self) -> bool:
        return not self._pending(self._discovery)

    @property
    def bridges_known(self) -> bool:
        """What the broker retains of them has come by the time the next topic is answered."""
        return not self._pending(BRIDGE_STATES, self._state)

    def send_next(self, connection: Connection) -> None:
        """Only while nothing else awaits an answer: the next answer is then to this."""
        if not self._to_send:
            return
        self._awaited = topic = self._to_send.popleft()
        if topic == self._discovery:
            payload = discovery_payload(*self._vehicle, asleep=self._asleep)
            connection.publish(topic, payload, retain=True)
        else:
            connection.subscribe(topic, no_local=topic == self._state)

    def take_answer(self, topic: str, refusal: str | None, now_s: float) -> bool:
        """Whether the answer, or the hang-up, was to one of these."""
        if topic != self._awaited:
            return False
        self._awaited = None
        if refusal:  # No fault: it keeps no alarm from anyone.
            if topic not in (self._state, BRIDGE_STATES, *self._refused_s):
                _log.warning("%s, or set mqtt.discovery to false", refusal)
            self._refused_s[topic] = now_s
        return True

    def _allowed(self, topic: str, now_s: float) -> bool:
        return now_s - self._refused_s.get(topic, -math.inf) >= _PARDON_S
