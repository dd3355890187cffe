"""What a connection that looks well may hide: a deaf session, or a second vehicle with our id."""

import math
from collections import deque

from cabinwatch.outputs.pacing import STALE_S

_ASK_SOON_S, _ASK_S = 30.0, 600.0
_OWN_STATES = 1024


class EchoCheck:
    """Subscribing anew to our retained `availability` brings it back by the way that commands
    take, and nobody else sees it. An ACL may forbid that, so only an echo once heard is missed."""

    def __init__(self) -> None:
        self.heard_on_this_connection = False
        self._ever_heard = self._awaited = False
        self._asked_s = -math.inf

    def connect(self) -> None:
        self.heard_on_this_connection = False

    def due(self, now_s: float, answer_s: float, *, in_alarm: bool) -> bool:
        soon_s = max(_ASK_SOON_S, 3 * answer_s)  # Or it would never be overdue.
        period_s = soon_s if in_alarm or self._awaited else _ASK_S
        return self._ever_heard and now_s - self._asked_s >= period_s

    def ask(self, now_s: float) -> None:
        self._asked_s, self._awaited = now_s, True

    def hear(self) -> None:
        self.heard_on_this_connection = self._ever_heard = True
        self._awaited = False

    def overdue(self, now_s: float, answer_s: float) -> bool:
        """`answer_s` is how long the broker may take to acknowledge."""
        return self._ever_heard and self._awaited and now_s - self._asked_s > 2 * answer_s


class DuplicateIdCheck:
    """Another vehicle with our id shows as states on our topic that we did not send."""

    def __init__(self) -> None:
        # MQTT 3.1.1, and a bridge that loops, send our own back.
        self._own: deque[int] = deque(maxlen=_OWN_STATES)
        self._heard_s = -math.inf

    def note_own(self, payload: bytes) -> None:
        self._own.append(hash(payload))

    def hear(self, payload: bytes, now_s: float, *, retained: bool) -> bool:
        """Whether it is the other vehicle's."""
        if retained:  # Probably from our last run, and a bridge may send it once more.
            self.note_own(payload)
        if not payload or hash(payload) in self._own:
            return False
        self._heard_s = now_s
        return True

    def exists(self, now_s: float) -> bool:
        return now_s - self._heard_s < STALE_S
