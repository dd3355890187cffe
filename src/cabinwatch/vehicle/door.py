"""Deciding whether a door is open, or was since we last asked. No I/O and no clock."""

import math
from collections.abc import Iterable, Mapping

from cabinwatch.vehicle.debounce import SHORTEST_FAULT_S, START_S, Sample
from cabinwatch.vehicle.sources import Change, SignalSource

_ROUNDING_S = 1e-6  # 10.2 - 10.0 is less than 0.2.


class DoorLatch:
    """Debounces one door, and keeps an opening until it is read.

    Pulses less than `shut_after_s` apart are one opening, so a lamp that fades by PWM is open from
    its first pulse to its last. The opening counts once it has lasted `open_after_s`.
    """

    def __init__(self, *, open_after_s: float, shut_after_s: float) -> None:
        self.problem: str | None = None
        self._open_after_s, self._shut_after_s = open_after_s, shut_after_s
        self._open: bool | None = None
        self._opened = False  # Since the last reading.
        self._decided = False
        self._sample: Sample | None = None
        self._stamp_s = -math.inf
        # On a clock of our own, which stands still where the stamps go back.
        self._now_s = self._last_readable_s = 0.0
        self._last_on_s = -math.inf
        self._first_on_s: float | None = None

    def read(self, changes: Iterable[Change], latest: Sample, now_s: float) -> bool | None:
        """Whether the door is open, or has been since the last reading.

        Changes may be older than the last reading, if they waited in a queue. They keep their
        lengths all the same.
        """
        for at_s, sample in changes:
            self._update(sample, at_s)
        self._update(latest, max(now_s, self._stamp_s))
        opened, self._opened = self._opened, False
        return opened or self._open

    def _update(self, sample: Sample, at_s: float) -> None:
        if self._sample is not None:
            self._now_s += max(0.0, at_s - self._stamp_s)
            self._hold(self._sample)
        self._sample, self._stamp_s = sample, at_s
        self._hold(sample)

    def _hold(self, sample: Sample) -> None:
        """Account for a sample that has held until now."""
        if sample.value is None:
            patience_s = START_S if sample.awaited and not self._decided else SHORTEST_FAULT_S
            if self._has_passed(patience_s, self._last_readable_s):
                self._decide(None, sample.problem)
            return
        self._last_readable_s = self._now_s
        if sample.value:
            self._last_on_s = self._now_s
            if self._first_on_s is None:
                self._first_on_s = self._now_s
            if not self._decided or self._has_passed(self._open_after_s, self._first_on_s):
                self._decide(True)
        elif self._has_passed(self._shut_after_s, self._last_on_s):
            self._decide(False)

    def _has_passed(self, duration_s: float, since_s: float) -> bool:
        return self._now_s - since_s >= duration_s - _ROUNDING_S

    def _decide(self, is_open: bool | None, problem: str | None = None) -> None:
        if not is_open:
            self._first_on_s = None
        elif not self._open:
            self._opened = True
        self._open, self.problem, self._decided = is_open, problem, True


class Doors:
    """Each door's source and latch, by its label."""

    def __init__(self, sources: Mapping[str, SignalSource], debounce_s: float) -> None:
        self._sources = sources
        self._latches = {
            label: DoorLatch(
                open_after_s=debounce_s if source.timed else 0, shut_after_s=debounce_s
            )
            for label, source in sources.items()
        }
        self._awake_since_s: float | None = None

    def read(self, now_s: float, *, driving: bool) -> tuple[dict[str, bool | None], str | None]:
        """Whether each door is open or has been since the last reading, and what is wrong."""
        values = {
            label: self._latches[label].read(source.changes(now_s), source.sample(now_s), now_s)
            for label, source in self._sources.items()
        }
        # A parked car's bus is quiet, so silence is a fault only once the car has been awake.
        if self._awake_since_s is None and (driving or set(values.values()) - {None}):
            self._awake_since_s = now_s
        overdue = self._awake_since_s is not None and now_s - self._awake_since_s >= START_S
        problems = {
            label: latch.problem or f"Nothing has come from {label}. Check that this car sends it."
            for label, latch in self._latches.items()
            if latch.problem or (overdue and values[label] is None)
        }
        first = next(iter(problems.values()), None)
        if first and len(values) > 1:
            return values, f"No signal from {', '.join(problems)}. {first}"
        return values, first


def any_open(doors: Iterable[bool | None]) -> bool | None:
    """Shut only if every door is known to be: one that cannot be read may be the open one."""
    values = set(doors)
    if True in values:
        return True
    return False if values == {False} else None


def describe(doors: Mapping[str, bool | None]) -> str:
    """Such as "shut", or of several doors "open (Left), not known (Boot)"."""
    words = {True: "open", None: "not known", False: "shut"}
    if len(doors) == 1 or any_open(doors.values()) is False:
        return words[any_open(doors.values())]
    labels = {value: [each for each in doors if doors[each] is value] for value in (True, None)}
    return ", ".join(f"{words[value]} ({', '.join(of)})" for value, of in labels.items() if of)
