"""The cabin's temperature, from the kernel's hwmon or 1-Wire files."""

import glob
import math
import re
import statistics
import threading
import time
from pathlib import Path

from cabinwatch.errors import CabinwatchError

_INTERVAL_S = 5.0
_FIRST_READING_S = 22.0  # Five tries, of which two must agree.
_KEEP_S = 60.0  # A cabin gains under a degree a minute, and long wires garble a reading at times.
_JUMP_C = 2.0  # Air does not change by more from one reading to the next.
_POWER_ON_C = 85.0
_SENSOR_RANGE_C = (-55.0, 125.0)
# A broken sensor tends to stick beyond these. A sound one in the sun gets there too, but it drifts.
_USUAL_RANGE_C = (-40.0, 75.0)
_DRIFT_C = 0.25  # More than a last digit's flicker.
_DRIFT_VOUCHES_S = 1800.0
_STUCK_AFTER_S = 15.0


def read_temperature_c(pattern: Path, previous_c: float | None = None) -> float:
    """The hottest of the sensors that match. A 1-Wire sensor blocks for most of a second."""
    error = CabinwatchError(f"No sensor is at {pattern}. Check its wiring and temperature.path.")
    readings_c = []
    for path in _sensors(pattern):
        try:
            with path.open("rb") as file:
                readings_c.append(_parse(file.read(256).decode("ascii", "replace"), previous_c))
        except OSError as cause:
            error = CabinwatchError(f"Cannot read {path} ({cause.strerror}). Check the sensor.")
        except ValueError as cause:
            error = CabinwatchError(f"{path} {cause}")
    if not readings_c:
        raise error
    return max(readings_c)


def is_usual(value_c: float) -> bool:
    """Whether a cabin can be believed to hold steady at this temperature."""
    return _USUAL_RANGE_C[0] <= value_c <= _USUAL_RANGE_C[1]


def _sensors(pattern: Path) -> list[Path]:
    if pattern.exists():
        return [pattern]
    return [Path(name) for name in glob.glob(str(pattern))]  # noqa: PTH207


def _parse(text: str, previous_c: float | None) -> float:
    # A data wire shorted to ground reads as nine zero bytes, whose checksum is right.
    if "crc=" in text and ("YES" not in text or text.startswith("00 " * 9)):
        raise ValueError("gives garbled readings. Check the wiring and the 4.7 kΩ pull-up.")
    found = re.search(r"(?:\A|t=)\s*(-?[0-9]{1,7})\s*\Z", text)
    if not found:
        raise ValueError(
            "holds no temperature in thousandths of a degree. "
            "Name a temp1_input or w1_slave file, and check the sensor."
        )
    value_c = int(found[1]) / 1000
    if value_c == _POWER_ON_C and (previous_c is None or abs(previous_c - value_c) > 5):
        raise ValueError(
            "gives 85 °C, as a sensor does that has just lost power. Check its supply."
        )
    if not _SENSOR_RANGE_C[0] <= value_c <= _SENSOR_RANGE_C[1]:
        raise ValueError("gives an impossible temperature. Check the sensor's wiring.")
    return value_c


