"""Runs the policy, and says what it decides. No I/O and no clock: the time is passed in."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from dataclasses import replace as changed

from msgspec.structs import replace

from cabinwatch.alarm import battery, diagnostics, door, escalation, policy, wording
from cabinwatch.alarm.escalation import Ringing, Snoozed
from cabinwatch.alarm.facts import Facts
from cabinwatch.alarm.history import History
from cabinwatch.alarm.memory import Asleep, Memory, Parked
from cabinwatch.alarm.observation import Cabin, Evidence, News, Observation, PolicyFault
from cabinwatch.alarm.policy import Decision
from cabinwatch.alarm.rules import no_way_out
from cabinwatch.alarm.settings import AlarmSettings
from cabinwatch.alarm.wording import TemperatureUnit
from cabinwatch.messages import Action, Notice, State, Status

BATTERY_SAVING = "battery_saving"

_ALL_CLEAR_HOLDS_S = 60.0
"""It outlasts a moment's indecision, but no more."""
_TEST_SOUND_S, _CHIRPS_S = 2.0, 6.0
_OCCUPIED = {Cabin.OCCUPIED: True, Cabin.EMPTY: False}


@dataclass(slots=True)
class Outcome:
    news: list[News] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    """For the log: each command that was not obeyed, and why."""
    obeyed: Action | None = None
    remind_before_s: float = -math.inf
    """Faults last told before this are told again, so that each parking hears of them."""


