"""Deciding what to believe of a signal. No I/O and no clock.

Ignition on ends an alarm and stops the watch, so `on` must be proved and every doubt falls the
other way.
"""

from dataclasses import dataclass

START_S = 10.0  # For a broker to connect, or a bus to speak.
SHORTEST_FAULT_S = 2.0  # A file is empty for a moment whenever it is rewritten.
_LONGEST_FLICKER_S = 60.0
_FLICKERS = "It keeps flickering between on and off. Check for a loose wire."


@dataclass(frozen=True, slots=True)
class Sample:
    """What a source says now."""

    value: bool | None
    problem: str | None = None
    """Cause and remedy, if there is no value."""
    awaited: bool = False
    """Whether the problem is only that nothing has come yet, as is usual just after a start."""
    stale: bool = False
    """Whether the value was found lying there, and may be of any age."""
    age_s: float = 0.0
    """How long ago a source that must keep repeating itself last did."""


class Debouncer:
    def __init__(self, debounce_s: float) -> None:
        self.value: bool | None = None
        self.problem: str | None = None
        self._debounce_s = debounce_s
        self._started_s: float | None = None
        self._decided = False
        self._run: bool | None = None  # The value of the latest samples, since _run_since_s.
        self._run_since_s = 0.0
        self._last_on_s = 0.0
        self._steadily_on_s = 0.0

    def update(self, sample: Sample, now_s: float, *, alarm_raised: bool = False) -> None:
        if sample.value and sample.stale and alarm_raised:
            sample = Sample(None, "Its 'on' may be old. Have its source send it again.")
        if self._started_s is None:
            self._started_s = self._run_since_s = now_s
        if sample.value != self._run:
            self._run, self._run_since_s = sample.value, now_s
        starting = not self._decided and now_s - self._started_s < START_S
        lasted_s = now_s - self._run_since_s

        if sample.value:
            self._last_on_s = now_s
            # Only the time for which the source vouches counts: one stray frame is not 3 s of on.
            proved = max(0.0, lasted_s - sample.age_s) >= self._debounce_s
            if proved or (starting and not alarm_raised):
                self._steadily_on_s = now_s
                self._decide(True)
        elif sample.value is None:
            waiting = starting and sample.awaited
            if lasted_s >= max(self._debounce_s, SHORTEST_FAULT_S) and not waiting:
                self._decide(None, sample.problem)
        elif lasted_s >= self._debounce_s or not self._decided:
            self._decide(False)
        if self.value and not sample.value:
            self._doubt_on(sample, now_s)

    def _doubt_on(self, sample: Sample, now_s: float) -> None:
        """A source that never holds still must not leave the car driving for ever."""
        if now_s - self._last_on_s > self._debounce_s + SHORTEST_FAULT_S:
            self._decide(sample.value, sample.problem)
        elif now_s - self._steadily_on_s > _LONGEST_FLICKER_S + 2 * self._debounce_s:
            self._decide(None, _FLICKERS)

    def _decide(self, value: bool | None, problem: str | None = None) -> None:
        self.value, self.problem, self._decided = value, problem, True
