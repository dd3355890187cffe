"""When trouble with the modem has lasted long enough to be a fault. No I/O and no clock."""

import math
from collections import Counter

from cabinwatch.outputs.cellular.modem import ModemError, NoNetworkError, NotReadyError

CELLULAR_FAILING = "cellular_failing"

START_S = 60.0
"""A modem takes about half a minute from its power to a network."""
REGISTERING_S = 10.0
"""How long a person is kept waiting for a modem that has just been switched on."""
_NO_NETWORK_S, _GRACE_S = 60.0, 10.0


class Health:
    """One thread tells it what happens, and any may ask for the `problem`."""

    def __init__(self, now_s: float) -> None:
        self.outage: ModemError | None = None
        """Why nothing can be sent right now, fault or not."""
        self._starting_until_s = now_s + START_S
        self._outage_s = now_s
        self._troubles: dict[str, tuple[float, str]] = {}
        """By subject: from when it is a fault, and its line. Replaced and never changed."""
        self._failed_calls: Counter[str] = Counter()
        self._failed_call: str | None = None

    def problem(self, now_s: float) -> str | None:
        troubles = sorted(self._troubles.items(), key=lambda each: each[0] != "modem")
        return next((line for _, (from_s, line) in troubles if now_s >= from_s), None)

    def latest(self, now_s: float) -> str | None:
        """For someone who waits at a test: what is wrong, however briefly."""
        if isinstance(self.outage, NoNetworkError) and now_s - self._outage_s < REGISTERING_S:
            return None
        return self.problem(math.inf) or self._failed_call

    def ready(self, now_s: float) -> None:
        self.outage, self._starting_until_s = None, now_s
        self.note("modem", None, now_s)

    def not_ready(self, error: ModemError, now_s: float, *, alarmed: bool) -> None:
        if self.outage is None:
            self._outage_s = now_s
        self.outage = error
        ordinary = isinstance(error, NoNetworkError) and not alarmed
        from_s = self._outage_s + (_NO_NETWORK_S if ordinary else _GRACE_S)
        if isinstance(error, NotReadyError):
            from_s = max(from_s, self._starting_until_s)
        if (known := self._troubles.get("modem")) and known[0] <= now_s:
            from_s = known[0]  # Coming back is not being back.
        self._troubles = self._troubles | {"modem": (from_s, str(error))}

    def texted(self, number: str, error: ModemError | None, now_s: float) -> None:
        """A refusal stands until a text to that number goes: nothing else shows that one can."""
        self.note(f"text {number}", str(error) if error else None, now_s)

    def called(self, number: str, error: ModemError | None, now_s: float) -> None:
        """One failure proves nothing: some modems report a call that was declined in that way."""
        self._failed_calls[number] = self._failed_calls[number] + 1 if error else 0
        self._failed_call = str(error) if error else self._failed_call
        line = str(error) if self._failed_calls[number] > 1 else None
        self.note(f"call {number}", line, now_s - _GRACE_S)

    def note(self, subject: str, line: str | None, now_s: float) -> None:
        troubles = dict(self._troubles)
        from_s, _ = troubles.pop(subject, (now_s + _GRACE_S, ""))
        self._troubles = troubles | {subject: (from_s, line)} if line else troubles
