"""Setting an A121 up and reading its frames."""

import logging
import math
import re
import time

import numpy as np

from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.radar.a121.plan import NOMINAL_POINT_M, Plan
from cabinwatch.radar.a121.protocol import (
    Message,
    SystemInfo,
    command,
    mean_of_sweeps,
)
from cabinwatch.radar.a121.session import Session
from cabinwatch.radar.a121.stream import FrameCounter, GainControl
from cabinwatch.radar.interface import RadarError, plain
from cabinwatch.radar.settings import RadarSettings

STALL_S = 1.2
"""Less than an X4 is given, so that with the greeting's second a stall is mended as soon."""

_SILENT = (
    "sends no frames. Check its cable and power supply; if it stays silent, unplug it for a few "
    "seconds."
)
_SATURATED = "is dazzled even at its lowest gain. Take away whatever is right in front of it."
_UNCALIBRATED = "asks to be calibrated over and over. Keep it out of the sun, and check its power."

_log = logging.getLogger(__name__)


class A121:
    """A `Radar`. A frame is the mean of its sweeps, in the counts of the sensor's converter.

    A frame that is saturated, or needs calibration, may hide a child. It is left out, and the
    sensor is set up again within the stream, which leaves a short gap in the counter.
    """

    def __init__(self, session: Session, settings: RadarSettings) -> None:
        self._session = session
        self._plan = Plan.from_settings(settings)
        system = session.handshake(settings.baud_rate)
        firmware = plain(f"{system.hw or 'A121'} {system.rss_version}")
        self.description = f"{firmware} on {session.port}"
        self._version = self._check_firmware(system)
        self._sensor_id = self._find_sensor()
        if system.max_baudrate:
            self._fit_link(min(settings.baud_rate, system.max_baudrate))
        self._counter = FrameCounter(system.ticks_per_second, self._plan.frame_rate_hz)
        self._gain = GainControl(self._plan.frame_rate_hz)
        self._trouble = _SILENT
        self.frame_format = self._set_up()

    def read(self, timeout_s: float) -> Frames:
        until_s = time.monotonic() + timeout_s
        while True:
            gain = self._gain.gain
            frames = self._frames_in(self._session.receive(max(0, until_s - time.monotonic())))
            if self._gain.gain < gain:  # Each gain gets its chance, and there are few.
                until_s = time.monotonic() + timeout_s
            if frames or time.monotonic() >= until_s:
                return frames

    def read_or_fail(self) -> Frames:
        self._trouble = _SILENT
        if frames := self.read(STALL_S):
            return frames
        raise self._error(self._trouble)

    def _frames_in(self, messages: list[Message]) -> Frames:
        counters, payloads = [], []
        for message in messages:
            results = [each for group in message.header.result_info or () for each in group]
            if len(results) != 1 or len(message.payload) != self._plan.payload_bytes:
                continue
            (result,) = results
            counter = self._counter.count(result)
            if result.data_saturated or result.calibration_needed:
                self._trouble = _SATURATED if result.data_saturated else _UNCALIBRATED
            else:
                counters.append(counter)
                payloads.append(message.payload)
            if self._gain.note(saturated=result.data_saturated) or result.calibration_needed:
                _log.debug("Calibrating the A121 anew, at gain %d", self._gain.gain)
                self._session.stop()
                self._set_up()  # Each set-up calibrates the sensor.
                break
        samples = mean_of_sweeps(payloads, self._plan.sweeps, self._plan.points)
        return Frames(np.array(counters, np.uint32), samples)

    def _set_up(self) -> FrameFormat:
        plan = self._plan
        line = plan.setup_command(self._sensor_id, self._gain.gain, self._version)
        groups = self._session.ask(line, "its settings", lambda header: header.metadata)
        told = groups[0][0] if groups[0] else None
        if not (
            told
            and told.sweep_data_length == plan.points
            and told.frame_data_length == plan.points * plan.sweeps
            and math.isclose(told.base_step_length_m, NOMINAL_POINT_M, rel_tol=0.05)
        ):
            raise self._error("reports other frames than it was told to. Flash it again.")
        self._session.start()
        return plan.frame_format(told.base_step_length_m)

    def _check_firmware(self, system: SystemInfo) -> tuple[int, ...]:
        named = re.match(r"a121-v(\d{1,9})\.(\d{1,9})\.(\d{1,9})", system.rss_version)
        version = tuple(map(int, named.groups())) if named else ()
        if system.sensor != "a121" or version < (1,) or system.ticks_per_second <= 0:
            raise self._error(
                f"has the firmware {plain(system.rss_version)}. Flash it with Acconeer's "
                "exploration server for the A121, version 1.0 or newer."
            )
        return version

    def _find_sensor(self) -> int:
        line = command("get_sensor_info")
        sensors = self._session.ask(line, "to list its sensors", lambda header: header.sensor_info)
        for number, sensor in enumerate(sensors, start=1):
            if sensor.connected:
                return number
        raise self._error("finds no sensor on its board. Unplug it for a few seconds.")

    def _fit_link(self, baud_rate: int) -> None:
        self._plan = plan = self._plan.fitted_to(baud_rate)
        if plan.needed_baud_rate > baud_rate:
            raise self._error(
                f"needs {plan.needed_baud_rate:.0f} baud for its frames, and has {baud_rate}. "
                "Raise radar.baud_rate, or lower radar.frame_rate_hz or radar.end_m."
            )
        self._session.set_baud_rate(baud_rate)

    def _error(self, what: str) -> RadarError:
        return RadarError(f"The radar on {self._session.port} {what}")
