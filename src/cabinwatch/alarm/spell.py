"""What kind of spell the ignition was on for. `ignition` says what each kind does to the rules."""

from dataclasses import dataclass
from enum import IntEnum, auto

from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.memory import Driving, Memory

BLIP_S, SHORTEST_DRIVE_S, LONG_S = 60.0, 180.0, 1200.0
_DOOR_LATELY_S = 600.0
_LAMP_INTO_DRIVE_S = 30.0
"""The lamp of the driver's way in may stay on for this long after the ignition has come on."""
_GONE_AFTER_DOOR_S = 10.0
"""Bustle that comes later than this after the door has shut is someone who is still inside."""


class Length(IntEnum):
    BLIP = auto()
    """Up to a minute."""
    SHORT = auto()
    """Too short for a drive: it may be the car waking itself, or a child with the keys."""
    MEDIUM = auto()
    LONG = auto()
    """Only after this is an alarm forgotten, and a driver's stay begun anew."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Spell:
    """One that has just ended."""

    seconds: float
    length: Length
    follows_parking: bool
    """False if its beginning was not seen, so that its length tells nothing."""
    is_drive: bool
    """It was long enough for one, and someone was in the car."""
    stayed_empty: bool
    door_opened: bool
    """Whether the driver may have got out before its end."""


def classify(car: Driving, facts: Facts) -> Spell:
    history, length = facts.history, length_of(car, facts.now_s)
    stayed_empty = history.not_empty_s < car.since_s
    if car.follows_parking:
        is_drive = length > Length.SHORT and history.life_s >= car.since_s
    else:  # It has the benefit of the doubt.
        is_drive = not stayed_empty
    return Spell(
        seconds=facts.now_s - car.since_s,
        length=length,
        follows_parking=car.follows_parking,
        is_drive=is_drive,
        stayed_empty=stayed_empty,
        door_opened=_door_opened(car, facts),
    )


def length_of(car: Driving, now_s: float) -> Length:
    on_s = now_s - car.since_s
    if on_s <= BLIP_S:
        return Length.BLIP
    if on_s < SHORTEST_DRIVE_S:
        return Length.SHORT
    return Length.MEDIUM if on_s < LONG_S else Length.LONG


def suspends_rules(memory: Memory, now_s: float) -> bool:
    """Whether the ignition is on, and has been for so long that only Heat still runs."""
    return isinstance(memory.car, Driving) and length_of(memory.car, now_s) > Length.SHORT


def _door_opened(car: Driving, facts: Facts) -> bool:
    """Many circuits stay live after the driver has gone."""
    history = facts.history
    if facts.seen.door or facts.before.door is None:  # None: the door has gone unwatched.
        return True
    opened_s = max(history.door_opened_s, history.door_open_s - _LAMP_INTO_DRIVE_S)
    lately = facts.now_s - history.door_open_s < _DOOR_LATELY_S
    nobody_stayed = history.bustle_s < history.door_open_s + _GONE_AFTER_DOOR_S
    return opened_s >= car.since_s and (lately or nobody_stayed)
