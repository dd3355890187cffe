"""What the daemon tells people, and what they may answer. These names are the MQTT contract."""

from enum import StrEnum

import msgspec


class Status(StrEnum):
    DRIVING = "driving"
    LEAVING = "leaving"
    WATCHING = "watching"
    WARNING = "warning"
    ALARM = "alarm"
    EMERGENCY = "emergency"
    SNOOZED = "snoozed"

    @property
    def raised(self) -> bool:
        """Whether only a person's act can end this status."""
        return self in (Status.WARNING, Status.ALARM, Status.EMERGENCY)


class Notice(StrEnum):
    """The types of event that are not a status."""

    ALL_CLEAR = "all_clear"
    FAULT = "fault"
    RECOVERED = "recovered"
    TEST = "test"


class Action(StrEnum):
    ACK = "ack"
    SNOOZE = "snooze"
    CHECKED = "checked"
    """The sender has looked, and nobody is in it."""
    ATTENDED = "attended"
    """An adult is in the car."""
    PAUSE = "pause"
    """A ferry, a car wash or a night in the car: only heat is to ring."""
    TEST = "test"


class Rule(StrEnum):
    """The five reasons to ring, as in docs/alarm.md."""

    LEFT_BEHIND = "left_behind"
    GOT_IN = "got_in"
    CAME_TO_LIGHT = "came_to_light"
    NO_WAY_OUT = "no_way_out"
    HEAT = "heat"


class Ending(StrEnum):
    """The acts of a person that end an alarm."""

    ACK = "ack"
    SNOOZE = "snooze"
    CHECKED = "checked"
    ATTENDED = "attended"
    PAUSE = "pause"
    IGNITION = "ignition"
    FETCHED = "fetched"
    """Someone was busy at an open door, and then the cabin was seen empty."""


class Position(msgspec.Struct, frozen=True, kw_only=True):
    """Where the vehicle last knew itself to be."""

    latitude_deg: float
    longitude_deg: float
    age_s: float | None = None
    """None if the fix is from before the last boot, and so of unknown age."""

    @property
    def url(self) -> str:
        return f"https://maps.google.com/?q={self.latitude_deg:.5f},{self.longitude_deg:.5f}"


class Command(msgspec.Struct, frozen=True, kw_only=True):
    action: Action
    received_s: float
    """When it arrived, on the monotonic clock."""
    alarm_id: str | None = None
    """The alarm that it answers, if the sender says."""


class State(msgspec.Struct, frozen=True, kw_only=True):
    """How things stand. `schema` and `time` are added when it is published."""

    status: Status
    occupied: bool | None
    """None when blind, and until the detector has decided."""
    ignition: bool | None
    """None when it cannot be read."""
    faults: tuple[str, ...] = ()
    range_m: float | None = None
    breaths_per_min: float | None = None
    beats_per_min: float | None = None
    locked: bool | None = None
    temperature_c: float | None = None
    all_clear: bool = False
    """Whether the cabin has been seen empty in this parking, with no warning since."""
    alarm_id: str | None = None
    """Names one alarm, from its warning until a person ends it."""
    visit: bool = False
    """Whether someone came to the car after its all-clear, and their time is not yet up."""
    door: bool | None = None
    """Whether some door is open. None without a readable door input."""
    rule: Rule | None = None
    """Why the alarm that is raised rings."""
    asleep: bool = False
    """Whether the Pi is powering off until a door or the ignition wakes it."""


class Event(msgspec.Struct, frozen=True, kw_only=True):
    """Something that happened. `schema` is added when it is published."""

    id: str
    """Unique, and the same on redelivery."""
    time: str
    """RFC 3339, UTC."""
    type: str
    """A `Status` or a `Notice`."""
    message: str
    """Fit to show on a phone."""
    alarm_id: str | None = None
    fault: str | None = None
    """The fault that a `fault` or `recovered` event is about."""
    urgent: bool = False
    """True for a fault that must ring as an alarm does."""
    rule: Rule | None = None
    """Why a warning, an alarm or an emergency rings."""
    ending: Ending | None = None
    """How the alarm named by `alarm_id` has ended, in the one event that ends it."""
    lasted_s: float | None = None
    """In an alarm: for how long someone may have been alone in the vehicle."""
    temperature_c: float | None = None
    """In an alarm: the cabin's."""
    position: Position | None = None
    """In an alarm, and in no other event."""
