"""One turn of the daemon: look, decide, tell. It never waits, and its timers use only `now_s`."""

import logging
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Self

from msgspec.structs import replace

from cabinwatch.alarm import wording
from cabinwatch.alarm.faults import FaultReporter
from cabinwatch.alarm.machine import BATTERY_SAVING, AlarmMachine, Outcome
from cabinwatch.alarm.memory import Memory
from cabinwatch.alarm.observation import News, Observation, PolicyFault
from cabinwatch.alarm.settings import AlarmSettings
from cabinwatch.alarm.store import STATE_UNSAVED
from cabinwatch.daemon.parts import Parts
from cabinwatch.daemon.sleep import SleepSequence, Step
from cabinwatch.daemon.wake_faults import WakeFaults
from cabinwatch.messages import Event, Notice, Position, State
from cabinwatch.outputs.hub import OUTBOX_UNSAVED
from cabinwatch.radar.health import RADAR_MISSING, RADAR_SILENT
from cabinwatch.vehicle.settings import VehicleSettings

STATE_VOLATILE = "state_volatile"
THREAD_FAILED = "thread_failed"

_log = logging.getLogger(__name__)


class Daemon:
    """Enter it, then call `step` about twice a second, until it is `asleep`.

    `standing_faults` were found before the start and last as long as it runs: by name, a line of
    cause and remedy.
    """

    def __init__(
        self,
        parts: Parts,
        settings: AlarmSettings,
        now_s: float,
        *,
        resume: Memory | None = None,
        standing_faults: Mapping[str, str] | None = None,
        vehicle: VehicleSettings | None = None,
    ) -> None:
        self._standing_faults = dict(standing_faults or {})
        self._description = vehicle.description if vehicle else ""
        unit = vehicle.temperature_unit if vehicle else "C"
        self._machine = AlarmMachine(
            settings, now_s, new_id=_new_id, resume=resume, temperature_unit=unit
        )
        self.healthy = True
        """False while a thread is dead or hung, which only a restart mends."""
        self.seen: Observation | None = None
        """What the last step had to go on."""
        self._parts = parts
        self._store_faults: dict[str, str] = {}
        self._reporter = FaultReporter()
        self._sleep = SleepSequence(self._machine, parts.power)
        self._wake_faults = WakeFaults(parts.power.told, now_s)
        self._reporter.update(now_s, self._wake_faults.told)  # These are no news.
        self._state: State | None = None
        self._now_s = now_s

    @property
    def asleep(self) -> bool:
        """Whether all is saved and told, so that the Pi may power off."""
        return self._sleep.step is Step.DONE

    def __enter__(self) -> Self:
        self._parts.outputs.start()
        self._parts.inputs.start()
        return self

    def __exit__(self, *_: object) -> None:
        parts = self._parts
        self._sleep.call_off(self._now_s)
        if self._state and self._state.asleep and not self.asleep:  # Stopped, and so unwatched.
            parts.outputs.publish_state(replace(self._state, asleep=False))
        parts.sounder.close()
        parts.store.close(self._machine.memory, self._now_s)
        parts.sensor.close()
        parts.outputs.stop()
        parts.inputs.stop()
        if parts.incidents:
            parts.incidents.close()

    def step(self, now_s: float, *, looking: bool = True) -> State:
        """Without `looking` the radar stays off, as it must until the detector is compiled."""
        parts, machine = self._parts, self._machine
        self._now_s = now_s
        seen, input_faults = self._observe(now_s, looking=looking)
        self.seen = seen
        outcome = machine.step(seen)
        self._sleep.decide(seen, healthy=self.healthy)
        memory = machine.memory
        parts.sounder.set(machine.sounding)
        news_first = self._has_news_told_once(outcome)
        if not news_first:
            parts.store.keep(memory, now_s)
        self._store_faults = parts.store.faults(now_s)

        faults, fault_news = self._find_faults(now_s, input_faults, outcome.remind_before_s)
        state = machine.state(faults)
        if self._sleep.announce(now_s, saved=parts.store.saved(memory)):
            state = replace(state, asleep=True)
        parts.outputs.publish_state(state)
        events = []
        for news in outcome.news + fault_news:
            events.append(_stamp(news, self._description, seen.position))
            parts.outputs.publish_event(events[-1])
            self._log_news(news)
        if news_first:
            parts.store.keep(memory, now_s)
        for complaint in outcome.ignored:
            _log.warning("ignored a command: %s", complaint)
        if parts.incidents:  # Last, so that it can hold nothing up.
            parts.incidents.note(parts.sensor.capture, seen, memory, events, outcome.obeyed)
        if state.asleep:
            saved = parts.store.saved(memory) and parts.outputs.saved()
            told = self._wake_faults.told
            self._sleep.finish(now_s, told, saved=saved, delivered=parts.outputs.delivered())
        self._state = state
        return state

    def _has_news_told_once(self, outcome: Outcome) -> bool:
        """An ending or an urgent fault must be in the outbox before the memory that counts it as
        told. A power cut between the two then repeats a ring, and loses nothing. An alarm that
        stands is saved first, since every start tells it again."""
        ended = any(news.alarm_id for news in outcome.news)
        urgent = any(fault.urgent for fault in self._machine.faults.values())
        return (ended or urgent) and not self._machine.status.raised

    def _find_faults(
        self, now_s: float, input_faults: dict[str, str], remind_before_s: float
    ) -> tuple[tuple[str, ...], list[News]]:
        """The names of those that stand, and what is new of them."""
        parts, output_faults = self._parts, self._parts.outputs.faults(now_s)
        faults: dict[str, str | PolicyFault] = {
            **self._standing_faults,
            **parts.sensor.faults,
            **self._machine.faults,
            **input_faults,
            **parts.sounder.faults(),
            **self._store_faults,
            **output_faults,
            **self._sleep.faults,
            **self._check_threads(now_s),
        }
        if self._machine.status.raised or self._sleep.step is not Step.AWAKE:
            self._wake_faults.stop_waiting()
        may_pass = {*input_faults, *output_faults} - {OUTBOX_UNSAVED}
        to_tell = self._wake_faults.to_tell(
            now_s, faults, may_pass, radar_will_rest=self._machine.radar_will_rest
        )
        news = self._reporter.update(now_s, to_tell, remind_before_s=remind_before_s)
        return tuple(sorted(faults)), news

    def _observe(self, now_s: float, *, looking: bool) -> tuple[Observation, dict[str, str]]:
        """With the faults of the vehicle's inputs."""
        parts, machine = self._parts, self._machine
        if machine.resting or not looking:
            evidence = parts.sensor.turn_off(now_s)
        else:
            evidence = parts.sensor.read(now_s, machine.evidence_from_s, learning=machine.learning)
        vehicle = parts.inputs.read(now_s, alarm_raised=machine.doubts_ignition)
        seen = Observation(
            now_s=now_s,
            evidence=evidence,
            ignition=vehicle.ignition,
            locked=vehicle.locked,
            door=vehicle.door,
            position=vehicle.position,
            temperature_c=vehicle.temperature_c,
            commands=tuple(parts.outputs.take_commands()),
            owner_told=BATTERY_SAVING in machine.faults and parts.outputs.delivered(),
            forgetful=STATE_UNSAVED in self._store_faults
            or STATE_VOLATILE in self._standing_faults,
        )
        return seen, vehicle.faults

    def _check_threads(self, now_s: float) -> dict[str, str]:
        parts = self._parts
        owners = (("radar", parts.sensor), ("inputs", parts.inputs), ("network", parts.outputs))
        failed = [name for name, part in owners if not part.healthy(now_s)]
        self.healthy = not failed
        if self.healthy:
            return {}
        return {
            THREAD_FAILED: f"A part of cabinwatch has stopped working ({', '.join(failed)}). "
            "Restart it, if systemd does not, and report this with the log."
        }

    def _log_news(self, news: News) -> None:
        if self._state and news.type is self._state.status:
            return  # A repeat.
        if news.type is not Notice.FAULT:
            level = logging.WARNING if news.alarm_id else logging.INFO
            _log.log(level, "%s: %s", news.type, news.message)
        elif news.fault in (RADAR_MISSING, RADAR_SILENT):
            _log.warning("fault %s", news.fault)  # The radar's thread has logged the cause.
        else:
            _log.warning("fault %s: %s", news.fault, news.message)


def _new_id() -> str:
    return uuid.uuid4().hex[:16]


def _stamp(news: News, description: str, position: Position | None) -> Event:
    # Where a family's car is goes to others only when they may have to find it.
    alarm = news.rule is not None
    whereabouts = wording.whereabouts(description, position) if alarm else []
    return Event(
        id=_new_id(),
        time=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        type=news.type.value,
        message=" ".join([news.message, *whereabouts]),
        alarm_id=news.alarm_id,
        fault=news.fault,
        urgent=news.urgent,
        rule=news.rule,
        ending=news.ending,
        lasted_s=news.lasted_s,
        temperature_c=news.temperature_c,
        position=position if alarm else None,
    )
