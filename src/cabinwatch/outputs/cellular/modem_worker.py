"""The thread that does with the modem what the planner decides."""

import logging
import math
import secrets
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

from cabinwatch.messages import Command, Event, Notice
from cabinwatch.outputs import triage
from cabinwatch.outputs.cellular import replies
from cabinwatch.outputs.cellular.health import Health
from cabinwatch.outputs.cellular.ledger import Ledger, Record
from cabinwatch.outputs.cellular.mailbox import Mailbox
from cabinwatch.outputs.cellular.modem import (
    Incoming,
    Modem,
    ModemError,
    NotReadyError,
    RefusedError,
)
from cabinwatch.outputs.cellular.numbers import masked
from cabinwatch.outputs.cellular.planner import Job, Planner
from cabinwatch.outputs.cellular.settings import CELLULAR, CellularSettings
from cabinwatch.outputs.cellular.wording import Vehicle
from cabinwatch.outputs.outbox import Outbox
from cabinwatch.outputs.worker import Clock, Worker

_BUSY_POLL_S, _IDLE_POLL_S = 0.5, 5.0
_ASK_TIME_S, _KEEP_S = 60.0, 1800.0
_CAPPED = (
    "a contact has had all the texts that one alarm or one day allows, and was not sent this one; "
    "look for the cause of so many in the log"
)
_log = logging.getLogger(__name__)


class ModemWorker(Worker):
    """`keep` saves the `record`, and `obey` takes each answer to an alarm.

    One that runs beside the daemon must not be `tidy`, or it could delete an answer unheard.
    """

    def __init__(
        self,
        settings: CellularSettings,
        vehicle: Vehicle,
        *,
        modem: Modem,
        outbox: Outbox,
        record: Record,
        keep: Callable[[Record], None],
        obey: Callable[[Command], None],
        clock: Clock,
        tidy: bool = True,
    ) -> None:
        super().__init__(CELLULAR, clock)
        self._modem, self._outbox, self._keep, self._obey = modem, outbox, keep, obey
        self._mailbox, self._tidy = Mailbox(modem), tidy
        self._ledger = Ledger(record, clock())
        saved = outbox.waiting(CELLULAR)
        self.planner = Planner(settings, vehicle, self._ledger, new_code=_new_code, saved=saved)
        self.health = Health(clock())
        self._asked_time_s, self._kept_s = -math.inf, clock()
        cabin = [event for event in saved if triage.about_cabin(event)]
        unended = any(
            told.ending is None for n, told in record.told.items() if n in settings.contacts
        )
        self._alarmed = triage.is_alarm(cabin[-1]) if cabin else unended
        """Whether the last word on the cabin was an alarm. Only `offer` uses it."""

    def offer(self, event: Event) -> None:
        if event.type == Notice.ALL_CLEAR:
            return
        if triage.about_cabin(event):
            wanted = self._alarmed or event.alarm_id is not None
            self._alarmed = triage.is_alarm(event)
        else:
            wanted = event.urgent or event.type == Notice.TEST
        if wanted:
            self._outbox.change(CELLULAR, lambda waiting: triage.last_words(waiting, event))
            self.wake()

    def problem(self, now_s: float) -> str | None:
        return self.health.problem(now_s)

    def _step(self) -> float:
        self._follow_outbox()
        try:
            self._modem.connect()
            self._follow_outbox()  # That may have taken a while.
            self._hear()
            self.health.ready(self._clock())
            if self._act():
                return 0
        except ModemError as error:
            self.health.not_ready(error, self._clock(), alarmed=self.planner.alarm is not None)
        if self._ledger.record.charges and self._clock() - self._kept_s > _KEEP_S:
            self._save()  # Its time, which a power cut would set back.
        planner, waiting = self.planner, self._outbox.waiting(CELLULAR)
        busy = planner.expects_reply or planner.calling or not self._mailbox.empty
        return _BUSY_POLL_S if busy or triage.pressing(waiting) else _IDLE_POLL_S

    def _finish(self) -> None:
        if self._ledger.record.charges:
            self._ledger.advance(self._clock())
            self._save()
        if self.planner.calling:
            with suppress(ModemError):
                self._modem.hang_up()
        self._modem.close()

    def _follow_outbox(self) -> None:
        now_s = self._clock()
        if done := self.planner.follow(self._outbox.waiting(CELLULAR), now_s):
            self._outbox.change(
                CELLULAR, lambda waiting: tuple(e for e in waiting if e not in done)
            )
        self.health.note("caps", _CAPPED if self.planner.capped else None, now_s)

    def _hear(self) -> None:
        texts, network_time = self._read(), None
        undated = not self._ledger.dated and self._clock() - self._asked_time_s >= _ASK_TIME_S
        if texts or undated:
            self._asked_time_s = self._clock()
            if network_time := self._modem.network_time():
                self._ledger.advance(self._clock())
                self._ledger.set_network_time(network_time.timestamp())
        for text in texts:
            if text.text is None:
                continue
            age_s = replies.age_s(text.sent_at, (network_time, datetime.now(UTC)))
            command = self.planner.hear(text.sender, text.text, age_s, self._clock())
            meaning = f"is {command.action}" if command else "answers no alarm"
            _log.info("a text from %s %s", masked(text.sender), meaning)
            if command:
                self._obey(command)

    def _read(self) -> list[Incoming]:
        """A modem that cannot be read may still send."""
        texts, problem = [], None
        try:
            texts = self._mailbox.read(self._clock())
        except NotReadyError:
            raise
        except ModemError as error:
            problem = str(error)
        self.health.note("store", problem or self._mailbox.problem, self._clock())
        return texts

    def _act(self) -> bool:
        """Does one thing. Says whether there was any."""
        planner, modem, voice_problem = self.planner, self._modem, self._modem.voice_problem()
        self.health.note("voice", voice_problem, self._clock())
        if planner.calling and planner.must_hang_up(modem.call_state(), self._clock()):
            modem.hang_up()
            return False  # The network needs a moment before the next call.
        if job := planner.next_job(self._clock(), voice=not voice_problem):
            self._do(job)
            return True
        if self._tidy:
            self._mailbox.delete_some(self._clock())
        return False

    def _do(self, job: Job) -> None:
        number, failure = job.charge.number, None
        self.planner.begin(job, self._clock())
        self._save()
        try:
            if job.text is None:
                self._modem.dial(number)
            else:
                self._modem.send_text(number, job.text)
        except ModemError as error:
            failure = error
            self.planner.failed(job, self._clock(), charged=not isinstance(error, RefusedError))
            _log.warning("%s", error)
        else:
            self.planner.succeeded(job, self._clock())
            _log.info("%s %s", "texted" if job.text else "calling", masked(number))
        self._save()
        if not isinstance(failure, NotReadyError):  # That is no fault of this number's.
            note = self.health.texted if job.text else self.health.called
            note(number, failure, self._clock())

    def _save(self) -> None:
        self._kept_s = self._clock()
        self._keep(self._ledger.record)


def _new_code() -> str:
    lowest = 10 ** (replies.CODE_DIGITS - 1)  # No leading 0, which people would leave out.
    return str(lowest + secrets.randbelow(9 * lowest))
