"""Measuring the empty cabin, and then each seat. The radar's frames are the clock."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import msgspec

from cabinwatch.checks.seats import MARGIN_FOR_A_BABY_DB, judge_seat
from cabinwatch.detection.calibration.measuring import Replay, measure_empty, measure_seat
from cabinwatch.detection.calibration.seats import SeatCheck, fingerprint
from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.radar.acquisition import Capture
from cabinwatch.setup.draft import Draft

SEATS = ("Rear left", "Rear middle", "Rear right", "Front passenger", "Third row", "Boot")

_LEAVE_S, _EMPTY_S = 30, 60
_SETTLE_S, _SEAT_S = 8, 25
_INTERRUPTED = "The radar dropped out while it was measuring. Check its cable, and start again."


@dataclass(slots=True)
class _Measurement:
    seat: str | None
    """None for the empty cabin."""
    wait_s: int
    length_s: int
    elapsed_s: float = 0.0
    stream: int | None = None
    batches: list[Frames] = field(default_factory=list)

    @property
    def complete(self) -> bool:
        return self.elapsed_s >= self.wait_s + self.length_s


class CalibrationStep:
    """`lock` is held by the callers of all but `feed`."""

    def __init__(self, draft: Draft, lock: threading.RLock) -> None:
        self.frame_format: FrameFormat | None = None
        """That of the last frames that were seen."""
        self._draft, self._lock = draft, lock
        self._measurement: _Measurement | None = None
        self._refusal: str | None = None

    def begin(self, seat: str | None, frame_format: FrameFormat | None) -> None:
        if frame_format is None:
            raise CabinwatchError("The radar gives no picture yet. See the first step.")
        self.frame_format = frame_format
        if seat is None:
            self._measurement = _Measurement(None, _LEAVE_S, _EMPTY_S)
        elif seat not in SEATS:
            raise CabinwatchError("There is no such seat.")
        elif not self.fits():
            raise CabinwatchError("Measure the empty car first.")
        else:
            self._measurement = _Measurement(seat, _SETTLE_S, _SEAT_S)
        self._refusal = None

    def cancel(self) -> None:
        self._measurement = None

    def interrupt(self) -> None:
        if self._measurement and not self._measurement.complete:
            self._measurement, self._refusal = None, _INTERRUPTED

    def forget(self, seat: str) -> None:
        """For a seat that the car does not have, or no longer has."""
        self._draft.note_seats(self._seats_but(seat))

    def fits(self) -> bool:
        """Whether there is a calibration, and nothing shows that it is of other radar settings."""
        calibration, frame_format = self._draft.calibration, self.frame_format
        return bool(calibration and not (frame_format and calibration.mismatch(frame_format)))

    def feed(self, capture: Capture) -> None:
        with self._lock:
            now = self._measurement
            if now is None or now.complete:
                return
            if now.stream not in (None, capture.stream):
                self.interrupt()
                return
            if now.elapsed_s >= now.wait_s:
                now.stream = capture.stream
                now.batches.append(capture.frames)
            now.elapsed_s += len(capture.frames) / capture.frame_format.frame_rate_hz
            if now.complete:
                work = threading.Thread(target=self._conclude, args=(now, capture.frame_format))
                work.daemon = True
                work.start()

    def shown(self) -> dict[str, Any]:
        now, running = self._measurement, None
        if now:
            waiting = now.elapsed_s < now.wait_s
            done_s, whole_s = (
                (now.elapsed_s, now.wait_s)
                if waiting
                else (now.elapsed_s - now.wait_s, now.length_s)
            )
            running = {
                "seat": now.seat,
                "stage": "waiting" if waiting else "working" if now.complete else "measuring",
                "left_s": max(0, math.ceil(whole_s - done_s)),
                "share": min(1.0, done_s / whole_s),
            }
        return {
            "calibrated": self.fits(),
            "running": running,
            "refusal": self._refusal,
            "seats": [self._seat_shown(name) for name in SEATS],
            "needed_db": MARGIN_FOR_A_BABY_DB,
        }

    def _conclude(self, done: _Measurement, frame_format: FrameFormat) -> None:
        """Seconds of work on a Pi, so only the result is taken under the lock."""
        refusal: str | None = "Measuring failed. Please report this, with the terminal's words."
        keep = None
        try:
            keep, refusal = self._measure(done.seat, lambda: done.batches, frame_format), None
        except CabinwatchError as error:
            refusal = str(error)
        finally:
            with self._lock:
                if self._measurement is done:
                    self._measurement, self._refusal = None, refusal
                    try:
                        if keep:
                            keep()
                    except CabinwatchError as error:
                        self._refusal = str(error)

    def _measure(
        self, name: str | None, replay: Replay, frame_format: FrameFormat
    ) -> Callable[[], None]:
        draft, zone = self._draft, self._draft.config.zone
        if name is None:
            return partial(draft.calibrate, measure_empty(replay, frame_format, zone))
        assert draft.calibration is not None
        calibration = draft.calibration
        seat = measure_seat(replay, msgspec.structs.replace(calibration, zone=zone))
        known_m = next((each.range_m for each in draft.seats if each.name == name), None)
        check = SeatCheck(
            name=name,
            found=seat is not None,
            range_m=round(seat.range_m, 2) if seat else known_m,
            margin_db=seat.margin_db if seat else None,
            zone=zone,
            calibration=fingerprint(calibration),
        )
        return lambda: draft.note_seats([*self._seats_but(name), check])

    def _seats_but(self, name: str) -> list[SeatCheck]:
        return [each for each in self._draft.seats if each.name != name]

    def _seat_shown(self, name: str) -> dict[str, Any]:
        draft = self._draft
        check = next((each for each in draft.seats if each.name == name), None)
        if check is None:
            return {"name": name}
        grade, words = judge_seat(check, draft.config.zone, draft.calibration)
        return {
            "name": name,
            "grade": grade,
            "words": words,
            "range_m": check.range_m if check.found else None,
            "margin_db": check.margin_db if check.zone == draft.config.zone else None,
        }
