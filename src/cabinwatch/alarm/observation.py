"""What the alarm is told, and what it has to tell."""

from dataclasses import dataclass
from enum import Enum, auto

from cabinwatch.messages import Command, Ending, Notice, Position, Rule, Status


class Cabin(Enum):
    OCCUPIED = auto()
    EMPTY = auto()
    MOVING = auto()
    """No life is found, but something moves so strongly that it could hide a child."""
    UNDECIDED = auto()
    BLIND = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    """What the radar and the detector can say of the cabin now."""

    cabin: Cabin
    since_s: float
    """The verdict rests on no evidence older than this."""
    impaired: bool = False
    """Life that is seen in spite of a fault raises the alarm, but is not published as known."""
    lingering: bool = False
    """The cabin counts as occupied only because it lately was: no life shows just now."""
    certain: bool = False
    """This is life, and no draught, motor or branch."""
    unfamiliar: bool | None = None
    """Whether something moves that is not in the cabin's background. None until that is known."""
    bustle: bool = False
    """A body has moved as a whole since the last observation."""
    arrived: bool = False
    """The latest bustle began with a body travelling into the zone."""
    departed: bool = False
    """The latest bustle ended with a body travelling out of the zone."""
    range_m: float | None = None
    breaths_per_min: float | None = None
    beats_per_min: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Observation:
    """Everything at one moment of the monotonic clock. None is a value that is not known."""

    now_s: float
    evidence: Evidence
    ignition: bool | None
    locked: bool | None = None
    door: bool | None = None
    """Whether some door is open, or has been since the last observation."""
    temperature_c: float | None = None
    commands: tuple[Command, ...] = ()
    owner_told: bool = False
    """Whether the notice of `battery_saving` has been delivered."""
    position: Position | None = None
    forgetful: bool = False
    """Whether the alarm's memory cannot be saved."""


@dataclass(frozen=True, slots=True)
class News:
    """An event that still lacks its id and its time."""

    type: Status | Notice
    message: str
    alarm_id: str | None = None
    fault: str | None = None
    urgent: bool = False
    rule: Rule | None = None
    ending: Ending | None = None
    lasted_s: float | None = None
    temperature_c: float | None = None


@dataclass(frozen=True, slots=True)
class PolicyFault:
    """A fault that the policy itself finds."""

    line: str
    urgent: bool = False
    """It is told at once, and rings."""
    occasion_s: float | None = None
    """When its cause began. Each new occasion is told, even if the fault never ended."""
    intermittent: bool = False
    """It comes and goes like the wind, so its end is not told until it has long stayed away."""
