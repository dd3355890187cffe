"""What every emulated radar has: a pty, a thread, a clock, and the faults that all share."""

import math
import os
import queue
import select
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.simulation.devices.playback import Sweeps, sweeps
from cabinwatch.simulation.devices.pty_port import PtyPort

_MOST_CATCH_UP_S = 1.0

Footage = Iterable[Frames] | Callable[[FrameFormat], Iterable[Frames]]
"""Frames, or a function that makes them to suit the host's settings."""


class Device(ABC):
    """Serves `frames` at `link` from a thread of its own, while it is entered.

    The frames advance only while the host has the radar sweeping. `speed` hastens everything;
    above 1, a slow host is waited for, where in real time it would lose frames.
    """

    def __init__(self, frames: Footage, *, link: Path, speed: float, uart: bool) -> None:
        self.link = link
        self.frames_sent = 0
        self._frames = frames
        self._speed = speed
        self._uart = uart
        self._port: PtyPort | None = None
        self._format: FrameFormat | None = None
        self._sweeps: Sweeps = iter(())
        self._next: tuple[int, NDArray[np.complex64]] | None = None
        self._frozen_samples: NDArray[np.complex64] | None = None
        self._random = np.random.default_rng(0)
        # Times are on the emulator's own clock, which runs at `speed`.
        self._clock_offset_s = 0.0
        self._last_sweep_s: float | None = None
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._stopping = False
        self._ended: Future[None] = Future()
        self.mend()

    def __enter__(self) -> Self:
        self._port = PtyPort(self.link)
        self._bell, self._bell_push = os.pipe()
        threading.Thread(target=self._run, name="emulator", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        os.write(self._bell_push, b"!")
        error = self._ended.exception()
        os.close(self._bell)
        os.close(self._bell_push)
        if error:
            raise error

    def wait(self) -> None:
        """Block for as long as it serves. If the frames' source fails, raise its error."""
        self._ended.result()

    @property
    def streaming(self) -> bool:
        """Whether the host has the radar sweeping."""
        return self._sweeping() is not None

    # Faults that last until `mend`, however often the host sets the radar up.

    def hang(self) -> None:
        """Neither answer nor send."""
        self._hung = True

    def freeze(self) -> None:
        """Repeat one frame, with a running counter."""
        self._frozen_samples = None
        self._frozen = True

    def blind(self) -> None:
        """Send noise with no echo in it."""
        self._blind = True

    def lose(self, share: float) -> None:
        """Drop this share of the frames at random."""
        self._loss = share

    def mend(self) -> None:
        self._hung = self._frozen = self._blind = False
        self._loss = 0.0

    # Events. Each has happened by the time it returns.

    def set_speed(self, speed: float) -> None:
        def change() -> None:
            self._clock_offset_s += time.monotonic() * (self._speed - speed)  # So it does not jump.
            self._speed = speed

        self._call(change)

    def unplug(self) -> None:
        self._call(self._unplug)

    def replug(self, link: Path | None = None) -> None:
        """Come back freshly booted on a new pty, at the same link or another."""

        def plug() -> None:
            self._unplug()
            self.link = link or self.link
            self._port = PtyPort(self.link)
            self._boot()

        self._call(plug)

    def reboot(self) -> None:
        """Restart as after a brown-out: the port stays, the settings go."""
        self._call(self._boot)

    @abstractmethod
    def stall(self) -> None:
        """Stop the frames without a word, until the host sets the radar up again."""

    def send_junk(self, data: bytes) -> None:
        self._call(lambda: self._send(data))

    # What makes it one radar and not another.

    @abstractmethod
    def _boot(self) -> None:
        """Start afresh, as at power-up."""

    @abstractmethod
    def _baud_rate(self) -> int: ...

    @abstractmethod
    def _sweeping(self) -> FrameFormat | None:
        """The format of the frames that are wanted now, if any are."""

    @abstractmethod
    def _answer(self, port: PtyPort) -> float:
        """Do what is due, frames apart, and return when there is next work."""

    @abstractmethod
    def _sweep(
        self, port: PtyPort, now_s: float, step: int, samples: NDArray[np.complex64]
    ) -> None:
        """Send a frame, which comes `step` frame periods after the last."""

    def _call(self, action: Callable[[], None]) -> None:
        done = threading.Event()
        self._calls.put(action)
        self._calls.put(done.set)
        os.write(self._bell_push, b"!")
        while not done.wait(0.1):
            if self._ended.done():
                return self.wait()
        return None

    def _unplug(self) -> None:
        if self._port:
            self._port.close()
        self._port = None
        self._boot()

    def _now_s(self) -> float:
        return time.monotonic() * self._speed + self._clock_offset_s

    def _run(self) -> None:
        try:
            try:
                self._serve()
            finally:
                self._unplug()
        except Exception as error:
            self._ended.set_exception(error)
        else:
            self._ended.set_result(None)

    def _serve(self) -> None:
        while not self._stopping:
            while not self._calls.empty():
                self._calls.get()()
            poll = select.poll()
            poll.register(self._bell, select.POLLIN)
            due_s = math.inf
            if port := self._port:
                port.write()
                due_s = min(self._answer(port), self._stream(port))
                poll.register(port.descriptor, select.POLLIN | select.POLLOUT * bool(port.unsent))
            wait_ms = 1000 * max(0, due_s - self._now_s()) / self._speed
            if self._bell in dict(poll.poll(min(wait_ms, 60_000))):
                os.read(self._bell, 256)

    def _stream(self, port: PtyPort) -> float:
        """Send the frames that are due, and return when the next is."""
        frame_format = self._sweeping()
        if frame_format is None:
            self._last_sweep_s = None
            return math.inf
        self._cue(frame_format)
        now_s = self._now_s()
        if self._last_sweep_s is None or now_s - self._last_sweep_s > self._patience_s():
            self._last_sweep_s = now_s
        while self._next and not (self._speed > 1 and port.unsent):
            step, samples = self._next
            due_s = self._last_sweep_s + step / frame_format.frame_rate_hz
            if due_s > now_s:
                return due_s
            self._sweep(port, due_s, step, samples)
            self._last_sweep_s = due_s
            self._next = next(self._sweeps, None)
        return math.inf

    def _cue(self, frame_format: FrameFormat) -> None:
        if frame_format != self._format:
            self._format = frame_format
            frames = self._frames
            self._sweeps = sweeps(frames(frame_format) if callable(frames) else frames)
            self._next = next(self._sweeps, None)

    def _patience_s(self) -> float:
        """How far behind it may fall before it gives up catching up."""
        gap_s = self._next[0] / self._format.frame_rate_hz if self._next and self._format else 0
        return gap_s + _MOST_CATCH_UP_S * max(1, self._speed)

    def _drops_frame(self) -> bool:
        return self._hung or self._random.random() < self._loss

    def _noise(self, rms: float, *shape: int) -> NDArray[np.complex64]:
        pairs = self._random.standard_normal((*shape, 2), np.float32)
        return pairs.view(np.complex64)[..., 0] * np.complex64(rms / math.sqrt(2))

    def _unless_frozen(self, samples: NDArray[np.complex64]) -> NDArray[np.complex64]:
        if not self._frozen:
            return samples
        if self._frozen_samples is None:
            self._frozen_samples = samples
        return self._frozen_samples

    def _rates_agree(self, port: PtyPort) -> bool:
        return not self._uart or port.host_is_at(self._baud_rate())

    def _send(self, data: bytes) -> None:
        if self._port and not self._hung:
            garbled = not self._rates_agree(self._port)
            self._port.write(self._random.bytes(len(data)) if garbled else data)
