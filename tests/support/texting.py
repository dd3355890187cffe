"""The cellular route on the test's own thread and clock, with a stand-in for the modem."""

from datetime import UTC, datetime, timedelta

import msgspec

from cabinwatch.outputs.cellular.ledger import Record
from cabinwatch.outputs.cellular.modem import CallState, Incoming, RefusedError
from cabinwatch.outputs.cellular.modem_worker import ModemWorker
from cabinwatch.outputs.cellular.settings import CELLULAR, CellularSettings
from cabinwatch.outputs.cellular.wording import Vehicle
from cabinwatch.outputs.outbox import Outbox
from support.modem import DAD, GRAN, MUM
from support.outputs import Clock


class StandInModem:
    def __init__(self, clock):
        self.outage = self.unreadable = self.text_error = self.call = None
        self.refused, self.voicemail = set(), set()
        self.tells_time = True
        self.texts, self.calls, self.store = [], [], []
        """Texts as (number, text), and calls as (number, when)."""
        self._clock = clock
        self._epoch = datetime.now(UTC) + timedelta(days=3)  # The Pi's clock is behind.

    def receive(self, sender, text, age_s=0):
        self.store.append(Incoming("", sender, text, self._time(age_s)))

    def connect(self):
        if self.outage:
            raise self.outage

    def voice_problem(self):
        return None

    def network_time(self):
        return self._time() if self.tells_time else None

    def incoming(self):
        if self.unreadable:
            raise self.unreadable
        return list(self.store)

    def delete(self, text):
        self.store.remove(text)

    def send_text(self, number, text):
        if number in self.refused:
            raise RefusedError(f"{number} is refused")
        self.texts.append((number, text))
        if self.text_error:
            raise self.text_error

    def dial(self, number):
        assert self.call is None
        self.call = CallState.PICKED_UP if number in self.voicemail else CallState.RINGING
        self.calls.append((number, self._clock()))

    def call_state(self):
        return self.call or CallState.ENDED

    def hang_up(self):
        self.call = None

    def _time(self, age_s=0):
        return self._epoch + timedelta(seconds=self._clock() - age_s)


class Texting:
    def __init__(self, first=(MUM, DAD), second=(GRAN,), clock=None):
        self.clock = clock or Clock()
        self.modem, self.commands = StandInModem(self.clock), []
        self._settings = CellularSettings(first_contacts=first, second_contacts=second)
        self.card = msgspec.json.encode(Record())
        self.card_full = False
        self.outbox = Outbox(None, [CELLULAR], self.clock)
        self.boot()

    def boot(self, outbox=None):
        """As after a power cut: only the outbox and the card are left."""
        self.outbox, self.modem.call = outbox or self.outbox, None
        self.modem_worker = ModemWorker(
            self._settings,
            Vehicle("Car"),
            modem=self.modem,
            outbox=self.outbox,
            record=msgspec.json.decode(self.card, type=Record),
            keep=self._keep,
            obey=lambda command: self.commands.append((command.action, command.alarm_id)),
            clock=self.clock,
        )

    def step(self):
        while (wait_s := self.modem_worker._step()) == 0:
            pass
        return wait_s

    def live(self, seconds, step_s=1):
        end_s = self.clock.now_s + seconds
        self.step()
        while self.clock.now_s < end_s:
            self.clock.now_s += step_s
            self.step()

    def offer(self, *events, live_s=0):
        for each in events:
            self.modem_worker.offer(each)
        self.live(live_s)

    def reply(self, sender, text, age_s=0):
        """Gives the commands that came of it."""
        self.commands.clear()
        self.modem.receive(sender, text, age_s)
        self.live(1)
        return self.commands

    def texts_to(self, number):
        return [text for to, text in self.modem.texts if to == number]

    @property
    def called(self):
        return [number for number, _ in self.modem.calls]

    @property
    def problem(self):
        return self.modem_worker.problem(self.clock())

    def _keep(self, record):
        if not self.card_full:
            self.card = msgspec.json.encode(record)
