"""Where the vehicle last knew itself to be. In a garage, or just after a boot, there is no fix."""

import logging
import math
import threading
import time
from pathlib import Path
from typing import Literal

import msgspec

from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.messages import Position
from cabinwatch.vehicle.gpsd import Fix, watch
from cabinwatch.vehicle.settings import GpsdSettings

_NAME = "position.json"
_RETRY_S = 5.0
_SAME_PLACE_M = 50.0  # A parked receiver's fixes wander by tens of metres.
_STOPPED_AFTER_S = 30.0
_WRITE_INTERVAL_S = 120.0  # Spares the card in stop-and-go traffic.
_METRES_PER_DEGREE = 111_200.0

_log = logging.getLogger(__name__)


class _Saved(msgspec.Struct, frozen=True, kw_only=True):
    version: Literal[1]
    boot: str | None
    fix: Fix


class FixStore:
    """The last fix. It is written once the car has stopped somewhere new, or has lost the sky."""

    def __init__(self, state_dir: Path, boot: str | None) -> None:
        self.fix: Fix | None = None
        self._path, self._boot = state_dir / _NAME, boot
        self._saved: Fix | None = None
        self._place: Fix | None = None
        self._arrived_s = self._tried_s = -math.inf
        self._failing = False

    def load(self) -> None:
        try:
            saved = msgspec.json.decode(self._path.read_bytes(), type=_Saved)
        except FileNotFoundError:
            return
        except (OSError, ValueError) as error:
            _log.warning("%s is unreadable (%s). The next fix replaces it.", self._path, error)
            return
        same_boot = saved.boot is not None and saved.boot == self._boot
        fix = saved.fix if same_boot else msgspec.structs.replace(saved.fix, at_s=None)
        self.fix = self._saved = fix

    def update(self, fix: Fix | None, now_s: float) -> None:
        """Call it without a fix too, so that time passes."""
        if fix:
            self.fix = fix
            if _has_moved(self._place, fix):
                self._place, self._arrived_s = fix, now_s
        stopped = now_s - self._arrived_s >= _STOPPED_AFTER_S
        may_write = now_s - self._tried_s >= _WRITE_INTERVAL_S
        if self.fix and stopped and may_write and _has_moved(self._saved, self.fix):
            self._tried_s = now_s
            self.save()

    def save(self) -> None:
        fix = self.fix
        if fix is None or fix == self._saved:
            return
        content = msgspec.json.encode(_Saved(version=1, boot=self._boot, fix=fix))
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path, content, new_mode=0o600)  # It is where someone lives.
            self._saved, self._failing = fix, False
        except OSError as error:
            if not self._failing:
                _log.warning("Cannot write %s (%s).", self._path, error.strerror)
            self._failing = True


class PositionReader:
    """Follows gpsd in a thread of its own. No alarm depends on it, so it has no fault."""

    def __init__(self, settings: GpsdSettings, state_dir: Path, boot: str | None) -> None:
        """`boot` names this boot, within which the monotonic clock holds."""
        self._settings = settings
        self._store = FixStore(state_dir, boot)
        self._thread = threading.Thread(target=self._run, name="gpsd", daemon=True)
        self._stopping = threading.Event()

    def start(self) -> None:
        self._store.load()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._store.save()

    def read(self, now_s: float) -> Position | None:
        if (fix := self._store.fix) is None:
            return None
        age_s = None if fix.at_s is None else max(0.0, now_s - fix.at_s)
        return Position(latitude_deg=fix.latitude_deg, longitude_deg=fix.longitude_deg, age_s=age_s)

    def _run(self) -> None:
        told = False
        while not self._stopping.is_set():
            try:
                for fix in watch(self._settings):
                    if self._stopping.is_set():
                        return
                    self._store.update(fix, time.monotonic())
                    told = told and not fix
            except CabinwatchError as error:
                if not told:
                    _log.warning("%s", error)
                told = True
            self._store.update(None, time.monotonic())
            self._stopping.wait(_RETRY_S)


def _has_moved(before: Fix | None, fix: Fix) -> bool:
    if before is None:
        return True
    north_deg = fix.latitude_deg - before.latitude_deg
    east_deg = math.remainder(fix.longitude_deg - before.longitude_deg, 360)
    east_deg *= math.cos(math.radians(fix.latitude_deg))
    return math.hypot(north_deg, east_deg) * _METRES_PER_DEGREE > _SAME_PLACE_M
