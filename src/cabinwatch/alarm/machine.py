"""The alarm policy of docs/alarm.md. No I/O and no clock: the time is passed in."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import msgspec

from cabinwatch.alarm import wording
from cabinwatch.alarm.battery import BatterySaver
from cabinwatch.alarm.observation import Cabin, News, Observation, Sighting
from cabinwatch.alarm.settings import AlarmSettings
from cabinwatch.messages import Action, Command, Notice, State, Status

CABIN_UNCHECKED = "cabin_unchecked"
BATTERY_SAVING = "battery_saving"

UNLOCKED_GRACE_S = 240.0
SNOOZE_S = 600.0
UNCHECKED_AFTER_S = 180.0
"""Three times what the detector may need to call a cabin empty."""
_EARLY_LOCK_S = 10.0
"""A quick driver has locked up before the ignition's debounce is over."""
_TEST_SOUND_S = 2.0
_OCCUPIED = {Cabin.OCCUPIED: True, Cabin.EMPTY: False}


class Phase(msgspec.Struct, frozen=True, kw_only=True):
    """All that must outlive a restart. It changes only with the status, or by a snooze."""

    status: Status
    since_s: float
    alarm_id: str | None = None
    """The alarm that is raised, or snoozed."""
    long_snooze: bool = False


def after_reboot(phase: Phase, now_s: float) -> Phase:
    """Nobody knows how long the power was off: an alarm stands, and every grace is over."""
    if phase.status.raised or phase.status is Status.DRIVING:
        return msgspec.structs.replace(phase, since_s=now_s)
    return Phase(status=Status.WATCHING, since_s=now_s)


@dataclass(slots=True)
class Outcome:
    news: list[News] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    """For the log: each command that was not obeyed, and why."""


