"""The detector, kept in step with the radar's format and rebuilt if it fails."""

import logging
import math
from pathlib import Path

from cabinwatch.detection.calibration.curve import Calibration, load_calibration
from cabinwatch.detection.calibration.seats import SeatCheck, load_seats
from cabinwatch.detection.detector import Detector
from cabinwatch.detection.reading import Reading
from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat, Frames

CALIBRATION_UNUSABLE = "calibration_unusable"
DETECTOR_FAILED = "detector_failed"
ZONE_UNCOVERED = "zone_uncovered"

# A body is deep and its echoes come late, never early: one just short of the frame shows in it.
_NEAR_SLACK_M, _FAR_SLACK_M = 0.35, 0.1
_RETRY_S = 2.0
_PROOF_READINGS = 20
"""A new detector counts as working once it has lasted long enough to find a child."""
_LOG_AGAIN_S = 3600.0
_log = logging.getLogger(__name__)


class GuardedDetector:
    """Never raises: what goes wrong stands in `faults`."""

    def __init__(self, zone: Zone, calibration_path: Path | None) -> None:
        self.faults: dict[str, str] = {}
        self._zone = zone
        self.calibration: Calibration | None = None
        self._format: FrameFormat | None = None
        self._detector: Detector | None = None
        self._held = True
        self._readings = 0
        self._failed_s = self._logged_s = -math.inf
        self.seats: list[SeatCheck] = []
        self._seats_left_out: str | None = None
        if calibration_path is not None:
            try:
                self.seats = load_seats(calibration_path)
                self._seats_left_out = _seats_left_out(self.seats, zone)
            except CabinwatchError as error:
                self._seats_left_out = f"Part of the cabin may not be watched. {error}"
            try:
                self.calibration = load_calibration(calibration_path)
            except CabinwatchError as error:
                self._do_without_calibration(str(error))

    def process(self, frame_format: FrameFormat, frames: Frames, now_s: float) -> list[Reading]:
        if frame_format != self._format:
            self._format, self._detector = frame_format, None
        if now_s - self._failed_s < _RETRY_S:
            return []
        try:
            self._detector = self._detector or self._build(frame_format)
            readings = self._detector.process(frames)
        except Exception as error:
            self._fail(error, now_s)
            return []
        self._readings += len(readings)
        if self._readings >= _PROOF_READINGS:
            self.faults.pop(DETECTOR_FAILED, None)
        return readings

    def forget(self, now_s: float) -> None:
        try:
            if self._detector:
                self._detector.forget()
        except Exception as error:
            self._fail(error, now_s)

    def hold_background(self, held: bool, now_s: float) -> None:
        if held == self._held:
            return
        self._held = held
        try:
            if self._detector:
                self._detector.hold_background(held)
        except Exception as error:
            self._fail(error, now_s)

    def _build(self, frame_format: FrameFormat) -> Detector:
        zone, (first_m, last_m) = self._zone, frame_format.range_m[[0, -1]]
        self.faults.pop(ZONE_UNCOVERED, None)
        if first_m > zone.near_m + _NEAR_SLACK_M or last_m < zone.far_m - _FAR_SLACK_M:
            self.faults[ZONE_UNCOVERED] = (
                f"Part of the cabin is not being watched: the radar sees from {first_m:.1f} to "
                f"{last_m:.1f} m, and the zone is {zone.near_m:g} to {zone.far_m:g} m. "
                "Widen radar.start_m and radar.end_m, or mend the zone."
            )
        elif self._seats_left_out:
            self.faults[ZONE_UNCOVERED] = self._seats_left_out
        calibration = self.calibration
        if calibration is not None:
            self.faults.pop(CALIBRATION_UNUSABLE, None)
            if mismatch := calibration.mismatch(frame_format):
                self._do_without_calibration(mismatch)
                calibration = None
        self._held = True  # As a new detector is.
        return Detector(frame_format, zone, calibration)

    def _do_without_calibration(self, cause: str) -> None:
        self.faults[CALIBRATION_UNUSABLE] = f"Watching without the calibration. {cause}"

    def _fail(self, error: Exception, now_s: float) -> None:
        self._detector, self._readings, self._failed_s = None, 0, now_s
        if isinstance(error, CabinwatchError):
            cause = str(error)
        else:
            cause = f"The detector failed ({type(error).__name__}). Report this, with the log."
            if now_s - self._logged_s >= _LOG_AGAIN_S:
                self._logged_s = now_s
                _log.error("The detector failed, and is being started again", exc_info=error)
        self.faults[DETECTOR_FAILED] = f"The cabin is not being watched. {cause}"


def _seats_left_out(seats: list[SeatCheck], zone: Zone) -> str | None:
    """A line of cause and remedy, if the zone leaves out a seat that was checked."""
    outside = [f"{it.name.lower()} at {it.range_m:.2f} m" for it in seats if it.left_out_of(zone)]
    if not outside:
        return None
    return (
        f"Part of the cabin is not being watched: the zone is {zone.near_m:g} to {zone.far_m:g} m, "
        f"and leaves out a seat ({', '.join(outside)}). Widen it with 'cabinwatch setup'."
    )
