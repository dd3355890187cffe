"""Turns the faults that stand into `fault` and `recovered` events, without flooding a phone.

Bad news always goes at once. Good news waits longer after each relapse, so a fault that flaps
is soon told as one long fault, and the owner's last word is never better than the truth.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from cabinwatch.alarm import wording
from cabinwatch.alarm.observation import News, PolicyFault
from cabinwatch.messages import Notice

_PROOF_S = (0.0, 5.0, 60.0, 600.0, 3600.0)
"""How long a fault must stay away to count as mended, by the number of its relapses."""
_FORGIVEN_AFTER_S = 6 * 3600.0


@dataclass(slots=True)
class _History:
    stood_s: float
    told_s: float
    relapses: int
    occasion_s: float | None
    intermittent: bool
    open: bool = True
    """Whether the owner's last word of it is `fault`."""

    @property
    def proof_s(self) -> float:
        return _PROOF_S[-1 if self.intermittent else min(self.relapses, len(_PROOF_S) - 1)]


class FaultReporter:
    def __init__(self) -> None:
        self._histories: dict[str, _History] = {}

    def update(
        self,
        now_s: float,
        faults: Mapping[str, str | PolicyFault],
        *,
        remind_before_s: float = -math.inf,
    ) -> list[News]:
        """`faults` holds a line of cause and remedy for each name."""
        news = []
        for name, history in list(self._histories.items()):
            if name in faults:
                continue
            away_s = now_s - history.stood_s
            if history.open and away_s >= history.proof_s:
                history.open = False
                news.append(News(Notice.RECOVERED, wording.recovered(name), fault=name))
            if away_s >= _FORGIVEN_AFTER_S:
                del self._histories[name]
        for name, cause in faults.items():
            fault = PolicyFault(cause) if isinstance(cause, str) else cause
            known = self._histories.get(name)
            if known and known.open and known.told_s >= remind_before_s:
                same = fault.occasion_s in (None, known.occasion_s)
                if same and not fault.urgent:
                    known.stood_s = now_s
                    continue
            relapses = known.relapses + (not known.open) if known else 0
            self._histories[name] = _History(
                now_s, now_s, relapses, fault.occasion_s, fault.intermittent
            )
            message = wording.fault(name, fault.line)
            news.append(News(Notice.FAULT, message, fault=name, urgent=fault.urgent))
        return news
