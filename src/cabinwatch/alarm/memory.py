"""The policy's whole state, and what a restart does to it. Times are the monotonic clock's."""

from typing import Any, Self

import msgspec
from msgspec.structs import replace

from cabinwatch.alarm import door, escalation
from cabinwatch.alarm.escalation import Interrupted, Ringing, Snoozed
from cabinwatch.alarm.grace import Grace
from cabinwatch.alarm.rules import came_to_light, got_in, heat, left_behind, no_way_out
from cabinwatch.alarm.rules.got_in import Sign, Visit
from cabinwatch.alarm.rules.left_behind import Armed, Leaving, Staying
from cabinwatch.messages import Action, Status

BOOTS_IN_A_LOOP = 3
BOOT_TAKES_S = 20.0
"""Nobody knows how long the power was off, but no Pi is back sooner than this."""
_JUST_BOOTED_S = 180.0
"""The monotonic clock begins at the boot."""
# In `Memory`, the fields' names hide the modules'.
_Door = door.State
_LeftBehind = left_behind.State
_GotIn = got_in.State
_CameToLight = came_to_light.State
_NoWayOut = no_way_out.State
_Heat = heat.State


class Starting(msgspec.Struct, frozen=True, tag="starting"):
    """A first start. The ignition has not said off yet, so a drive may be under way."""


class Driving(msgspec.Struct, frozen=True, tag="driving"):
    since_s: float
    follows_parking: bool = True
    """False for a drive whose beginning was not seen."""


class Parked(msgspec.Struct, frozen=True, tag="parked"):
    pass


class Asleep(msgspec.Struct, frozen=True, tag="asleep"):
    """The Pi is powering off, so its next start is a door that opened."""


class Parking(msgspec.Struct, frozen=True, kw_only=True):
    """What has happened in this parking. A blip of the ignition does not end it."""

    walked_away: bool = False
    """Whether the radar saw the driver walk away, and so can be expected to see others do so."""
    checked_s: float | None = None
    cleared_s: float | None = None
    """Since when the car has been watching with nobody thought to be in it."""


class Health(msgspec.Struct, frozen=True, kw_only=True):
    rung: tuple[str, ...] = ()
    """The faults that have had their one ring."""
    boots: int = 0
    """In a row, with no long run and no sleep between."""
    unarmed_s: float | None = None
    """Since when the car has been only `driving` and `leaving`."""

    @property
    def boot_loop(self) -> bool:
        return self.boots >= BOOTS_IN_A_LOOP


class Memory(msgspec.Struct, frozen=True, kw_only=True):
    car: Starting | Driving | Parked | Asleep = Parked()
    parking: Parking = Parking()
    door: _Door = door.Unopened()
    left_behind: _LeftBehind = None
    got_in: _GotIn = None
    came_to_light: _CameToLight = None
    no_way_out: _NoWayOut = None
    heat: _Heat = _Heat()
    alarm: escalation.State = None
    health: Health = Health()

    @classmethod
    def first_start(cls, now_s: float) -> Self:
        health = Health(boots=int(now_s < _JUST_BOOTED_S))
        return cls(car=Starting(), left_behind=left_behind.leaving(now_s), health=health)

    @classmethod
    def armed(cls, now_s: float) -> Self:
        """For a parking of which nothing is known, and which so has no grace left."""
        return cls(left_behind=left_behind.armed(now_s, now_s))

    @property
    def status(self) -> Status:
        if isinstance(self.alarm, Ringing):
            return self.alarm.stage
        if isinstance(self.car, Driving):
            return Status.DRIVING
        if isinstance(self.alarm, Snoozed):
            return Status.SNOOZED
        unarmed = isinstance(self.left_behind, Staying | Leaving)
        return Status.LEAVING if unarmed else Status.WATCHING

    @property
    def alarm_id(self) -> str | None:
        """Of the alarm that is raised, interrupted or snoozed."""
        alarm = self.alarm.ringing if isinstance(self.alarm, Interrupted) else self.alarm
        return alarm.alarm_id if alarm else None

    @property
    def attended(self) -> bool:
        return isinstance(self.alarm, Snoozed) and self.alarm.action is Action.ATTENDED

    @property
    def paused(self) -> bool:
        return isinstance(self.alarm, Snoozed) and self.alarm.action is Action.PAUSE

    @property
    def left_behind_since_s(self) -> float | None:
        """Since when someone may have been alone in the car, unless that rule is at rest."""
        left = self.left_behind
        if left is None:
            return None
        return left.since_s if isinstance(left, Staying) else left.grace.since_s

    @property
    def nobody_expected(self) -> bool:
        """Whether what moves in the cabin may be learnt as its background."""
        rules = self.left_behind, self.got_in, self.came_to_light
        overruled = self.no_way_out is None or isinstance(self.no_way_out, no_way_out.Overruled)
        return self.status is Status.WATCHING and overruled and rules == (None, None, None)

    @property
    def at_rest(self) -> bool:
        """Whether all five rules are."""
        return self.nobody_expected and self.no_way_out is None and self.heat.exposed is None

    @property
    def counting(self) -> bool:
        """Whether a short timer runs that must go on after a power cut."""
        escalating = self.status in (Status.WARNING, Status.ALARM)
        timed = self.got_in, self.came_to_light, self.heat.exposed
        return escalating or any(timed) or isinstance(self.alarm, Interrupted)


