"""A follower's view of vehicles. Anyone may have written what it reads, so it trusts nothing."""

from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import msgspec

from cabinwatch.messages import Event, State, Status
from cabinwatch.outputs.mqtt.wire import ONLINE, SCHEMA
from cabinwatch.outputs.pacing import STALE_S

_Payload = TypeVar("_Payload", State, Event)
_URGENCY = {Status.EMERGENCY: 0, Status.ALARM: 1, Status.WARNING: 2}


class _Header(msgspec.Struct):
    schema: int


class _Stamp(msgspec.Struct):
    time: str
    asleep: bool
    """Releases without this field refuse a command that quotes a state's time."""


def decode(payload: bytes, kind: type[_Payload]) -> _Payload:
    """ValueError says, in a few words, why it cannot be read."""
    try:
        if msgspec.json.decode(payload, type=_Header).schema <= SCHEMA:
            return msgspec.json.decode(payload, type=kind)
    except (ValueError, msgspec.DecodeError, RecursionError):
        raise ValueError(f"unreadable {kind.__name__.lower()}") from None
    raise ValueError(f"{kind.__name__.lower()} from a newer cabinwatch; upgrade this one")


@dataclass
class Vehicle:
    id: str
    heard_s: float
    online: bool | None = None
    state: State | None = None
    """The last that could be read."""
    state_time: str | None = None
    """For a command to quote."""
    unreadable: str | None = None

    @property
    def asleep(self) -> bool:
        """It has powered off on purpose, so its silence is no trouble."""
        return bool(self.state and self.state.asleep and not self.unreadable)

    def hear_availability(self, payload: bytes) -> None:
        self.online = payload == ONLINE

    def hear_state(self, payload: bytes, now_s: float) -> None:
        try:
            self.state, self.unreadable, self.heard_s = decode(payload, State), None, now_s
            self.state_time = None
            with suppress(msgspec.DecodeError):
                self.state_time = msgspec.json.decode(payload, type=_Stamp).time
        except ValueError as reason:
            self.unreadable = str(reason)

    def doubt(self, now_s: float) -> str | None:
        """Why `state` may no longer be true."""
        if self.asleep:
            return None
        if self.online is False:
            return "offline"
        if now_s - self.heard_s > STALE_S:
            return "silent"
        return self.unreadable or (None if self.state else "no state yet")

    def urgency(self, now_s: float) -> int:
        """Lowest first: alarms, then whatever is not known to be well, then the rest."""
        if self.state and self.state.status in _URGENCY:
            return _URGENCY[self.state.status]
        return 3 if self.doubt(now_s) or (self.state and self.state.faults) else 4
