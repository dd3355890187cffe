"""The cabin's temperature, from the kernel's hwmon or 1-Wire files."""

import glob
import re
import threading
import time
from pathlib import Path

from cabinwatch.errors import CabinwatchError

_INTERVAL_S = 5.0
_FIRST_READING_S = 12.0  # Three tries.
_KEEP_S = 60.0  # A cabin gains under a degree a minute, and long wires garble a reading at times.
_POWER_ON_C = 85.0
_SENSOR_RANGE_C = (-55.0, 125.0)


def read_temperature_c(pattern: Path, previous_c: float | None = None) -> float:
    """The hottest of the sensors that match. A 1-Wire sensor blocks for most of a second."""
    paths = [str(pattern)] if pattern.exists() else glob.glob(str(pattern))  # noqa: PTH207
    error = CabinwatchError(f"No sensor is at {pattern}. Check its wiring and temperature.path.")
    readings_c = []
    for path in paths:
        try:
            with Path(path).open("rb") as file:
                readings_c.append(_parse(file.read(256).decode("ascii", "replace"), previous_c))
        except OSError as cause:
            error = CabinwatchError(f"Cannot read {path} ({cause.strerror}). Check the sensor.")
        except ValueError as cause:
            error = CabinwatchError(f"{path} {cause}")
    if not readings_c:
        raise error
    return max(readings_c)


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


class Thermometer:
    """Reads in a thread of its own, so that a slow or stuck sensor delays nothing."""

    def __init__(self, pattern: Path) -> None:
        self._pattern = pattern
        self._thread = threading.Thread(target=self._run, name="temperature", daemon=True)
        self._stopping = threading.Event()
        self._latest: tuple[float | None, float] = None, time.monotonic()
        self._problem: str | None = None

    def start(self) -> None:
        self._latest = None, time.monotonic()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def healthy(self, now_s: float) -> bool:
        """A stuck sensor is only a fault: restarting would not free it, and would blind us."""
        return self._thread.is_alive()

    def read(self, now_s: float) -> tuple[float | None, str | None]:
        """The temperature in °C, or else the problem. Neither while the first is awaited."""
        value_c, read_s = self._latest
        if now_s - read_s <= (_FIRST_READING_S if value_c is None else _KEEP_S):
            return value_c, None
        return None, self._problem or f"{self._pattern} does not answer. Check the sensor."

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                value_c = read_temperature_c(self._pattern, previous_c=self._latest[0])
                self._latest, self._problem = (value_c, time.monotonic()), None
            except CabinwatchError as error:
                self._problem = str(error)
            self._stopping.wait(_INTERVAL_S)
