"""The memory as `alarm.json` and incidents hold it, and what releases 0.1 and 0.2 wrote there.

Their fields are still written beside `policy`, so that either can take up an alarm of ours.
"""

from typing import Literal

import msgspec

from cabinwatch.alarm.escalation import Interrupted, Ringing, Snoozed
from cabinwatch.alarm.grace import Grace
from cabinwatch.alarm.memory import Driving, Health, Memory, Parked
from cabinwatch.alarm.rules import got_in, left_behind, no_way_out
from cabinwatch.alarm.rules.got_in import Sign, Visit
from cabinwatch.alarm.rules.left_behind import Armed, Leaving
from cabinwatch.alarm.rules.no_way_out import Inside, NotSeenToLeave, Overruled, Proof, Stopped
from cabinwatch.messages import Action, Rule, Status

_RULES = {
    "left": Rule.LEFT_BEHIND,
    "stayed": Rule.GOT_IN,
    "appeared": Rule.CAME_TO_LIGHT,
    "vanished": Rule.NO_WAY_OUT,
    "unresolved": Rule.LEFT_BEHIND,
}


class Phase(msgspec.Struct, frozen=True, kw_only=True):
    status: Status
    since_s: float
    alarm_id: str | None = None
    long_snooze: bool = False
    reason: Literal["left", "stayed", "appeared", "vanished", "unresolved"] = "left"
    until_s: float | None = None


class Belief(msgspec.Struct, frozen=True, kw_only=True):
    """Release 0.2's, as far as it bears on the rules."""

    standing: Literal["uncleared", "cleared", "visited", "doubted"] = "uncleared"
    since_s: float
    due_s: float
    breathed: bool = False
    certain: bool = False
    faded: bool = False
    stayed_s: float | None = None
    unseen: bool = False


class StoredMemory(msgspec.Struct, frozen=True, kw_only=True):
    phase: Phase
    belief: Belief | None = None
    interrupted: Phase | None = None
    rung: tuple[str, ...] = ()
    boots: int = 0
    unarmed_s: float | None = None
    policy: Memory | None = None
    """From release 0.3 on, this alone is read."""


def pack(memory: Memory, now_s: float) -> StoredMemory:
    alarm, status = memory.alarm, memory.status
    since_s = memory.left_behind_since_s if status is Status.LEAVING else now_s
    if isinstance(alarm, Ringing | Snoozed):
        since_s = alarm.since_s
    phase = Phase(status=status, since_s=since_s or 0.0, alarm_id=memory.alarm_id)
    return StoredMemory(phase=phase, policy=memory)


def unpack(stored: StoredMemory, saved_s: float) -> Memory:
    if stored.policy is not None:
        return stored.policy
    phase, belief = stored.phase, stored.belief
    driving = phase.status is Status.DRIVING
    # Under the ignition, 0.2 kept the parking's own phase for as long as that might be a blip.
    parking = stored.interrupted if driving and stored.interrupted else phase
    return Memory(
        car=Driving(phase.since_s, stored.interrupted is not None) if driving else Parked(),
        left_behind=_left_behind(parking, belief, saved_s),
        got_in=_got_in(belief, saved_s),
        no_way_out=_no_way_out(parking, belief, saved_s),
        alarm=_alarm(phase, stored.interrupted),
        health=Health(rung=stored.rung, boots=stored.boots, unarmed_s=stored.unarmed_s),
    )


def _left_behind(phase: Phase, belief: Belief | None, saved_s: float) -> left_behind.State:
    if phase.status is Status.LEAVING and phase.until_s is None:
        fresh = left_behind.leaving(phase.since_s)
        return Leaving(Grace(phase.since_s, belief.due_s)) if belief else fresh
    if belief is None or phase.alarm_id is not None:
        return left_behind.armed(phase.since_s, saved_s)
    return Armed(Grace(belief.since_s, belief.due_s)) if belief.standing == "uncleared" else None


def _got_in(belief: Belief | None, saved_s: float) -> got_in.State:
    if belief is None or belief.standing not in ("visited", "doubted"):
        return None
    sign = Sign.UNSEEN if belief.unseen else Sign.BUSTLE
    return Visit(Grace(belief.since_s, belief.due_s), sign, saved_s)


def _no_way_out(phase: Phase, belief: Belief | None, saved_s: float) -> no_way_out.State:
    if belief is None:
        return Inside(Proof.BREATHED, saved_s) if phase.alarm_id else None
    if not belief.breathed:
        doubted = belief.standing == "doubted" and belief.stayed_s is not None
        return NotSeenToLeave(belief.since_s) if doubted else None
    if belief.standing == "cleared" and not belief.certain:
        return Overruled()
    return (Stopped if belief.faded else Inside)(Proof.BREATHED, saved_s)


def _alarm(phase: Phase, interrupted: Phase | None) -> Ringing | Interrupted | Snoozed | None:
    if phase.status.raised:
        return _ringing(phase)
    if interrupted and interrupted.status.raised:
        return Interrupted(_ringing(interrupted))
    if phase.status is Status.SNOOZED:
        action = Action.SNOOZE if phase.long_snooze else Action.ACK
        return Snoozed(action, phase.since_s, phase.alarm_id, _RULES[phase.reason])
    return None


def _ringing(phase: Phase) -> Ringing:
    return Ringing(phase.alarm_id or "resumed", _RULES[phase.reason], phase.status, phase.since_s)