def shifted(memory: Memory, by_s: float) -> Memory:
    """The same on a clock that reads `by_s` more. A name that ends in `_s` is a time."""

    def shift(name: str, value: Any) -> Any:
        if isinstance(value, msgspec.Struct):
            fields = msgspec.structs.asdict(value).items()
            return type(value)(**{name: shift(name, each) for name, each in fields})
        return value + by_s if name.endswith("_s") and value is not None else value

    result: Memory = shift("", memory)
    return result


def after_restart(memory: Memory, now_s: float) -> Memory:
    """The cabin and the door went unwatched for a time, and nothing gains by that."""
    left, alarm, visit = memory.left_behind, memory.alarm, memory.got_in
    if isinstance(left, Staying):  # The driver may have gone meanwhile.
        left = Leaving(Grace(left.since_s, now_s))
    if memory.attended:  # So may the adult.
        alarm = None
    if left is None and visit is None:
        visit = Visit(Grace(now_s, now_s), Sign.UNSEEN, now_s)
    return replace(
        memory,
        door=door.Unopened() if isinstance(memory.door, door.Unopened) else memory.door,
        left_behind=left,
        got_in=visit and replace(visit, unfamiliar_s=now_s),
        no_way_out=no_way_out.unseen(memory.no_way_out, now_s),
        alarm=alarm,
    )


def after_reboot(memory: Memory, saved_s: float, now_s: float) -> Memory:
    """Time spent adds up. The power may have been off for hours, so `leaving` and `snoozed` end.

    `saved_s` is the last that is known of the old clock.
    """
    memory = after_restart(shifted(memory, now_s - saved_s - BOOT_TAKES_S), now_s)
    left, health = memory.left_behind, replace(memory.health, boots=memory.health.boots + 1)
    if isinstance(left, Leaving | Armed):
        left = left_behind.armed(left.grace.since_s, min(left.grace.limit_s, now_s))
    return replace(
        memory,
        left_behind=left,
        alarm=None if isinstance(memory.alarm, Snoozed) else memory.alarm,
        # Boots that are short would take too long to add up Heat's five minutes.
        heat=heat.without_waiting(memory.heat) if health.boot_loop else memory.heat,
        health=health,
    )


def after_wake(memory: Memory, woken_s: float) -> Memory:
    """Every wake is a door that opened at `woken_s`, whatever the door says by now."""
    return Memory(
        parking=Parking(walked_away=memory.parking.walked_away),
        door=door.Opened(),
        got_in=Visit(Grace.beginning(woken_s), Sign.DOOR, woken_s),
        heat=memory.heat,
        health=Health(boots=1),
    )