class AlarmMachine:
    def __init__(
        self,
        settings: AlarmSettings,
        now_s: float,
        *,
        new_id: Callable[[], str],
        resume: Memory | None = None,
        temperature_unit: TemperatureUnit = "C",
    ) -> None:
        self.memory = policy.start(resume, now_s)
        self.faults: dict[str, PolicyFault] = {}
        """The ways in which the policy itself leaves the owner without its word."""
        self.resting = False
        """Whether the radar may be off."""
        self._settings, self._new_id, self._unit = settings, new_id, temperature_unit
        history = History.beginning(now_s)
        evidence = Evidence(cabin=Cabin.UNDECIDED, since_s=now_s)
        seen = Observation(now_s=now_s, evidence=evidence, ignition=None)
        self._facts = Facts(settings, seen, history, history)
        self._told_s: float | None = None
        self._tested_s = self._chirped_s = -math.inf

    @property
    def status(self) -> Status:
        return self.memory.status

    @property
    def evidence_from_s(self) -> float:
        """Evidence that is older does not count."""
        return self._facts.history.look_s

    @property
    def learning(self) -> bool:
        """Whether nobody is in the car, so that what moves may be learnt as its background."""
        return self.memory.nobody_expected

    @property
    def doubts_ignition(self) -> bool:
        """Whether the ignition needs fresh and lasting proof to come on."""
        return self.status.raised or self.memory.health.boot_loop

    @property
    def sounding(self) -> bool:
        now_s = self._facts.now_s
        if self._facts.seen.ignition:  # Nothing may startle a driver.
            return False
        testing, chirped_s = now_s - self._tested_s < _TEST_SOUND_S, now_s - self._chirped_s
        chirping = chirped_s < _CHIRPS_S and chirped_s % 2 < 1
        return self.status in (Status.ALARM, Status.EMERGENCY) or testing or chirping

    @property
    def radar_will_rest(self) -> bool:
        """Whether it needs only an empty cabin and time for the radar to be turned off."""
        return bool(self._settings.watch_empty_s) and self.status is Status.WATCHING

    def may_sleep(self, after_s: float) -> bool:
        """Whether the all-clear is that old, and nothing speaks against powering off."""
        return battery.may_sleep(self.memory, self._facts, after_s, radar_resting=self.resting)

    def fall_asleep(self) -> None:
        """From now on the memory makes the next start a wake. A step may still be taken."""
        self.memory = replace(self.memory, car=Asleep())

    def stay_awake(self) -> None:
        if isinstance(self.memory.car, Asleep):
            self.memory = replace(self.memory, car=Parked())

    def step(self, seen: Observation) -> Outcome:
        before, facts = self.memory, self._establish(seen)
        decision = self._decide(facts)
        self.memory = decision.memory
        if decision.look_afresh:
            self._facts = changed(facts, history=replace(facts.history, look_s=seen.now_s))
        if not self.memory.at_rest:
            self.stay_awake()
        outcome = Outcome(ignored=decision.ignored, obeyed=decision.obeyed)
        if self._must_announce(before, decision):
            self._told_s = seen.now_s
            outcome.news.append(self._announce(before, decision))
        if before.status is Status.LEAVING and self.status is Status.WATCHING:
            outcome.remind_before_s = before.left_behind_since_s or 0.0
        if decision.all_clear:
            outcome.news.append(News(Notice.ALL_CLEAR, wording.ALL_CLEAR))
        if any(command.action is Action.TEST for command in seen.commands):
            self._tested_s = seen.now_s
            outcome.news.append(News(Notice.TEST, wording.test(self.status)))
        self._follow_faults(decision.faults)
        return outcome

    def state(self, faults: tuple[str, ...]) -> State:
        seen, evidence, memory = self._facts.seen, self._facts.evidence, self.memory
        ringing = memory.alarm if isinstance(memory.alarm, Ringing) else None
        visited = memory.got_in is not None and memory.got_in.witnessed
        history = self._facts.history
        # Bustle restarts the look at every reading, and the verdict would flicker.
        restarting = self._facts.in_bout and history.look_s >= history.bout_s
        known = not (self.resting or evidence.impaired or restarting)
        return State(
            status=self.status,
            occupied=_OCCUPIED.get(evidence.cabin) if known else None,
            ignition=seen.ignition,
            faults=faults,
            range_m=evidence.range_m,
            breaths_per_min=evidence.breaths_per_min,
            beats_per_min=evidence.beats_per_min,
            locked=seen.locked,
            temperature_c=seen.temperature_c,
            all_clear=self._all_clear,
            alarm_id=ringing.alarm_id if ringing else None,
            visit=visited and self.status is Status.WATCHING,
            door=seen.door,
            rule=ringing.rule if ringing else None,
        )

    @property
    def _all_clear(self) -> bool:
        history = self._facts.history
        lately = history.now_s - history.empty_s < _ALL_CLEAR_HOLDS_S
        undisturbed = history.stirred_s < history.empty_s
        return self.memory.at_rest and lately and undisturbed and not self.resting

    def _establish(self, seen: Observation) -> Facts:
        before, evidence = self._facts.history, seen.evidence
        if evidence.since_s < before.look_s and evidence.cabin is not Cabin.BLIND:
            evidence = Evidence(
                cabin=Cabin.UNDECIDED,
                since_s=before.look_s,
                bustle=evidence.bustle,
                arrived=evidence.arrived,
                departed=evidence.departed,
            )
            seen = changed(seen, evidence=evidence)
        if self.resting:  # The time for which the radar is off is no time of indecision.
            before = replace(before, empty_s=seen.now_s)
        believed = door.believed(self.memory.door, seen.door)
        self._facts = Facts(self._settings, seen, before, before.after(seen), believed)
        return self._facts

    def _decide(self, facts: Facts) -> Decision:
        heard = any(command.action is not Action.TEST for command in facts.seen.commands)
        if heard or battery.must_watch_again(facts):
            self.resting = False
        return policy.step(
            self.memory,
            facts,
            new_id=self._new_id,
            asked=not diagnostics.ASK_FOR_A_LOOK.isdisjoint(self.faults),
            radar_resting=self.resting,
            unit=self._unit,
        )

    def _follow_faults(self, faults: dict[str, PolicyFault]) -> None:
        facts, limit_s = self._facts, self._settings.watch_empty_s
        if any(fault.urgent for name, fault in faults.items() if name != diagnostics.LIFE_IN_HEAT):
            self._chirped_s = facts.now_s
        if limit_s and (self.resting or battery.radar_may_rest(self.memory, facts)):
            self.resting |= BATTERY_SAVING in self.faults and facts.seen.owner_told
            faults = faults | {BATTERY_SAVING: PolicyFault(wording.battery_saving(limit_s))}
        self.faults = faults

    def _must_announce(self, before: Memory, decision: Decision) -> bool:
        if self._told_s is None:  # Nobody knows what was heard before the start.
            return True
        if decision.obeyed or self.status is not before.status:
            return True
        alarm = self.memory.alarm
        if not (isinstance(alarm, Ringing) and isinstance(before.alarm, Ringing)):
            return False
        due = self._facts.now_s - self._told_s >= self._settings.repeat_s
        return alarm.rule is not before.alarm.rule or (due and alarm.stage is not Status.WARNING)

    def _announce(self, before: Memory, decision: Decision) -> News:
        status, alarm, facts = self.status, self.memory.alarm, self._facts
        if isinstance(alarm, Ringing):
            return self._alert(alarm)
        ending, obeyed = decision.ending, decision.obeyed
        alarm_id = before.alarm_id if ending or obeyed else None
        if isinstance(alarm, Snoozed) and status is Status.SNOOZED:
            left_s = alarm.since_s + escalation.snooze_s(alarm, facts) - facts.now_s
            message, alarm_id = wording.snoozed(alarm.action, left_s), alarm.alarm_id
        else:
            message = wording.status(status, facts.evidence.cabin, obeyed=obeyed, ending=ending)
        return News(status, message, alarm_id, ending=ending)

    def _alert(self, alarm: Ringing) -> News:
        facts, vanishing = self._facts, self.memory.no_way_out
        since_s = self.memory.left_behind_since_s
        lasted_s = None if since_s is None else round(facts.now_s - since_s)
        vanished = isinstance(vanishing, no_way_out.Stopped) and not facts.life
        return News(
            alarm.stage,
            wording.alert(alarm, facts.seen, lasted_s, self._unit, vanished=vanished),
            alarm.alarm_id,
            rule=alarm.rule,
            lasted_s=lasted_s,
            temperature_c=facts.seen.temperature_c,
        )
