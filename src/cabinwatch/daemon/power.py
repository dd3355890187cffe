"""Whether this Pi may power off: the proof, the holds, and how its last sleep went."""

import logging
import math
import time
from collections.abc import Callable, Mapping

from cabinwatch.alarm.observation import Observation, PolicyFault
from cabinwatch.alarm.store import current_boot, saved_boot
from cabinwatch.config import Config
from cabinwatch.daemon.sleep import SLEEP_REFUSED
from cabinwatch.daemon.wake_proof import Stage, WakeProof
from cabinwatch.daemon.wake_trial import WakeTrial
from cabinwatch.errors import CabinwatchError
from cabinwatch.power.holds import HoldKind, Holds
from cabinwatch.power.note import SleepNote, leave_note

SLEEP_FAILED = "sleep_failed"

_LONGEST_HOLD_S = 4 * 3600.0
"""Of a program. An upgrade that has hung must not flatten the battery either."""
_RETRY_S = 3600.0
_REBOUND_S, _REBOUNDS = 120.0, 3
_DRAINS = "The Pi drains the battery."
_STILL_ON = (
    "It was to power off, and is still running. Start cabinwatch by its own unit, which "
    "scripts/install puts in place, and see 'journalctl -u cabinwatch'."
)
_REBOUNDING = (
    "It keeps starting again as soon as it has powered off, with nobody at the car. "
    "Check its supply, and run 'sudo cabinwatch prove-wake --again'."
)
_log = logging.getLogger(__name__)


class PowerControl:
    """Make it before the alarm's memory is next saved. `note` is what the last sleep left."""

    def __init__(
        self,
        config: Config,
        note: SleepNote | None,
        *,
        holds: Holds | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.told = note.told if note else None
        self._settings, self._state_dir, self._note = config.power, config.state_dir, note
        self._boot = current_boot()
        self._trial = WakeTrial(WakeProof(config, clock))
        self._holds = holds or Holds()
        self._held_s = dict.fromkeys(HoldKind, 0.0)
        self._holders: list[str] = []
        self._now_s, self._turn_s = clock(), 0.0
        self._visited = False
        self._failure: str | None = None
        self._retry_s = -math.inf
        if note and saved_boot(config.state_dir) == self._boot:
            self._fail(self._now_s, _STILL_ON)
        elif note and note.rebounds >= _REBOUNDS:
            self._failure = _REBOUNDING

    @property
    def faults(self) -> dict[str, str | PolicyFault]:
        faults: dict[str, str | PolicyFault] = {}
        trial, progress = self._trial, self._trial.progress
        wanted = self._settings.sleep_after_s is not None or trial.tried
        if wanted and progress and not (progress.allows_sleep or progress.stage is Stage.ASLEEP):
            line = f"The Pi does not sleep yet. {progress.text}"
            faults[SLEEP_REFUSED] = PolicyFault(line, occasion_s=trial.news_s)
        if self._failure:
            faults[SLEEP_FAILED] = f"{_DRAINS} {self._failure}"
        return faults

    def sleep_after_s(self, seen: Observation) -> float | None:
        self._now_s, self._turn_s = seen.now_s, seen.now_s - self._now_s
        self._visited |= bool(seen.door or seen.ignition or seen.evidence.bustle)
        if seen.ignition:
            self._held_s = dict.fromkeys(HoldKind, 0.0)
        progress = self._trial.follow(seen)
        if progress.stage is Stage.REQUESTED:
            return 0.0 if self._trial.quiet(seen.now_s) else None
        allowed = progress.allows_sleep and seen.now_s >= self._retry_s
        return self._settings.sleep_after_s if allowed else None

    def held(self, now_s: float) -> bool | None:
        if (holds := self._holds.current(now_s)) is None:
            return None
        limits_s = dict.fromkeys(HoldKind, _LONGEST_HOLD_S)
        limits_s[HoldKind.LOGIN] = self._settings.login_hold_s
        if self._trial.requested:  # That is how it was asked for.
            limits_s[HoldKind.LOGIN] = limits_s[HoldKind.SETUP] = 0.0
        holds = [hold for hold in holds if self._held_s[hold.kind] < limits_s[hold.kind]]
        for kind in {hold.kind for hold in holds}:
            self._held_s[kind] += self._turn_s
        holders = sorted({f"{hold.who} ({hold.kind})" for hold in holds})
        if holders and holders != self._holders:
            _log.info("Sleep is held back by %s", ", ".join(holders))
        self._holders = holders
        return bool(holds)

    def commit(self, now_s: float, told: Mapping[str, str]) -> bool:
        note = SleepNote(
            boot=self._boot,
            unix_time_s=time.time(),
            told=dict(told),
            rebounds=self._rebounds(now_s),
        )
        try:
            if not self._trial.commit():
                return False
            leave_note(self._state_dir, note)
        except CabinwatchError as error:
            self._fail(now_s, str(error))
        except OSError as error:
            self._fail(now_s, f"Cannot write in {self._state_dir} ({error.strerror}). Free space.")
        else:
            return True
        return False

    def _rebounds(self, now_s: float) -> int:
        """Asked late, by when the network has set the clock. Until then no sleep looks long."""
        note = self._note
        if note is None or note.boot == self._boot or self._visited:
            return 0
        slept_s = time.time() - now_s - note.unix_time_s  # The monotonic clock began at the boot.
        return note.rebounds + 1 if slept_s < _REBOUND_S else 0

    def _fail(self, now_s: float, line: str) -> None:
        self._failure, self._retry_s = line, now_s + _RETRY_S
