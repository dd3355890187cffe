"""The radar and the detector as one: what can honestly be said of the cabin now."""

import math
from collections.abc import Callable
from typing import Protocol

from cabinwatch.alarm.observation import Cabin, Sighting
from cabinwatch.daemon.judge import DETECTOR_FAILED, ZONE_UNCOVERED, Judge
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


class Lookout:
    def __init__(self, new_source: Callable[[], FrameSource], judge: Judge) -> None:
        self.faults: dict[str, str] = {}
        self._new_source = new_source
        self._judge = judge
        self._source: FrameSource | None = None
        self._stream: int | None = None
        self._format: FrameFormat | None = None
        self._reading: Reading | None = None
        self._frame_fault: FrameFault | None = None
        self._evidence_from_s = self._read_s = self._frames_s = self._restarted_s = -math.inf

    def look(self, now_s: float, evidence_from_s: float) -> Sighting:
        """Processes the frames that have come. Turns the radar on if it is off."""
        if self._source is None:
            self._source, self._read_s = self._new_source(), now_s
            self._source.start()
        if capture := self._source.take():
            self._process(capture, now_s)
        # After the frames, some of which are from before that time.
        if evidence_from_s > self._evidence_from_s:
            self._forget(now_s)
        radar_faults = self._radar_faults(self._source, now_s)
        self.faults = radar_faults | self._judge.faults
        return self._sighting(now_s, impaired=bool(radar_faults) or DETECTOR_FAILED in self.faults)

    def rest(self, now_s: float) -> Sighting:
        """Turns the radar off if it is on."""
        self.close()
        return Sighting(cabin=Cabin.BLIND, since_s=now_s)

    def close(self) -> None:
        if self._source is not None:
            self._source.stop()
            self._source = self._reading = self._frame_fault = self._stream = None

    def healthy(self, now_s: float) -> bool:
        return self._source is None or self._source.healthy(now_s)

    def _process(self, capture: Capture, now_s: float) -> None:
        # A new stream's counter does not show how long the cabin went unseen.
        interrupted = capture.stream != self._stream and now_s - self._frames_s >= _FRESH_S
        if interrupted or capture.frame_format != self._format:
            self._forget(now_s)
        self._stream, self._format, self._frames_s = capture.stream, capture.frame_format, now_s
        if readings := self._judge.process(capture.frame_format, capture.frames, now_s):
            self._reading, self._read_s = readings[-1], now_s
            self._frame_fault = self._reading.fault

    def _forget(self, now_s: float) -> None:
        self._judge.forget(now_s)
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
        if DETECTOR_FAILED in self._judge.faults and now_s - self._read_s >= _FRESH_S:
            self._reading, self._read_s = None, now_s  # The radar is not to blame.
        if stuck and now_s - self._restarted_s >= _RESTART_EVERY_S:
            self._restarted_s = now_s
            source.restart(f"its frames are unusable ({fault})")
        if fault is None and now_s - self._read_s >= _STARVED_S:
            fault = FrameFault.LOSSY  # Frames trickle in, too few to make a second.
        return {fault.value: _FRAME_FAULTS[fault]} if fault else {}

    def _sighting(self, now_s: float, *, impaired: bool) -> Sighting:
        reading = self._reading if now_s - self._read_s < _FRESH_S else None
        # Life that is seen in spite of a fault counts. Emptiness does not.
        if reading and reading.occupied and reading.fault not in _STUCK:
            return Sighting(
                cabin=Cabin.OCCUPIED,
                since_s=self._evidence_from_s,
                impaired=impaired,
                range_m=reading.range_m,
                breaths_per_min=reading.breaths_per_min,
                beats_per_min=reading.beats_per_min,
            )
        cabin = Cabin.UNDECIDED
        if impaired:
            cabin = Cabin.BLIND
        elif reading and reading.state is CabinState.EMPTY and ZONE_UNCOVERED not in self.faults:
            cabin = Cabin.EMPTY
        return Sighting(cabin=cabin, since_s=self._evidence_from_s)
