"""The radar and the detector as one: what can honestly be said of the cabin now."""

import math
from collections.abc import Callable
from typing import Protocol

from cabinwatch.alarm.observation import Cabin, Evidence
from cabinwatch.daemon.detecting import DETECTOR_FAILED, ZONE_UNCOVERED, GuardedDetector
from cabinwatch.detection.reading import CabinState, FrameFault, Reading
from cabinwatch.frames import FrameFormat
from cabinwatch.radar.acquisition import Capture

_FRESH_S = 3.0
"""A reading comes every second. One older than this says nothing of the cabin now."""
_STARVED_S = 8.0
_RESTART_EVERY_S = 60.0
_RESTART_TAKES_S = 10.0
_STUCK = (FrameFault.FROZEN, FrameFault.BLIND)
_FRAME_FAULTS = {
    FrameFault.FROZEN: "The radar repeats one frame. If this lasts, unplug it for a moment.",
    FrameFault.BLIND: "The radar gets no echoes. Take away whatever covers it, and check its aim.",
    FrameFault.LOSSY: "Too many of the radar's frames are lost. Check its cable and power.",
}


class FrameSource(Protocol):
    """What the daemon needs of `radar.acquisition.Acquisition`."""

    def start(self) -> None: ...
    def stop(self) -> None: ...
    def restart(self, reason: str) -> None: ...
    def take(self) -> Capture | None: ...
    def faults(self, now_s: float) -> dict[str, str]: ...
    def healthy(self, now_s: float) -> bool: ...


class CabinSensor:
    def __init__(self, new_source: Callable[[], FrameSource], detector: GuardedDetector) -> None:
        self.faults: dict[str, str] = {}
        self.capture: Capture | None = None
        """The frames of the last `read`."""
        self._new_source = new_source
        self._detector = detector
        self._source: FrameSource | None = None
        self._stream: int | None = None
        self._format: FrameFormat | None = None
        self._reading: Reading | None = None
        self._frame_fault: FrameFault | None = None
        self._bustle = self._arrived = self._departed = False
        self._evidence_from_s = self._read_s = self._frames_s = self._restarted_s = -math.inf

    def read(self, now_s: float, evidence_from_s: float, *, learning: bool = False) -> Evidence:
        """Processes the frames that have come. Turns the radar on if it is off.

        `learning`: nobody is in the car, so what moves is its background.
        """
        if self._source is None:
            self._source, self._read_s = self._new_source(), now_s
            self._source.start()
        self._detector.hold_background(not learning, now_s)
        self.capture, self._bustle = self._source.take(), False
        if self.capture:
            self._process(self.capture, now_s)
        # After the frames, some of which are from before that time.
        if evidence_from_s > self._evidence_from_s:
            self._forget(now_s)
        radar_faults = self._radar_faults(self._source, now_s)
        self.faults = radar_faults | self._detector.faults
        return self._evidence(now_s, impaired=bool(radar_faults) or DETECTOR_FAILED in self.faults)

    def turn_off(self, now_s: float) -> Evidence:
        """Turns the radar off if it is on."""
        self.close()
        return Evidence(cabin=Cabin.BLIND, since_s=now_s)

    def close(self) -> None:
        if self._source is not None:
            self._source.stop()
            self._source = self._reading = self._frame_fault = self._stream = self.capture = None

    def healthy(self, now_s: float) -> bool:
        return self._source is None or self._source.healthy(now_s)

    def _process(self, capture: Capture, now_s: float) -> None:
        # A new stream's counter does not show how long the cabin went unseen.
        interrupted = capture.stream != self._stream and now_s - self._frames_s >= _FRESH_S
        if interrupted or capture.frame_format != self._format:
            self._forget(now_s)
        self._stream, self._format, self._frames_s = capture.stream, capture.frame_format, now_s
        if readings := self._detector.process(capture.frame_format, capture.frames, now_s):
            self._reading, self._read_s = readings[-1], now_s
            self._frame_fault = self._reading.fault
            self._bustle = any(reading.bustle for reading in readings)
            self._departed = self._reading.departed
            self._arrived = self._reading.arrived

    def _forget(self, now_s: float) -> None:
        self._detector.forget(now_s)
        self._reading, self._evidence_from_s = None, now_s

    def _radar_faults(self, source: FrameSource, now_s: float) -> dict[str, str]:
        fault = self._frame_fault
        stuck = fault in _STUCK
        # The silence of a restart that we asked for is part of the fault that it is to mend.
        restarting = stuck and now_s - self._restarted_s < _RESTART_TAKES_S
        if not restarting and (link_faults := source.faults(now_s)):
            if now_s - self._frames_s >= 1:  # A link that keeps breaking still brings some.
                self._reading = None
            self._frame_fault, self._read_s = None, now_s
            return link_faults
        if DETECTOR_FAILED in self._detector.faults and now_s - self._read_s >= _FRESH_S:
            self._reading, self._read_s = None, now_s  # The radar is not to blame.
        if stuck and now_s - self._restarted_s >= _RESTART_EVERY_S:
            self._restarted_s = now_s
            source.restart(f"its frames are unusable ({fault})")
        if fault is None and now_s - self._read_s >= _STARVED_S:
            fault = FrameFault.LOSSY  # Frames trickle in, too few to make a second.
        return {fault.value: _FRAME_FAULTS[fault]} if fault else {}

    def _evidence(self, now_s: float, *, impaired: bool) -> Evidence:
        reading = self._reading if now_s - self._read_s < _FRESH_S else None
        cabin = self._cabin(reading, impaired=impaired)
        whole = not impaired and ZONE_UNCOVERED not in self.faults
        life = reading if cabin is Cabin.OCCUPIED else None
        return Evidence(
            cabin=cabin,
            since_s=self._evidence_from_s,
            impaired=impaired,
            lingering=life is not None and life.state is CabinState.UNKNOWN,
            certain=life is not None and life.certain,
            unfamiliar=reading.unfamiliar if reading and whole else None,
            bustle=self._bustle,
            arrived=self._arrived,
            departed=self._departed,
            range_m=life.range_m if life else None,
            breaths_per_min=life.breaths_per_min if life else None,
            beats_per_min=life.beats_per_min if life else None,
        )

    def _cabin(self, reading: Reading | None, *, impaired: bool) -> Cabin:
        # Life that is seen in spite of a fault counts. Emptiness does not.
        if reading and reading.occupied and reading.fault not in _STUCK:
            return Cabin.OCCUPIED
        if impaired:
            return Cabin.BLIND
        if reading and reading.state is CabinState.MOVING:
            return Cabin.MOVING
        if reading and reading.state is CabinState.EMPTY and ZONE_UNCOVERED not in self.faults:
            return Cabin.EMPTY
        return Cabin.UNDECIDED
