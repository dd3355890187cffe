"""Whom to text and call, and when, and what a reply does. No I/O and no clock.

What is owed is worked out afresh each time, from the events that wait and from what the ledger
says that each contact has been told. So a restart neither repeats a text nor loses one.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from cabinwatch.messages import Action, Command, Event, Notice, Status
from cabinwatch.outputs import triage
from cabinwatch.outputs.cellular import wording
from cabinwatch.outputs.cellular.ledger import Charge, Ledger, Purpose, Told
from cabinwatch.outputs.cellular.modem import CallState
from cabinwatch.outputs.cellular.numbers import is_same_number
from cabinwatch.outputs.cellular.replies import CLOCK_SLACK_S, Answer, parse_reply
from cabinwatch.outputs.cellular.settings import CellularSettings
from cabinwatch.outputs.triage import Events

_RING_S, _PICKED_UP_S = 30.0, 3.0
"""A call has no sound, so one that is picked up has done all that it can."""
_REDIAL_S = 30.0
"""From the start of one call to the next to that contact, times the calls that they have had."""
_FIRST_RETRY_S, _ALARM_RETRY_S, _NOTICE_RETRY_S = 5.0, 60.0, 900.0
_TEST_S = 600.0
_WRONG_CODES = 5
"""After so many, a sender's codes count for nothing in that alarm, or a forger could try all."""


class Job(NamedTuple):
    charge: Charge
    text: str | None = None
    """None for a call."""
    event: Event | None = None


class _Retry(NamedTuple):
    due_s: float
    wait_s: float


