"""Turns the faults that stand into `fault` and `recovered` events, without flooding a phone.

Bad news always goes at once. Good news waits longer after each relapse, so a fault that flaps
is soon told as one long fault, and the owner's last word is never better than the truth.
"""

import math
from dataclasses import dataclass

from cabinwatch.alarm import wording
from cabinwatch.alarm.observation import News
from cabinwatch.messages import Notice

_PROOF_S = (0.0, 5.0, 60.0, 600.0, 3600.0)
"""How long a fault must stay away to count as mended, by the number of its relapses."""
_FORGIVEN_AFTER_S = 6 * 3600.0


@dataclass(slots=True)
class _History:
    stood_s: float
    told_s: float
    relapses: int = 0
    open: bool = True
    """Whether the owner's last word of it is `fault`."""


class FaultReporter:
    def __init__(self) -> None:
        self._histories: dict[str, _History] = {}

    def update(
        self, now_s: float, faults: dict[str, str], *, remind_before_s: float = -math.inf
    ) -> list[News]:
        """`faults` holds a line of cause and remedy for each name."""
        news = []
        for name, history in list(self._histories.items()):
            if name in faults:
                continue
            away_s = now_s - history.stood_s
            if history.open and away_s >= _PROOF_S[min(history.relapses, len(_PROOF_S) - 1)]:
                history.open = False
                news.append(News(Notice.RECOVERED, wording.recovered(name), fault=name))
            if away_s >= _FORGIVEN_AFTER_S:
                del self._histories[name]
        for name, line in faults.items():
            known = self._histories.get(name)
            if known and known.open and known.told_s >= remind_before_s:
                known.stood_s = now_s
                continue
            relapses = known.relapses + (not known.open) if known else 0
            self._histories[name] = _History(now_s, now_s, relapses)
            news.append(News(Notice.FAULT, wording.fault(name, line), fault=name))
        return news
