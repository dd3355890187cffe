"""One way to a phone. Its thread takes events from here, and says when they are delivered."""

import logging
import math
from datetime import UTC, datetime

from cabinwatch.messages import Event, Notice, Status
from cabinwatch.outputs import triage
from cabinwatch.outputs.outbox import Mark, Outbox
from cabinwatch.outputs.pacing import Allowance, RepeatPacer
from cabinwatch.outputs.triage import Events
from cabinwatch.outputs.worker import Clock

_DISPENSABLE = Notice.ALL_CLEAR, Notice.RECOVERED, Notice.TEST
"""Without these, the owner's last word is no better than the truth."""
_TROUBLED_S = 600.0
"""For so long after an alarm or a fault, what is spent is saved. A quiet day writes nothing."""
_log = logging.getLogger(__name__)


class Route:
    """Applies `triage` and `pacing` to its queue in the outbox.

    With `history` it leads to apps, which get every event for as long as it works.
    """

    def __init__(
        self, name: str, outbox: Outbox, allowance: Allowance, clock: Clock, *, history: bool
    ) -> None:
        self.name, self.allowance = name, allowance
        self.failing = False
        self._outbox, self._clock, self._history = outbox, clock, history
        self._offered_s: dict[str, float] = {}
        self._troubled_s = -math.inf
        self._driven_off = ""
        """The last alarm that the ignition was said to have ended."""
        if mark := outbox.marks.get(name):
            allowance.resume(mark.full_at)
        self._repeats = RepeatPacer(allowance, mark.told if mark else None, clock())

    @property
    def alarmed(self) -> bool:
        """Whether its last word on the cabin, waiting or delivered, is an alarm."""
        # `delivered` notes an event and then takes it from the queue, on another thread. Read in
        # the opposite order, it is always in one of the two.
        waiting = list(filter(triage.about_cabin, self._outbox.waiting(self.name)))
        last = waiting[-1] if waiting else self._repeats.last
        return last is not None and triage.is_alarm(last)

    @property
    def holding(self) -> bool:
        """Whether faults wait for the allowance. A boot loop tells the same ones at each start."""
        return not self.allowance.some_left

    def waiting(self) -> Events:
        """What may be sent now, in order."""
        waiting = triage.in_order(self._outbox.waiting(self.name))
        if not self.holding:
            return waiting
        first = triage.pressing(waiting)
        return tuple(event for event in waiting if event.fault is None or event in first)

    def offer(self, event: Event) -> None:
        if triage.about_cabin(event):
            self.withdraw_all_clear()
        if not self._admits(event):
            return
        kept = {old.id for old in self._outbox.waiting(self.name)}
        offered_s = {key: at_s for key, at_s in self._offered_s.items() if key in kept}
        self._offered_s = offered_s | {event.id: self._clock()}
        self._outbox.change(self.name, lambda waiting: self._joined(waiting, event))

    def withdraw_all_clear(self) -> None:
        if any(event.type == Notice.ALL_CLEAR for event in self._outbox.waiting(self.name)):
            self._outbox.change(self.name, triage.without_all_clear)

    def delivered(self, event: Event) -> None:
        if not triage.is_routine(event):
            self.allowance.spend()
        before = self._repeats.last
        if triage.about_cabin(event):
            self._repeats.note(event, self._clock())
        if event.type == Status.DRIVING and event.alarm_id:
            self._driven_off = event.alarm_id
        ends_alarm = before is not self._repeats.last and before and triage.is_alarm(before)
        if triage.is_alarm(event) or ends_alarm or event.type == Notice.FAULT:
            self._troubled_s = self._clock()
        if self._clock() - self._troubled_s < _TROUBLED_S:
            self._outbox.mark(self.name, Mark(self._repeats.last, self.allowance.full_at))
        self._outbox.change(self.name, lambda waiting: tuple(e for e in waiting if e != event))

    def age_s(self, event: Event) -> float:
        """The wall clock may have been set since, so it is asked only of an earlier run's event."""
        if (offered_s := self._offered_s.get(event.id)) is not None:
            return self._clock() - offered_s
        try:
            return (datetime.now(UTC) - datetime.fromisoformat(event.time)).total_seconds()
        except (ValueError, TypeError):
            return 0.0

    def _admits(self, event: Event) -> bool:
        if triage.is_alarm(event):
            behind = any(map(triage.about_cabin, self._outbox.waiting(self.name)))
            return behind or self._repeats.admits(event, self._clock())
        # An ignition that blips ends one alarm again and again. Untold, its return is a repeat.
        blip = event.type == Status.DRIVING and event.alarm_id == self._driven_off
        dispensable = blip or (event.type in _DISPENSABLE and event.alarm_id is None)
        if dispensable and not self.allowance.plenty_left:
            _log.warning(
                "%s not sent by %s: the rest of the quota is for alarms", event.type, self.name
            )
            return False
        return True

    def _joined(self, waiting: Events, event: Event) -> Events:
        if not self._history:
            return triage.last_words(waiting, event)
        backed_up = self.failing or self.holding
        return triage.short_history(waiting, event) if backed_up else (*waiting, event)
