"""What the texts say. Each fits two parts of the GSM alphabet, whatever the owner has typed."""

import re
import string
import unicodedata
from typing import NamedTuple

import msgspec
from anyascii import anyascii

from cabinwatch.messages import Event, Rule, Status

TWO_PARTS = 306
"""Characters. A single one from outside the alphabet would make that 134."""

_ALPHABET = frozenset(
    string.ascii_letters + string.digits + " !\"#%&'()*+,-./:;<=>?_èéùìòÇØøÅåÆæßÉÄÖÑÜäöñüà"
)
"""Those of the GSM alphabet that take one place each, and that no modem gets wrong."""
_STAND_INS = str.maketrans({"°": "", "[": "(", "{": "(", "]": ")", "}": ")", "|": "/", "`": "'"})
_NAME_LENGTH = 30
_LATE_S = 120.0

_LOST = "The alarm has stopped, but nobody is known to have come. Make sure that the car is empty."
_HEADINGS: dict[str, str] = {Status.WARNING: "Warning", Status.ALARM: "ALARM"}
_REASONS = {
    Rule.LEFT_BEHIND: "Left behind",
    Rule.GOT_IN: "Got in, not out",
    Rule.CAME_TO_LIGHT: "Life found",
    Rule.NO_WAY_OUT: "Gone still or hidden",
    Rule.HEAT: "Dangerous heat",
}


class Vehicle(NamedTuple):
    name: str
    description: str = ""
    temperature_unit: str = "C"


def alarm(event: Event, vehicle: Vehicle, code: str, waited_s: float) -> str:
    """`waited_s` is how long the event has waited. Only the car's name and description give way."""
    heading = _HEADINGS.get(event.type, "EMERGENCY")
    facts = [_REASONS[event.rule]] if event.rule else []
    if event.lasted_s is not None:
        facts.append(f"alone {_span(event.lasted_s + waited_s)}")
    if (degrees := event.temperature_c) is not None:
        degrees = degrees * 1.8 + 32 if vehicle.temperature_unit == "F" else degrees
        facts.append(f"{degrees:.0f}{vehicle.temperature_unit} inside")
    rest = [", ".join(facts) + "."] if facts else []
    if position := event.position:
        age = "age unknown" if position.age_s is None else f"{_span(position.age_s + waited_s)} old"
        rest.append(f"{position.url} ({age})")
    rest.append(
        f"Can't get there? Call emergency services. Reply OK if going, CHECKED {code} if empty"
    )
    before, after = f"{heading}: a child may be in ", f". {' '.join(rest)}"
    room = TWO_PARTS - len(before) - len(after) - 1
    name, description = _name(vehicle), _in_alphabet(vehicle.description)
    car = f"{name} ({description})" if description else name
    if len(car) > room:  # The description is what finds the car.
        car = _shortened(description or name, room)
    attended = f", ATTENDED {code} if an adult is in it"
    return f"{before}{car}{after}{attended * (len(car) + len(attended) <= room)}."


def ending(event: Event, vehicle: Vehicle, waited_s: float) -> str:
    if event.alarm_id is None and event.ending is None:  # The alarm's state was lost.
        event = msgspec.structs.replace(event, message=_LOST)
    return report(event, vehicle, waited_s)


def report(event: Event, vehicle: Vehicle, waited_s: float) -> str:
    """In the words that the other routes use."""
    return notice(f"{'(Delayed) ' * (waited_s > _LATE_S)}{_name(vehicle)}: {event.message}")


def test(vehicle: Vehicle) -> str:
    return (
        f"{_name(vehicle)}: this is a test. An alarm would reach you like this, with a silent call "
        "from this number. Reply OK."
    )


def test_answered(vehicle: Vehicle) -> str:
    return f"{_name(vehicle)}: your answer to the test has arrived."


def not_understood(code: str | None) -> str:
    if code is None:
        return "Not understood. This number is a car's alarm. When it warns you, reply OK."
    return (
        f"Not understood. Reply OK if you are going to the car, CHECKED {code} if you saw it is "
        f"empty, or ATTENDED {code} if an adult is in it."
    )


def code_needed(code: str) -> str:
    return (
        f"That needs this alarm's code. Reply OK {code} if you are going to the car, CHECKED "
        f"{code} if you saw it is empty, or ATTENDED {code} if an adult is in it."
    )


def notice(text: str) -> str:
    text = _in_alphabet(text)
    return text if len(text) <= TWO_PARTS else f"{text[: TWO_PARTS - 3]}..."


def _name(vehicle: Vehicle) -> str:
    return _shortened(_in_alphabet(vehicle.name), _NAME_LENGTH) or "the car"


def _in_alphabet(text: str) -> str:
    """Other scripts are transliterated, so that a plate can still be made out."""
    text = unicodedata.normalize("NFC", text).translate(_STAND_INS)
    text = "".join(c if c in _ALPHABET or c.isascii() else anyascii(c) for c in text)
    text = "".join(c if c in _ALPHABET else " " for c in text.translate(_STAND_INS))
    return re.sub(" +", " ", text).strip()


def _shortened(text: str, length: int) -> str:
    """In the middle, since a description begins with the colour and ends with the plate."""
    if len(text) <= length:
        return text
    tail = (length - 2) // 2
    return f"{text[: length - 2 - tail]}..{text[len(text) - tail :]}"


def _span(seconds: float) -> str:
    for unit, unit_s in (("days", 86_400), ("h", 3600)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:.0f} {unit}"
    return f"{seconds / 60:.0f} min" if seconds >= 60 else f"{max(seconds, 0):.0f} s"
