"""The thread that keeps the radar streaming into the ring buffer, whatever happens to it."""

import logging
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.radar.connect import open_radar
from cabinwatch.radar.health import LossCounter, StreamHealth
from cabinwatch.radar.interface import CancelledError, Radar, RadarError
from cabinwatch.radar.ring import RingBuffer
from cabinwatch.radar.settings import RadarSettings

_log = logging.getLogger(__name__)

_RING_FRAMES = 2048  # Two minutes at 17 frames/s, in 1 MB.
_WAKE_AFTER_S = 0.34  # With the default settings, one read's worth.
_RETRY_S = 1.0
_STOP_TIMEOUT_S = 0.7
_HUNG_AFTER_S = 30.0  # Well beyond the slowest attempt to connect.
_SETTLED_AFTER_S = 60.0
_LOSS_LOG_INTERVAL_S = 3600.0


@dataclass(frozen=True, slots=True, eq=False)
class Capture:
    frame_format: FrameFormat
    frames: Frames
    stream: int
    """Changes each time the radar is set up, after which its counter and phase start anew."""


@dataclass(frozen=True, slots=True)
class Counts:
    frames: int = 0
    lost: int = 0
    """Swept by the radar, but never received."""
    overruns: int = 0
    """Received, but not taken in time."""


class Acquisition:
    """`wake` is called from the thread when frames are waiting, about twice a second.

    Times are those of `time.monotonic`.
    """

    def __init__(self, settings: RadarSettings, *, wake: Callable[[], None]) -> None:
        self.counts = Counts()
        self._settings = settings
        self._wake = wake
        self._thread = threading.Thread(target=self._run, name="radar", daemon=True)
        self._stopping = threading.Event()
        self._restart_reason: str | None = None
        self._pulse_s = time.monotonic()
        self._logged: set[str] = set()
        self._announce = True  # Whether the log's last word on the radar is bad news, or none.
        self._loss_logged_s = -math.inf
        self._lock = threading.Lock()  # Guards all that follows.
        self._health = StreamHealth(self._pulse_s)
        self._stream = 0
        self._buffer: tuple[FrameFormat, RingBuffer] | None = None

    def start(self) -> None:
        """It may have been started already, to gather frames while the detector loads."""
        if self._thread.is_alive():
            return
        self._pulse_s = time.monotonic()
        self._health = StreamHealth(self._pulse_s)
        self._thread.start()

    def stop(self) -> None:
        """Stop the radar. Returns within a second, even if the thread is stuck in a library."""
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(_STOP_TIMEOUT_S)

    def restart(self, reason: str) -> None:
        """Have the radar set up again, for a fault that only shows in its frames."""
        self._restart_reason = reason

    def take(self) -> Capture | None:
        """The frames since the last call, if any."""
        with self._lock:
            if self._buffer is None:
                return None
            frame_format, ring = self._buffer
            return Capture(frame_format, ring.take(), self._stream) if len(ring) else None

    def faults(self, now_s: float) -> dict[str, str]:
        """`radar_missing` or `radar_silent`, with one line of cause and remedy."""
        with self._lock:
            return self._health.faults(now_s)

    def healthy(self, now_s: float) -> bool:
        """False if the thread has died or hangs. A missing radar is no reason."""
        return self._thread.is_alive() and now_s - self._pulse_s < _HUNG_AFTER_S

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._pulse_s = time.monotonic()
            self._restart_reason = None
            stream_before = self._stream
            try:
                with open_radar(self._settings, self._stopping) as radar:
                    self._gather(radar)
            except CancelledError:
                return
            except RadarError as error:
                with self._lock:
                    self._health.failed(error)
                self._warn_once(str(error))
                # A stream that broke is set up again at once; an attempt that failed, later.
                if self._stream == stream_before:
                    self._stopping.wait(_RETRY_S)

    def _gather(self, radar: Radar) -> None:
        frames = radar.read_or_fail()
        frame_format = radar.frame_format
        ring = self._begin_stream(radar)
        losses = LossCounter()
        settled_s = time.monotonic() + _SETTLED_AFTER_S
        while self._restart_reason is None:
            self._pulse_s = now_s = time.monotonic()
            with self._lock:
                overruns = ring.put(frames)
                self._health.frames_came(now_s)
                waiting_s = len(ring) / frame_format.frame_rate_hz
            self._count(now_s, len(frames), losses.missing_from(frames), overruns)
            if now_s >= settled_s:
                self._logged.clear()
            if waiting_s >= _WAKE_AFTER_S:
                self._wake()
            frames = radar.read_or_fail()
        self._warn_once(f"Setting the radar up again: {self._restart_reason}")

    def _begin_stream(self, radar: Radar) -> RingBuffer:
        frame_format = radar.frame_format
        ring = RingBuffer(_RING_FRAMES, frame_format.bin_count)
        with self._lock:
            untaken = len(self._buffer[1]) if self._buffer else 0
            self._buffer = frame_format, ring
            self._stream += 1
        self._count(time.monotonic(), 0, 0, untaken)
        if self._announce:
            self._announce = False
            _log.info(
                "Radar %s: %.2f frames/s, %d bins from %.2f m",
                radar.description,
                frame_format.frame_rate_hz,
                frame_format.bin_count,
                frame_format.start_m,
            )
        return ring

    def _count(self, now_s: float, frames: int, lost: int, overruns: int) -> None:
        old = self.counts
        self.counts = new = Counts(old.frames + frames, old.lost + lost, old.overruns + overruns)
        if (lost or overruns) and now_s - self._loss_logged_s >= _LOSS_LOG_INTERVAL_S:
            self._loss_logged_s = now_s
            _log.info(
                "Radar frames so far: %d received, %d lost on the way, %d not processed in time",
                new.frames,
                new.lost,
                new.overruns,
            )

    def _warn_once(self, line: str) -> None:
        """Log each line once for each spell of trouble, however many retries that takes."""
        if line not in self._logged:
            self._logged.add(line)
            self._announce = True
            _log.warning("%s", line)
