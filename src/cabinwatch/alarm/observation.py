"""What the alarm is told, and what it has to tell."""

from dataclasses import dataclass
from enum import Enum, auto

from cabinwatch.messages import Command, Notice, Status


class Cabin(Enum):
    OCCUPIED = auto()
    EMPTY = auto()
    UNDECIDED = auto()
    BLIND = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Sighting:
    cabin: Cabin
    since_s: float
    """The verdict rests on no evidence older than this."""
    impaired: bool = False
    """Life that is seen in spite of a fault raises the alarm, but is not published as known."""
    range_m: float | None = None
    breaths_per_min: float | None = None
    beats_per_min: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Observation:
    """Everything at one moment of the monotonic clock. None is a value that is not known."""

    now_s: float
    sighting: Sighting
    ignition: bool | None
    locked: bool | None = None
    temperature_c: float | None = None
    commands: tuple[Command, ...] = ()
    owner_told: bool = False
    """Whether the notice of `battery_saving` has been delivered."""


@dataclass(frozen=True, slots=True)
class News:
    """An event that still lacks its id and its time."""

    type: Status | Notice
    message: str
    alarm_id: str | None = None
    fault: str | None = None
