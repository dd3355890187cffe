"""A thread that sleeps until it has work, outlives its own errors, and shows when it hangs."""

import logging
import select
import socket
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

Clock = Callable[[], float]

_HUNG_S = 540.0
"""Well beyond the sum of the time-outs in any step, on the slowest link."""
_AFTER_ERROR_S = 5.0
_log = logging.getLogger(__name__)


class Worker(ABC):
    def __init__(self, name: str, clock: Clock) -> None:
        self._clock = clock
        self._stopping = False
        self._busy_since_s: float | None = None
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        # Sockets and not an Event, so that a step can wait for `wake` and the network at once.
        # They exist only from `start` to `join`: a worker that never runs holds no descriptor.
        self._wakeup_reader: socket.socket | None = None
        self._wakeup_writer: socket.socket | None = None

    @abstractmethod
    def _step(self) -> float | None:
        """Do what is due. Gives the seconds until more is, or None to sleep until woken."""

    def _finish(self) -> None:  # noqa: B027
        """Last words, on the worker's thread."""

    def start(self) -> None:
        reader, writer = socket.socketpair()
        writer.setblocking(False)
        self._wakeup_reader, self._wakeup_writer = reader, writer
        self._thread.start()

    def wake(self) -> None:
        """Needless before `start`, since the thread begins with a step."""
        if writer := self._wakeup_writer:
            with suppress(OSError):  # It is full of earlier calls, or the worker has ended.
                writer.send(b".")

    def ask_to_stop(self) -> None:
        self._stopping = True
        self.wake()

    def join(self, deadline_s: float) -> None:
        """A thread that is stuck in the network past the deadline is left behind."""
        if self._thread.is_alive():
            self._thread.join(max(deadline_s - time.monotonic(), 0))
        if self._wakeup_reader and self._wakeup_writer and not self._thread.is_alive():
            self._wakeup_reader.close()
            self._wakeup_writer.close()

    def healthy(self, now_s: float) -> bool:
        since_s = self._busy_since_s
        return self._thread.is_alive() and (since_s is None or now_s - since_s < _HUNG_S)

    @contextmanager
    def _at_rest(self) -> Iterator[None]:
        """Around a wait that has its own time-out, and is no sign of a hang."""
        self._busy_since_s = None
        try:
            yield
        finally:
            self._busy_since_s = self._clock()

    def _run(self) -> None:
        failing, reader = False, self._wakeup_reader
        assert reader
        while not self._stopping:
            self._busy_since_s = self._busy_since_s if failing else self._clock()
            try:
                pause_s = self._step()
                self._busy_since_s, failing = None, False
            except Exception:  # A step that fails for ever ends up counting as hung.
                if not failing:
                    _log.exception("unexpected error in the %s thread", self._thread.name)
                pause_s, failing = _AFTER_ERROR_S, True
            if select.select([reader], [], [], pause_s)[0]:
                reader.recv(4096)
        self._finish()
