"""Which commands may have waited on their way. MQTT does not say how old a message is."""

import math
from contextlib import suppress

from cabinwatch.messages import Action
from cabinwatch.outputs.inbox import FRESH_S, Inbox, decode_command
from cabinwatch.outputs.mqtt.connection import Message
from cabinwatch.outputs.pacing import HEARTBEAT_S

BRIDGE_STATES = "$SYS/broker/connection/+/state"
"""Where Mosquitto says that a bridge is up (1) or down (0), on both of its brokers."""

_BACKLOG_S = 10.0
"""A bridge that comes up passes on all that it kept."""
_MOST_HELD = 8


class Commands:
    """For the broker's thread alone."""

    def __init__(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._bridge_up_s = -math.inf
        self._published_s: dict[str, float] = {}
        """By the `time` of each recent state."""
        self._held: list[tuple[Message, float]] | None = None

    def connect(self) -> None:
        """After a boot, a bridge's backlog can arrive before we know that there is a bridge."""
        self._held = []

    def bridges_are_known(self) -> None:
        held, self._held = self._held or [], None
        for message, received_s in held:
            self.hear(message, received_s)

    def hear_bridge(self, payload: bytes, now_s: float) -> None:
        if payload == b"1":  # If it is retained, the bridge may have come up a moment ago.
            self._bridge_up_s = now_s

    def note_state(self, time: str, now_s: float) -> None:
        self._published_s = self._recent_states(now_s) | {time: now_s}

    def hear(self, message: Message, now_s: float) -> None:
        if message.retained and not message.payload:  # It only wipes an earlier one.
            return
        if self._held is not None and _asks_for_quiet(message):
            self._held = [*self._held[-_MOST_HELD:], (message, now_s)]
            return
        self._inbox.offer(
            message.payload,
            retained=message.retained,
            now_s=now_s,
            delayed=now_s - self._bridge_up_s < _BACKLOG_S,
            recent_states=self._recent_states(now_s),
        )

    def _recent_states(self, now_s: float) -> dict[str, float]:
        """The sender's last state may have been a heartbeat old."""
        oldest_s = now_s - HEARTBEAT_S - FRESH_S
        return {time: at_s for time, at_s in self._published_s.items() if at_s >= oldest_s}


def _asks_for_quiet(message: Message) -> bool:
    with suppress(ValueError):
        command = decode_command(message.payload, retained=message.retained, received_s=0.0)
        return command.action in (Action.ATTENDED, Action.PAUSE)
    return False
