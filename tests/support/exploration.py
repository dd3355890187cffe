"""Every state that the policy can reach on a coarse clock, and every move between them.

A move is an event, which takes no time, or a tick, through which the cabin shows one thing. Two
machines count as one state if they differ only in what can bear on no later ring: see `_key`.
"""

import copy
import dataclasses
import os
from collections import deque
from functools import partial
from unittest.mock import patch

import msgspec
from msgspec.structs import replace

from cabinwatch.alarm.escalation import Interrupted
from cabinwatch.alarm.grace import Grace
from cabinwatch.alarm.memory import after_reboot, after_restart
from cabinwatch.alarm.rules.left_behind import Staying
from cabinwatch.messages import Rule
from support.parking import BLIND, EMPTY, LIFE, UNDECIDED, Parking

TICK_S = int(os.environ.get("CABINWATCH_TICK_S", "300"))
LONG_S = 600
"""Stands in for a pause's 12 hours, the door's hour and a long drive, which only add ticks."""
_SHORTENED = ("escalation.PAUSE_S", "door.NO_OPENING_S", "spell.LONG_S")
_OLDEST_S = {"Driving": LONG_S, "Unopened": LONG_S, "Snoozed": 1800, "Staying": 900}
COMMANDS = ("ack", "snooze", "checked", "attended", "pause")


def _tick(car, *, cabin, bustle=False):
    """It takes the detector time to call a cabin empty, and none to go on finding life."""
    first = UNDECIDED if cabin is EMPTY and car.world["cabin"] is not EMPTY else cabin
    if bustle:
        car.step(0, cabin=first, bustle=True, arrived=False)
    car.step(TICK_S, cabin=cabin, certain=cabin is LIFE)
    while car.step(0, bustle=False):
        pass


def _restart(car, *, reboot):
    now_s = car.now_s
    memory = after_reboot(car.memory, now_s - 20, now_s) if reboot else car.memory
    car.start(memory if reboot else after_restart(memory, now_s))
    car.step(0, cabin=UNDECIDED)


def _move_door(car):
    """Nothing else happens in the seconds after a door has shut: bustle then is at that door."""
    car.step(0, cabin=UNDECIDED, door=not car.world["door"])
    facts = car.machine._facts
    if not car.world["door"]:
        history = replace(facts.history, door_open_s=facts.history.door_open_s - 10)
        car.machine._facts = dataclasses.replace(facts, history=history)


def _lock(car):
    for locked in (False, True, None):
        car.step(0, locked=locked)


TICKS = {
    "life": partial(_tick, cabin=LIFE),
    "life and bustle": partial(_tick, cabin=LIFE, bustle=True),
    "empty": partial(_tick, cabin=EMPTY),
    "undecided": partial(_tick, cabin=UNDECIDED),
    "blind": partial(_tick, cabin=BLIND),
}
EVENTS = {
    "passer-by": lambda car: car.step(0, cabin=UNDECIDED, bustle=True, arrived=True),
    "bustle": lambda car: car.step(0, cabin=UNDECIDED, bustle=True, arrived=False),
    "key": lambda car: car.step(0, ignition=not car.world["ignition"]),
    "lock": _lock,
    "restart": partial(_restart, reboot=False),
    "reboot": partial(_restart, reboot=True),
    **{name: partial(Parking.send, action=name, after_s=0) for name in COMMANDS},
}
DOOR_EVENTS = {
    "door": _move_door,
    "door fails": lambda car: car.step(0, door=None),
}


@dataclasses.dataclass(frozen=True, slots=True)
class Move:
    to: int
    rang: bool
    notice: bool
    """Whether the owner is being asked to look, at its end."""


class Graph:
    """`check` is called with the car after every step."""

    def __init__(self, *, door, temperature_c, check):
        self.memories, self.worlds, self.moves = [], [], []
        self._numbers, self._check, self._waiting = {}, check, deque()
        for ignition in (False, True):
            car = Parking()
            car.step(
                0, ignition=ignition, door=False if door else None, temperature_c=temperature_c
            )
            self._number(car)
        plays = TICKS | EVENTS | (DOOR_EVENTS if door else {})
        patches = [patch(f"cabinwatch.alarm.{name}", LONG_S) for name in _SHORTENED]
        with patches[0], patches[1], patches[2]:
            while self._waiting:
                car = self._waiting.popleft()
                self.moves.append({name: self._try(car, play) for name, play in plays.items()})

    def _try(self, original, play):
        car = copy.copy(original)
        car.machine, car.world, car.news = copy.copy(car.machine), dict(car.world), []
        car.ignored, car.after_step = [], self._check
        car.now_s += 1e-6  # So that events keep their order.
        play(car)
        car.world |= {"bustle": False, "certain": False}
        if car.world["cabin"] is not EMPTY:
            car.world["cabin"] = UNDECIDED
        notice = any(car.fault(name) for name in ("cabin_unchecked", "life_in_heat"))
        return Move(self._number(car), car.status.raised, notice)

    def _number(self, car):
        key = _key(car)
        if key not in self._numbers:
            self._numbers[key] = len(self.memories)
            self.memories.append(car.memory)
            self.worlds.append(car.world)
            self._waiting.append(car)
        return self._numbers[key]


def _key(car):
    memory, history, now_s = car.memory, car.machine._facts.history, car.now_s
    left, visit, alarm = memory.left_behind, memory.got_in, memory.alarm
    driving = car.world["ignition"]
    parts = [memory.car, memory.door, memory.no_way_out]
    signs = [car.world["door"], car.world["cabin"]]
    if driving and now_s - memory.car.since_s > 1 and not isinstance(alarm, Interrupted):
        # The next parking begins anew.
        parts += [left if isinstance(left, Staying) else None, memory.status, memory.paused]
    else:
        # Left behind rings whenever the other two would.
        parts += [alarm, left] if left else [alarm, visit, memory.came_to_light]
    if driving:
        signs.append(history.door_opened_s >= max(memory.car.since_s, now_s - 599))
        signs.append(history.life_s >= memory.car.since_s)
    elif not memory.status.raised and now_s - history.bustle_s < 1:
        in_grace = any(hasattr(it, "grace") and not it.grace.over(now_s) for it in (left, visit))
        passing = car.world["arrived"] and now_s - history.bout_s < 1
        signs += [passing] if memory.no_way_out else [None] * in_grace
    if not (driving or left):
        signs.append((memory.parking.checked_s or 0) >= history.empty_s)
    if car.world["temperature_c"] >= car.settings.dangerous_c:
        parts.append(memory.heat)
    return *signs, *(_outline(part, now_s) for part in parts)


def _outline(record, now_s):
    if not isinstance(record, msgspec.Struct):
        return round(record) if isinstance(record, float) else record
    if isinstance(record, Grace):
        times_s = now_s - record.since_s, record.limit_s - now_s
        return None if record.over(now_s) else tuple(map(round, times_s))
    oldest_s, values = _OLDEST_S.get(type(record).__name__, 0), [type(record)]
    for name, value in msgspec.structs.asdict(record).items():
        if name.endswith("_s") and value is not None:
            values.append(round(min(now_s - value, oldest_s)))
        elif name == "rule":
            values.append(value if value in (Rule.NO_WAY_OUT, Rule.HEAT) else None)
        elif name not in ("alarm_id", "stage", "by", "seconds"):
            values.append(_outline(value, now_s))
    return tuple(values)
