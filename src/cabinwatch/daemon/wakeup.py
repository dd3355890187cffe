"""How other threads, and signals, wake the daemon's loop."""

import queue
from contextlib import suppress


class Wakeup:
    """A queue and not an Event, because only that is safe to use in a signal handler."""

    def __init__(self) -> None:
        self.stopping = False
        self._queue: queue.SimpleQueue[None] = queue.SimpleQueue()

    def notify(self) -> None:
        self._queue.put(None)

    def request_stop(self, *_: object) -> None:
        self.stopping = True
        self.notify()

    def wait(self, timeout_s: float) -> None:
        with suppress(queue.Empty):
            self._queue.get(timeout=timeout_s)
            while not self._queue.empty():
                self._queue.get()
