"""Texts and calls with no daemon behind them."""

import time
import uuid
from collections.abc import Iterable
from contextlib import closing
from typing import NamedTuple, Self

from cabinwatch.messages import Event, Notice
from cabinwatch.outputs.cellular import wording
from cabinwatch.outputs.cellular.ledger import Record
from cabinwatch.outputs.cellular.modem_worker import ModemWorker
from cabinwatch.outputs.cellular.modemmanager import ModemManager
from cabinwatch.outputs.cellular.numbers import parse_number
from cabinwatch.outputs.cellular.settings import CELLULAR, CellularSettings
from cabinwatch.outputs.outbox import Outbox

_STOP_S = 2.0


class Progress(NamedTuple):
    sent: bool
    """Every number has had its text, and its call has begun."""
    answered: bool
    """Someone has replied OK."""
    problem: str | None
    ringing: bool


class NumberTrial:
    """Texts and rings each number, on a thread of its own. Leaving it hangs up.

    ValueError if a number cannot be used. After that it neither blocks nor raises.
    """

    def __init__(self, numbers: Iterable[str], vehicle_name: str) -> None:
        self._outbox = Outbox(None, [CELLULAR], time.monotonic)
        self._modem_worker = ModemWorker(
            CellularSettings(first_contacts=tuple(numbers)),
            wording.Vehicle(vehicle_name),
            modem=ModemManager(),
            outbox=self._outbox,
            record=Record(),
            keep=lambda _: None,
            obey=lambda _: None,
            clock=time.monotonic,
            tidy=False,
        )
        self._modem_worker.offer(Event(id=uuid.uuid4().hex, time="", type=Notice.TEST, message=""))

    def __enter__(self) -> Self:
        self._modem_worker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._modem_worker.ask_to_stop()
        for worker in (self._modem_worker, self._outbox):
            worker.join(time.monotonic() + _STOP_S)

    @property
    def progress(self) -> Progress:
        planner, problem = (
            self._modem_worker.planner,
            self._modem_worker.health.latest(time.monotonic()),
        )
        sent = self._outbox.empty() and not problem
        return Progress(sent, planner.test_answered, problem, planner.calling)


def text_once(number: str, text: str) -> None:
    """Blocks for up to a few minutes. CabinwatchError says why it has not gone."""
    with closing(ModemManager()) as modem:
        modem.connect()
        modem.send_text(parse_number(number), wording.notice(text))