class AlarmMachine:
    """Takes at most one step along the policy for each observation, so none goes unpublished."""

    def __init__(
        self,
        settings: AlarmSettings,
        now_s: float,
        *,
        new_id: Callable[[], str],
        resume: Phase | None = None,
    ) -> None:
        self.phase = resume or Phase(status=Status.LEAVING, since_s=now_s)
        self.evidence_from_s = now_s
        """A sighting that rests on older evidence does not count."""
        self.remind_before_s = -math.inf
        """Faults last told before this are told again, so that each parking hears of them."""
        self._settings = settings
        self._new_id = new_id
        self._saver = BatterySaver(settings.watch_empty_s)
        self._seen = Observation(
            now_s=now_s, sighting=Sighting(cabin=Cabin.UNDECIDED, since_s=now_s), ignition=None
        )
        self._all_clear = False
        self._raised_s = now_s
        self._told_s: float | None = None
        self._told_of_stillness = False
        self._last_known_lock: bool | None = None
        self._locked_s = self._tested_s = -math.inf

    @property
    def status(self) -> Status:
        return self.phase.status

    @property
    def sounding(self) -> bool:
        testing = self._seen.now_s - self._tested_s < _TEST_SOUND_S
        parked = self.status is not Status.DRIVING  # A test must not startle a driver.
        return self.status in (Status.ALARM, Status.EMERGENCY) or (testing and parked)

    @property
    def resting(self) -> bool:
        """Whether the radar may be off."""
        return self._saver.resting

    def step(self, seen: Observation) -> Outcome:
        self._seen = seen
        self._discard_old_evidence()
        unlocking = self._follow_lock()
        outcome = Outcome()
        before = self.phase
        for command in seen.commands:
            if command.action is not Action.TEST and (reason := self._obey(command)):
                outcome.ignored.append(f"{command.action}, because {reason}")
        if seen.ignition or self.phase is before:
            self._enter(self._next_status())
        if self.phase is not before or self._must_repeat():
            outcome.news.append(self._announce(before))
        if self.status is Status.WATCHING and self._cabin is Cabin.EMPTY and not self._all_clear:
            self._all_clear = True
            outcome.news.append(News(Notice.ALL_CLEAR, wording.ALL_CLEAR))
        if any(command.action is Action.TEST for command in seen.commands):
            self._tested_s = seen.now_s
            outcome.news.append(News(Notice.TEST, wording.test(self.status)))
        self._saver.update(self._seen, undisturbed=self._all_clear and not unlocking)
        return outcome

    def faults(self) -> dict[str, str]:
        """The two ways in which the policy itself leaves the owner without its word."""
        if self._saver.due and self._settings.watch_empty_s:
            return {BATTERY_SAVING: wording.battery_saving(self._settings.watch_empty_s)}
        looking = self.status is Status.WATCHING and not self._all_clear
        if looking and self._seen.now_s - self.evidence_from_s >= UNCHECKED_AFTER_S:
            return {CABIN_UNCHECKED: wording.unchecked(self._seen.now_s - self.evidence_from_s)}
        return {}

    def state(self, faults: tuple[str, ...]) -> State:
        seen, sighting = self._seen, self._seen.sighting
        return State(
            status=self.status,
            occupied=None if self.resting or sighting.impaired else _OCCUPIED.get(sighting.cabin),
            ignition=seen.ignition,
            faults=faults,
            range_m=sighting.range_m,
            breaths_per_min=sighting.breaths_per_min,
            beats_per_min=sighting.beats_per_min,
            locked=seen.locked,
            temperature_c=seen.temperature_c,
            all_clear=self._all_clear,
            alarm_id=self.phase.alarm_id if self.status.raised else None,
        )

    def _next_status(self) -> Status:
        if self._seen.ignition:
            return Status.DRIVING
        if self.status is Status.DRIVING:
            return Status.LEAVING
        if self.status is Status.WATCHING:
            return Status.WARNING if self._cabin is Cabin.OCCUPIED else Status.WATCHING
        wait_s, then = self._timer()
        return then if self._seen.now_s - self.phase.since_s >= wait_s else self.status

    def _timer(self) -> tuple[float, Status]:
        """How long the status lasts as things now stand, and what follows it."""
        settings = self._settings
        still = self._cabin is Cabin.EMPTY
        match self.status:
            case Status.LEAVING:
                return self._exit_grace_s(), Status.WATCHING
            case Status.SNOOZED:
                long = self.phase.long_snooze and not self._hot
                return max(SNOOZE_S if long else 0.0, settings.recheck_s), Status.WATCHING
            case Status.WARNING:
                return 0.0 if self._hot or still else settings.escalate_after_s, Status.ALARM
            case Status.ALARM:
                hastened_s = settings.escalate_after_s if still else math.inf
                return min(settings.emergency_after_s, hastened_s), Status.EMERGENCY
            case _:
                return math.inf, self.status

    def _exit_grace_s(self) -> float:
        if self._seen.locked is False:
            return max(UNLOCKED_GRACE_S, self._settings.exit_grace_s)
        # Many cars lock themselves on the move: only the act of locking says that people are out.
        just_locked = self._locked_s >= self.phase.since_s - _EARLY_LOCK_S
        return 0.0 if just_locked else self._settings.exit_grace_s

    def _enter(self, status: Status) -> None:
        if status is self.status:
            return
        now_s = self._seen.now_s
        alarm_id = self.phase.alarm_id if status.raised or status is Status.SNOOZED else None
        if status is Status.WARNING:
            alarm_id, self._raised_s = self._new_id(), now_s
        elif status is Status.WATCHING:
            self.evidence_from_s, self.remind_before_s = now_s, self.phase.since_s
            self._discard_old_evidence()
        self._all_clear = False
        self.phase = Phase(status=status, since_s=now_s, alarm_id=alarm_id)

    def _obey(self, command: Command) -> str | None:
        """Gives the reason, if the command is to be ignored."""
        lengthens = self.status is Status.SNOOZED and command.action is Action.SNOOZE
        if not (self.status.raised or lengthens):
            return "no alarm is raised"
        if command.received_s < self._raised_s:
            return "it came before this alarm"
        if command.alarm_id not in (None, self.phase.alarm_id):
            return "it answers another alarm"
        if self.phase.long_snooze:
            return "the alarm is snoozed already"
        self._enter(Status.SNOOZED)
        if command.action is Action.SNOOZE:
            self.phase = msgspec.structs.replace(self.phase, long_snooze=True)
        return None

    def _must_repeat(self) -> bool:
        if self._told_s is None:
            return True  # Nobody knows what was heard before the start.
        if self.status not in (Status.ALARM, Status.EMERGENCY):
            return False
        fell_still = self._cabin is Cabin.EMPTY and not self._told_of_stillness
        return fell_still or self._seen.now_s - self._told_s >= self._settings.repeat_s

    def _announce(self, before: Phase) -> News:
        status, seen, alarm_id = self.status, self._seen, self.phase.alarm_id
        self._told_s, self._told_of_stillness = seen.now_s, self._cabin is Cabin.EMPTY
        match status:
            case Status.DRIVING if before.status.raised:
                return News(status, wording.ENDED_BY_DRIVING, before.alarm_id)
            case Status.DRIVING:
                return News(status, wording.DRIVING)
            case Status.LEAVING:
                return News(status, wording.LEAVING)
            case Status.WATCHING:
                return News(status, wording.watching(self._cabin))
            case Status.SNOOZED:
                left_s = self.phase.since_s + self._timer()[0] - seen.now_s
                return News(status, wording.snoozed(max(left_s, 0.0)), alarm_id)
            case _:
                return News(status, wording.alert(status, seen), alarm_id)

    def _discard_old_evidence(self) -> None:
        sighting = self._seen.sighting
        if sighting.since_s < self.evidence_from_s and sighting.cabin is not Cabin.BLIND:
            undecided = Sighting(cabin=Cabin.UNDECIDED, since_s=self.evidence_from_s)
            self._seen = replace(self._seen, sighting=undecided)

    def _follow_lock(self) -> bool:
        """Notes the moment of locking. True at the moment of unlocking."""
        was, locked = self._last_known_lock, self._seen.locked
        if locked is None:
            return False
        self._last_known_lock = locked
        if locked and was is False:
            self._locked_s = self._seen.now_s
        return bool(was) and not locked

    @property
    def _cabin(self) -> Cabin:
        return self._seen.sighting.cabin

    @property
    def _hot(self) -> bool:
        temperature_c = self._seen.temperature_c
        return temperature_c is not None and temperature_c >= self._settings.hot_c
