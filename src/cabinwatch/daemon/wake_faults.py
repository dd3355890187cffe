"""Which faults are news after a wake. A door that is opened must not cost a notification."""

from collections.abc import Collection, Mapping

from cabinwatch.alarm.machine import BATTERY_SAVING
from cabinwatch.alarm.observation import PolicyFault

_SETTLING_S = 180.0
"""For a modem to find its network, and a broker to start."""
_REDISCOVERY_S = 600.0
"""A fault that outlasted the sleep may take this long to show again."""

_Faults = Mapping[str, str | PolicyFault]


class WakeFaults:
    """It bears on events alone: the state always lists the faults that stand.

    `told` is what the owner had heard of before the sleep, or None if this start is no wake.
    """

    def __init__(self, told: Mapping[str, str] | None, now_s: float) -> None:
        self.told = dict(told or {})
        """The faults that the owner has heard of, less those that are news each time."""
        self._before, self._started_s = dict(self.told), now_s
        self._settling = told is not None

    def stop_waiting(self) -> None:
        self._settling = False

    def to_tell(
        self, now_s: float, faults: _Faults, may_pass: Collection[str], *, radar_will_rest: bool
    ) -> _Faults:
        """`may_pass` names those that a boot can cause, which get time to end by themselves.

        `radar_will_rest`: if the cabin is empty, `battery_saving` will be back, however late.
        """
        awake_s = now_s - self._started_s
        if self._settling and awake_s < _SETTLING_S:
            faults = {name: fault for name, fault in faults.items() if name not in may_pass}
        self._before = {
            name: line
            for name, line in self._before.items()
            if (radar_will_rest if name == BATTERY_SAVING else awake_s < _REDISCOVERY_S)
        }
        faults = {**self._before, **faults}
        self.told = {
            name: fault if isinstance(fault, str) else fault.line
            for name, fault in faults.items()
            if isinstance(fault, str) or name == BATTERY_SAVING
        }
        return faults
