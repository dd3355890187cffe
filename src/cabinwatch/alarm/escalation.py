"""One alarm, from its warning until a person ends it. It knows nothing of why a rule rings."""

from enum import StrEnum

import msgspec
from msgspec.structs import replace

from cabinwatch.alarm.facts import FULL_LOOK_S, Facts
from cabinwatch.messages import Action, Rule, Status

SNOOZE_S = 600.0
ATTENDED_S, ATTENDED_IN_DOUBT_S = 1800.0, 600.0
PAUSE_S = 12 * 3600.0
_GRAVEST = (Rule.NO_WAY_OUT, Rule.HEAT)


class Rescue(StrEnum):
    """What shows that somebody has come since the ring."""

    NONE = "none"
    KEY_TURNED = "key_turned"
    """With no door input. It earns time to go only once."""
    DOOR_OPENED = "door_opened"
    AT_THE_DOOR = "at_the_door"
    """There was bustle at that door, and no life has been found since."""


class Ringing(msgspec.Struct, frozen=True, tag="ringing"):
    alarm_id: str
    rule: Rule
    stage: Status
    since_s: float
    """When the stage began."""
    rescue: Rescue = Rescue.NONE


class Interrupted(msgspec.Struct, frozen=True, tag="interrupted"):
    """The ignition ended it. It is kept, since a car can turn its own ignition on."""

    ringing: Ringing


class Snoozed(msgspec.Struct, frozen=True, tag="snoozed"):
    action: Action
    since_s: float
    alarm_id: str | None = None
    """The alarm that this answered, as `rule` is why it rang."""
    rule: Rule | None = None


State = Ringing | Interrupted | Snoozed | None


def follow_rescue(ringing: Ringing, facts: Facts) -> Ringing:
    """A door that was open before the ring, such as a lamp left on, shows nothing."""
    rescue = ringing.rescue
    opened = rescue in (Rescue.DOOR_OPENED, Rescue.AT_THE_DOOR)
    if opened or (facts.door_believed and facts.door_opens):
        if facts.bustle_at_door_just_opened or (facts.bustle_at_open_door and not facts.passer_by):
            rescue = Rescue.AT_THE_DOOR
        elif not opened or facts.blind or (facts.life and not facts.in_bout):
            rescue = Rescue.DOOR_OPENED
    return replace(ringing, rescue=rescue)


def fetched(ringing: Ringing, facts: Facts) -> bool:
    if ringing.rescue is not Rescue.AT_THE_DOOR or ringing.rule is Rule.NO_WAY_OUT:
        return False
    return facts.door_believed and facts.seen_empty and facts.looked_s >= FULL_LOOK_S


def graver(ringing: Ringing, rule: Rule | None) -> Ringing:
    """The alarm takes the name of a rule that joins it, if that changes how it may end."""
    gravest = next((each for each in _GRAVEST if each in (ringing.rule, rule)), ringing.rule)
    return replace(ringing, rule=gravest)


def escalate(ringing: Ringing, facts: Facts, *, vanished: bool, at_once: bool) -> Ringing:
    """`vanished`: No way out rings now. `at_once`: a wait would not outlast the next power cut."""
    settings, waited_s = facts.settings, facts.now_s - ringing.since_s
    if ringing.stage is Status.WARNING:
        hastened = facts.hot or vanished or at_once or ringing.rule is Rule.HEAT
        if hastened or waited_s >= settings.escalate_after_s:
            return replace(ringing, stage=Status.ALARM, since_s=facts.now_s)
    elif ringing.stage is Status.ALARM:
        hastened = vanished and waited_s >= settings.escalate_after_s
        if hastened or waited_s >= settings.emergency_after_s:
            return replace(ringing, stage=Status.EMERGENCY, since_s=facts.now_s)
    return ringing


def snooze_s(snoozed: Snoozed, facts: Facts) -> float:
    """How long it lasts as things now stand."""
    match snoozed.action:
        case Action.PAUSE:
            return PAUSE_S
        case Action.ATTENDED:
            known_cool = facts.seen.temperature_c is not None and not facts.hot
            return ATTENDED_S if known_cool else ATTENDED_IN_DOUBT_S
        case Action.SNOOZE if not facts.hot:
            return max(SNOOZE_S, facts.settings.recheck_s)
        case _:
            return facts.settings.recheck_s
