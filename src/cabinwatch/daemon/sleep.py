"""Going to sleep: decide, save, tell, and let the process end. It does no I/O and reads no clock.

The cabin is watched until the last turn, and any step can be taken back. Should the process die
at one of them, the next start finds either an ordinary memory or a wake, and both are watched.
"""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

from cabinwatch.alarm.door import Ajar
from cabinwatch.alarm.memory import Memory
from cabinwatch.alarm.observation import Observation, PolicyFault

SLEEP_REFUSED = "sleep_refused"

EXIT_STATUS = 100
"""On this, and on nothing else, the unit powers the Pi off."""
DELIVERY_S = 60.0
"""How long what waits is tried for. A car with no signal must sleep too."""
_AGAIN_AFTER_S = 60.0
"""After an attempt that was called off, so that the card and the phone are spared a flicker."""
_OVERDUE_S = 3600.0
_DOOR_IN_THE_WAY = (
    "The Pi stays on and drains the battery, because a door is open, or was left open until its "
    "lamp went out. Shut every door, and then open and shut one again."
)
_log = logging.getLogger(__name__)


class Policy(Protocol):
    """What sleep needs of `alarm.machine.AlarmMachine`."""

    memory: Memory

    def may_sleep(self, after_s: float) -> bool: ...
    def fall_asleep(self) -> None: ...
    def stay_awake(self) -> None: ...


class Power(Protocol):
    """What sleep needs of the Pi. `daemon.power.PowerControl` is the real one."""

    @property
    def faults(self) -> Mapping[str, str | PolicyFault]: ...

    @property
    def told(self) -> Mapping[str, str] | None:
        """After a sleep, the faults that the owner had heard of. None after any other start."""

    def sleep_after_s(self, seen: Observation) -> float | None:
        """How old the all-clear must be, or None if the Pi must stay on. Called on every turn."""

    def held(self, now_s: float) -> bool | None:
        """Whether someone holds the power-off back. None while that is being found out."""

    def commit(self, now_s: float, told: Mapping[str, str]) -> bool:
        """Leaves the next start what it must know. False if that failed."""


@dataclass(slots=True)
class IdealPower:
    """A supply that needs no proof, on a Pi that nobody uses. By default it stays on."""

    after_s: float | None = None
    told: Mapping[str, str] | None = None
    faults: Mapping[str, str] = field(default_factory=dict)

    def sleep_after_s(self, seen: Observation) -> float | None:
        return self.after_s

    def held(self, now_s: float) -> bool:
        return False

    def commit(self, now_s: float, told: Mapping[str, str]) -> bool:
        self.told = told
        return True


class Step(Enum):
    AWAKE = auto()
    SAVING = auto()
    TELLING = auto()
    DONE = auto()


class SleepSequence:
    """Each turn calls `decide`, saves the memory, calls `announce`, publishes, calls `finish`."""

    def __init__(self, policy: Policy, power: Power) -> None:
        self.step = Step.AWAKE
        self._policy, self._power = policy, power
        self.faults: dict[str, str | PolicyFault] = {}
        self._free = False
        self._door_open_s = math.inf
        self._told_s = self._not_before_s = -math.inf

    def decide(self, seen: Observation, *, healthy: bool) -> None:
        now_s, after_s = seen.now_s, self._power.sleep_after_s(seen)
        self.faults = {**self._follow_door(seen, after_s), **self._power.faults}
        wanted = (
            after_s is not None
            and now_s >= self._not_before_s
            and healthy
            and not seen.forgetful
            and self._policy.may_sleep(after_s)
        )
        held = self._power.held(now_s) if wanted else True
        self._free = held is False
        if held:
            self.call_off(now_s)
        elif self._free and self.step is Step.AWAKE:
            self._policy.fall_asleep()
            self.step = Step.SAVING

    def announce(self, now_s: float, *, saved: bool) -> bool:
        """Whether the state is to say `asleep`. `saved`: the memory is on the card."""
        if self.step is Step.SAVING and saved:
            self.step, self._told_s = Step.TELLING, now_s
            _log.info("Going to sleep")
        return self.step is Step.TELLING

    def finish(
        self, now_s: float, told: Mapping[str, str], *, saved: bool, delivered: bool
    ) -> None:
        """Only while telling. `saved`: the memory and the events that wait are on the card."""
        waited_s = now_s - self._told_s
        if self._free and saved and (delivered or waited_s >= DELIVERY_S):
            if self._power.commit(now_s, told):
                self.step = Step.DONE
            else:
                self.call_off(now_s)
        elif waited_s >= 2 * DELIVERY_S:  # A car that stays awake must not be shown asleep.
            self.call_off(now_s)

    def call_off(self, now_s: float) -> None:
        if self.step in (Step.SAVING, Step.TELLING):
            self._policy.stay_awake()
            self.step, self._not_before_s = Step.AWAKE, now_s + _AGAIN_AFTER_S
            _log.info("Staying awake")

    def _follow_door(self, seen: Observation, after_s: float | None) -> dict[str, str]:
        """The policy stays awake for a door that may be open, and has no fault for that."""
        may_be_open = seen.door or isinstance(self._policy.memory.door, Ajar)
        if after_s is None or seen.ignition or not may_be_open:
            self._door_open_s = math.inf
            return {}
        self._door_open_s = min(self._door_open_s, seen.now_s)
        overdue = seen.now_s - self._door_open_s >= after_s + _OVERDUE_S
        return {SLEEP_REFUSED: _DOOR_IN_THE_WAY} if overdue else {}