class Planner:
    """In each turn: `follow` the outbox, `hear` each new text, and only then ask for `next_job`.

    `saved` is what waited at the start, and so is of unknown age.
    """

    def __init__(
        self,
        settings: CellularSettings,
        vehicle: wording.Vehicle,
        ledger: Ledger,
        *,
        new_code: Callable[[], str],
        saved: Events = (),
    ) -> None:
        self.alarm: Event | None = None
        """The latest event of the alarm that stands."""
        self.test_answered = False
        self._settings, self._vehicle, self._new_code = settings, vehicle, new_code
        self._ledger, self._record = ledger, ledger.record
        self._waiting: Events = ()
        self._came_s = {event.id: -math.inf for event in saved if not triage.is_alarm(event)}
        self._done: set[tuple[str, Charge]] = set()
        """By the id of the event that waits."""
        self._retries: dict[Charge, _Retry] = {}
        self._responses: dict[Charge, str] = {}
        self._test: tuple[str, float] | None = None
        """The id of the last test that went out, and when."""
        self._listening = False
        """Whether the modem's store has been read, in this run and since this alarm began."""
        self._raised_s = -math.inf
        self._wrong_codes: Counter[str] = Counter()
        self._called_s: dict[str, float] = {}
        self._call: Job | None = None
        self._hang_up_s = math.inf

    @property
    def calling(self) -> bool:
        return self._call is not None

    @property
    def expects_reply(self) -> bool:
        return bool(self.alarm or self._test)

    @property
    def capped(self) -> bool:
        """Whether the day's cap keeps an alarm's text from someone."""
        return any(not self._ledger.allows(job.charge) for job in self._alarm_texts(0.0))

    def follow(self, waiting: Events, now_s: float) -> Events:
        """Gives those events of which nothing more is owed."""
        self._ledger.advance(now_s)
        self._waiting = waiting
        self._came_s = {event.id: self._came_s.get(event.id, now_s) for event in waiting} | (
            {self.alarm.id: self._came_s[self.alarm.id]} if self.alarm else {}
        )
        self._done = {each for each in self._done if each[0] in self._came_s}
        if cabin := [event for event in waiting if triage.about_cabin(event)]:
            self._follow_cabin(cabin[-1], now_s)
        if self._test and (self.alarm or now_s - self._test[1] > _TEST_S):
            self._test = None
        owed = list(self._owed(now_s))
        charges = {job.charge for job in owed}
        self._retries = {key: retry for key, retry in self._retries.items() if key in charges}
        events = [job.event for job in owed]
        return tuple(event for event in waiting if event not in events)

    def next_job(self, now_s: float, *, voice: bool = True) -> Job | None:
        """A text goes before a call, which it explains, but a text that failed holds up no call."""
        self._listening, line_free = True, voice and not self._call
        owed = [job for job in self._owed(now_s) if job.text or line_free]
        new = [job for job in owed if job.charge not in self._retries]
        again = [job for job in owed if job not in new and now_s >= self._retries[job.charge].due_s]
        calls = self._alarm_calls(now_s) if line_free else []
        return next(iter(new + calls + again), None)

    def begin(self, job: Job, now_s: float) -> None:
        """It is charged beforehand, because sending may be what makes the power fail."""
        number, purpose, subject = job.charge.number, job.charge.purpose, job.charge.subject
        self._ledger.add(job.charge)
        if job.text is not None:
            return
        self._call, self._hang_up_s = job, now_s + _RING_S
        if purpose is not Purpose.TEST_CALL:
            self._called_s[number] = now_s
            if self._record.told.get(number) != Told(subject):
                self._record.told[number] = Told(subject, texted=False)

    def succeeded(self, job: Job, now_s: float) -> None:
        number, event = job.charge.number, job.event
        self._responses.pop(job.charge, None)
        if event is None:
            return
        self._done.add((event.id, job.charge))
        if job.charge.purpose is Purpose.ALARM:
            self._record.told[number] = Told(job.charge.subject)
        elif job.charge.purpose is Purpose.ENDING:
            self._record.told[number] = Told(job.charge.subject, _act(event))
        elif event.type == Notice.TEST and job.text:
            self._test, self.test_answered = (event.id, now_s), False

    def failed(self, job: Job, now_s: float, *, charged: bool) -> None:
        if not charged:
            self._ledger.refund_last()
        if job.text is None:
            self._call = None
        last = self._retries.get(job.charge)
        pressing = job.charge.purpose in (Purpose.ALARM, Purpose.FAULT)
        longest_s = _ALARM_RETRY_S if pressing else _NOTICE_RETRY_S
        wait_s = min(2 * last.wait_s, longest_s) if last else _FIRST_RETRY_S
        self._retries[job.charge] = _Retry(now_s + wait_s, wait_s)

    def must_hang_up(self, state: CallState, now_s: float) -> bool:
        """Whoever picks up may be a voicemail, so that answers nothing."""
        assert self._call is not None
        if state is CallState.PICKED_UP:
            self._hang_up_s = min(self._hang_up_s, now_s + _PICKED_UP_S)
        if self._call.charge.purpose is Purpose.TEST_CALL:
            wanted = not (self.alarm or self.test_answered)
        else:
            wanted = self.alarm is not None
        if state is CallState.ENDED or now_s >= self._hang_up_s or not wanted:
            self._call = None
        return self._call is None

    def hear(self, sender: str, text: str, age_s: float, now_s: float) -> Command | None:
        """`age_s` is how long ago it was sent, or 0 if that is not known."""
        number = next((n for n in self._settings.contacts if is_same_number(sender, n)), None)
        if number is None:
            return None
        answer, alarm_id = parse_reply(text), self._record.alarm_id
        in_time = self._listening and now_s - age_s >= self._raised_s - CLOCK_SLACK_S
        if answer and answer.code:
            if answer.code == self._record.code and self._wrong_codes[number] < _WRONG_CODES:
                return Command(action=answer.action, alarm_id=alarm_id, received_s=now_s)
            self._wrong_codes[number] += 1
        elif answer and answer.action is Action.ACK and self.alarm and in_time:
            return Command(action=Action.ACK, alarm_id=alarm_id, received_s=now_s)
        self._respond(number, answer)
        return None

    def _respond(self, number: str, answer: Answer | None) -> None:
        """To a reply that does nothing. Each kind of help goes once, or two robots would chat."""
        record, told = self._record, self._record.told.get(number)
        has_code = told is not None and told.alarm_id == record.alarm_id
        if not (self._listening or (self.alarm and has_code)):
            return  # It was there before anything was asked.
        if answer is None:
            code = record.code if self.alarm else None
            subject = f"words {record.alarm_id if code else ''}"
            self._responses[Charge(number, Purpose.HELP, subject)] = wording.not_understood(code)
        elif self._test and answer.action is Action.ACK:
            self.test_answered = True
            charge = Charge(number, Purpose.TEST, f"answer {self._test[0]}")
            self._responses[charge] = wording.test_answered(self._vehicle)
        elif self.alarm or (has_code and answer.action is not Action.ACK):
            charge = Charge(number, Purpose.HELP, f"code {record.alarm_id}")
            self._responses[charge] = wording.code_needed(record.code)

    def _follow_cabin(self, event: Event, now_s: float) -> None:
        before, self.alarm = self.alarm, event if triage.is_alarm(event) else None
        if (before and before.alarm_id) == (self.alarm and self.alarm.alarm_id):
            return
        self._responses.clear()
        if self.alarm:
            self._raised_s, self._listening, self._called_s = now_s, False, {}
            if self._record.alarm_id != event.alarm_id:
                self._record.alarm_id, self._record.code = event.alarm_id, self._new_code()
                self._wrong_codes.clear()

    def _owed(self, now_s: float) -> Iterator[Job]:
        """All that the caps allow, but for an alarm's calls. What matters most comes first."""
        jobs = [
            *self._alarm_texts(now_s),
            *self._notices(now_s),
            *(Job(charge, text) for charge, text in self._responses.items()),
        ]
        return (job for job in jobs if self._ledger.allows(job.charge))

    def _audience(self, alarm: Event) -> tuple[str, ...]:
        everyone = alarm.type == Status.EMERGENCY
        return self._settings.contacts if everyone else self._settings.first_contacts

    def _alarm_texts(self, now_s: float) -> Iterator[Job]:
        if (alarm := self.alarm) is None:
            return
        alarm_id, waited_s = alarm.alarm_id or "", now_s - self._came_s[alarm.id]
        for number in self._audience(alarm):
            if self._record.told.get(number) != Told(alarm_id):
                text = wording.alarm(alarm, self._vehicle, self._record.code, waited_s)
                yield Job(Charge(number, Purpose.ALARM, alarm_id), text, alarm)

    def _alarm_calls(self, now_s: float) -> list[Job]:
        """Whoever has waited longest comes first."""
        if (alarm := self.alarm) is None or alarm.type == Status.WARNING:
            return []
        due = []
        for number in self._audience(alarm):
            charges = [
                Charge(number, purpose, alarm.alarm_id or "")
                for purpose in (Purpose.FIRST_CALL, Purpose.REPEAT_CALL)
            ]
            calls = sum(map(self._ledger.count, charges))
            called_s = self._called_s.get(number, -math.inf)
            charge = next(filter(self._ledger.allows, charges), None)
            if charge and now_s - called_s >= _REDIAL_S * max(calls, 1):
                due.append(((called_s, calls), Job(charge)))
        return [job for _, job in sorted(due, key=lambda each: each[0])]

    def _notices(self, now_s: float) -> Iterator[Job]:
        for event in triage.in_order(self._waiting):
            waited_s = now_s - self._came_s[event.id]
            if event.urgent and event.fault:
                text = wording.report(event, self._vehicle, waited_s)
                jobs = self._for_first_contacts(event, Purpose.FAULT, event.fault, text)
            elif event.type == Notice.TEST and waited_s < _TEST_S and not self.alarm:
                text = wording.test(self._vehicle)
                jobs = self._for_first_contacts(event, Purpose.TEST, event.id, text)
                if not (self.test_answered and self._test and self._test[0] == event.id):
                    jobs += self._for_first_contacts(event, Purpose.TEST_CALL, event.id, None)
            elif triage.about_cabin(event) and not (triage.is_alarm(event) or self.alarm):
                jobs = list(self._endings(event, waited_s))
            else:
                continue
            yield from (job for job in jobs if (event.id, job.charge) not in self._done)

    def _for_first_contacts(
        self, event: Event, purpose: Purpose, subject: str, text: str | None
    ) -> list[Job]:
        return [
            Job(Charge(n, purpose, subject), text, event) for n in self._settings.first_contacts
        ]

    def _endings(self, event: Event, waited_s: float) -> Iterator[Job]:
        """For all whose last word is an alarm, and for a `checked` that follows an `ack`."""
        for number in self._settings.contacts:
            if (told := self._record.told.get(number)) is None:
                continue
            sequel = told.alarm_id == event.alarm_id and told.ending != _act(event)
            if told.ending is None or sequel:
                text = wording.ending(event, self._vehicle, waited_s)
                yield Job(Charge(number, Purpose.ENDING, told.alarm_id), text, event)


def _act(ending: Event) -> str:
    """Its first sentence, which says what was done. The rest differs when a restart repeats it."""
    return ending.message.partition(". ")[0]
