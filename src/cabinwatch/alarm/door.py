"""Whether to believe the door input. It is believed until it is contradicted."""

from enum import StrEnum

import msgspec

from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.history import NEVER

NO_OPENING_S, OPEN_WHILE_DRIVING_S = 3600.0, 600.0
_LONGEST_LAMP_DELAY_S = 60.0
"""A door that shuts later than this after anyone was at it may be a lamp that has timed out."""


class Contradiction(StrEnum):
    NEVER_OPENED = "never_opened"
    NEVER_SHUT = "never_shut"
    LEFT_UNSIGNALLED = "left_unsignalled"
    """No way out rang, and the owner says that nobody is in the car."""


class Unopened(msgspec.Struct, frozen=True, tag="unopened"):
    """No door has opened in this parking."""

    drive_ended_s: float | None = None


class Opened(msgspec.Struct, frozen=True, tag="opened"):
    """A door has opened in this parking."""


class Ajar(msgspec.Struct, frozen=True, tag="ajar"):
    """A long opening ended with nobody about: a lamp may have timed out with its door open."""


class Contradicted(msgspec.Struct, frozen=True, tag="caught_out"):
    since_s: float
    by: Contradiction


State = Unopened | Opened | Ajar | Contradicted


def believed(state: State, door: bool | None) -> bool:
    return door is not None and not isinstance(state, Contradicted)


def follow(state: State, facts: Facts, *, driving_since_s: float | None) -> State:
    now_s, history, door = facts.now_s, facts.history, facts.seen.door
    if isinstance(state, Contradicted):
        return Opened() if facts.door_shuts and history.door_opened_s > state.since_s else state
    if door and driving_since_s is not None:
        from_s = max(driving_since_s, history.door_opened_s, history.empty_s)
        if now_s - from_s >= OPEN_WHILE_DRIVING_S:
            return Contradicted(now_s, Contradiction.NEVER_SHUT)
    if facts.door_shuts:
        # Whoever walks up only to shut it looks like a passer-by, but is there as it shuts.
        bustle_s = NEVER if facts.passer_by and not facts.in_bout else history.bustle_s
        unattended_s = now_s - max(history.started_s, history.door_opened_s, bustle_s)
        return Ajar() if unattended_s > _LONGEST_LAMP_DELAY_S else Opened()
    if door or (door is None and isinstance(state, Unopened)):  # Unreadable, it may have opened.
        return Opened() if door else Unopened()
    match state:
        case Unopened(float(ended_s)) if (
            driving_since_s is None and now_s - ended_s >= NO_OPENING_S
        ):
            return Contradicted(now_s, Contradiction.NEVER_OPENED)
        case _:
            return state