class TemperatureFilter:
    """Believes a jump, or a first value, only once it has lasted. No I/O and no clock.

    An unusual value is believed only while it drifts. Until then the sensor counts as stuck.
    """

    def __init__(self, confirm_s: float = _INTERVAL_S) -> None:
        self.value_c: float | None = None
        self.problem: str | None = None
        """Cause and remedy, while the sensor is stuck. There is then no value."""
        self._confirm_s = confirm_s
        self._drifted_to_c: float | None = None
        self._drifted_s = -math.inf
        self._suspect_since_s = math.inf
        self._doubted: tuple[float, float] | None = None  # A reading, and when it came.

    def update(self, reading_c: float, now_s: float) -> bool:
        """Whether `value_c` rests on this reading."""
        self._note_drift(reading_c, now_s)
        if is_usual(reading_c) or now_s - self._drifted_s <= _DRIFT_VOUCHES_S:
            self._suspect_since_s, self.problem = math.inf, None
            return self._follow(reading_c, now_s)
        self._suspect_since_s = min(self._suspect_since_s, now_s)
        if now_s - self._suspect_since_s >= _STUCK_AFTER_S:
            self.value_c = self._doubted = None
            self.problem = f"The sensor is stuck at {reading_c:.1f} °C. Check its supply and wires."
        return False

    def _note_drift(self, reading_c: float, now_s: float) -> None:
        step_c = math.inf if self._drifted_to_c is None else abs(reading_c - self._drifted_to_c)
        if step_c >= _DRIFT_C:
            self._drifted_to_c = reading_c
            self._drifted_s = now_s if step_c <= _JUMP_C else -math.inf

    def _follow(self, reading_c: float, now_s: float) -> bool:
        if self.value_c is not None and abs(reading_c - self.value_c) <= _JUMP_C:
            self.value_c, self._doubted = reading_c, None
            return True
        if self._doubted is None or not self._confirms(self._doubted[0], reading_c):
            self._doubted = reading_c, now_s
            return False
        doubted_c, since_s = self._doubted
        if now_s - since_s < self._confirm_s:
            return False
        # Either of the two may still be wild, so go only as far as both do.
        before_c = reading_c if self.value_c is None else self.value_c
        self.value_c = statistics.median((before_c, doubted_c, reading_c))
        self._doubted = None if self.value_c == reading_c else (reading_c, now_s)
        return True

    def _confirms(self, doubted_c: float, reading_c: float) -> bool:
        if self.value_c is None:
            return abs(reading_c - doubted_c) <= _JUMP_C
        return (doubted_c > self.value_c) == (reading_c > self.value_c)


class Thermometer:
    """Reads in a thread of its own, so that a slow or hung sensor delays nothing."""

    def __init__(self, pattern: Path) -> None:
        self._pattern = pattern
        self._thread = threading.Thread(target=self._run, name="temperature", daemon=True)
        self._stopping = threading.Event()
        self._started_s = time.monotonic()
        # Each sensor's value and its time. Replaced whole, so it needs no lock.
        self._latest: dict[Path, tuple[float, float]] = {}
        self._problem: str | None = None
        self._stuck: str | None = None

    def start(self) -> None:
        self._started_s = time.monotonic()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def healthy(self, now_s: float) -> bool:
        """A hung sensor is only a fault: restarting would not free it, and would blind us."""
        return self._thread.is_alive()

    def read(self, now_s: float) -> tuple[float | None, str | None]:
        """The hottest sensor's °C, and the problem. Neither while the first reading is awaited."""
        values_c = [value_c for value_c, at_s in self._latest.values() if now_s - at_s <= _KEEP_S]
        if values_c or self._stuck or now_s - self._started_s <= _FIRST_READING_S:
            return max(values_c, default=None), self._stuck
        return None, self._problem or f"{self._pattern} does not answer. Check the sensor."

    def _run(self) -> None:
        filters: dict[Path, TemperatureFilter] = {}  # One each, so a stuck sensor masks no other.
        while not self._stopping.is_set():
            paths = _sensors(self._pattern) or [self._pattern]
            for path in paths:
                self._take(path, filters.setdefault(path, TemperatureFilter(_INTERVAL_S)))
            self._stuck = next(filter(None, (filters[path].problem for path in paths)), None)
            self._stopping.wait(_INTERVAL_S)

    def _take(self, path: Path, steady: TemperatureFilter) -> None:
        try:
            reading_c = read_temperature_c(path, previous_c=steady.value_c)
        except CabinwatchError as error:
            self._problem = str(error)
            return
        if steady.update(reading_c, now_s := time.monotonic()) and steady.value_c is not None:
            self._latest, self._problem = self._latest | {path: (steady.value_c, now_s)}, None
        else:
            self._problem = steady.problem or f"{path} jumps about. Check the sensor's wiring."
