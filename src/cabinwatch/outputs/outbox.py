"""What each route has still to deliver, in memory and on the card."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import msgspec

from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.messages import Event
from cabinwatch.outputs.triage import Events, Gist, bounded, gist, without_all_clear
from cabinwatch.outputs.worker import Clock, Worker

_VERSION = 1
_MAX_FILE_BYTES = 1 << 20
_LINGER_S = 0.5
"""Most events are acknowledged within this, and so never wear the card."""
_FLUSH_S = 0.25
"""The longest that a slow card may hold up the caller of `flush`."""
_RARELY_S = 60.0


class Mark(msgspec.Struct, frozen=True):
    """How far a route had got, so that a boot loop cannot spend a day's quota."""

    told: Event | None
    """Its last word on the cabin."""
    full_at: float
    """Of its `Allowance`."""


class _Header(msgspec.Struct):
    version: int


class _File(_Header, omit_defaults=True):
    queues: dict[str, Events]
    marks: dict[str, Mark] = {}

    def gists(self) -> set[tuple[str, Gist]]:
        """A repeat changes nothing here, and is not worth a write."""
        return {(name, gist(event)) for name, events in self.queues.items() for event in events}


class Outbox(Worker):
    """Any thread may use it. Only its own thread writes, so a slow card holds up no other.

    With no path it lives in memory.
    """

    def __init__(self, path: Path | None, routes: list[str], clock: Clock) -> None:
        super().__init__("outbox", clock)
        self.waived: frozenset[str] = frozenset()
        """Routes that may not exist. Their events are neither saved nor waited for."""
        self._path = path
        self._lock = threading.Lock()
        self._write_problem: str | None = None
        self._read_problem: str | None = None
        self._opened_s = self._written_s = clock()
        self._news_since_s: float | None = None
        self._flushes: deque[threading.Event] = deque()
        self._saved = saved = self._load(path) if path else _File(_VERSION, {})
        # Replaced and never changed, so that readers need no lock. Nobody knows what has happened
        # to the cabin since a saved all-clear.
        self._queues = {name: without_all_clear(saved.queues.get(name, ())) for name in routes}
        self.marks = saved.marks

    def waiting(self, route: str) -> Events:
        """Oldest first."""
        return self._queues[route]

    def change(self, route: str, edit: Callable[[Events], Events]) -> None:
        with self._lock:
            self._queues = {**self._queues, route: bounded(edit(self._queues[route]))}
        self.wake()

    def mark(self, route: str, mark: Mark) -> None:
        with self._lock:
            self.marks = {**self.marks, route: mark}
        self.wake()

    def flush(self) -> None:
        """Returns once all that waits is on the card, unless the card fails or is slow."""
        if self._thread.is_alive():
            self._flushes.append(done := threading.Event())
            self.wake()
            done.wait(_FLUSH_S)

    def empty(self) -> bool:
        return not self._content().queues

    def saved(self) -> bool:
        """Whether all that waits is on the card."""
        return self._content().gists() <= self._saved.gists()

    def problem(self, now_s: float) -> str | None:
        # A broken file is mended at once, so it is reported for long enough to be heard of.
        recent = now_s - self._opened_s < _RARELY_S
        return self._write_problem or (self._read_problem if recent else None)

    def _step(self) -> float | None:
        while self._flushes:
            done = self._flushes.popleft()
            if not self.saved():
                self._save(self._content())
            done.set()
        content, now_s = self._content(), self._clock()
        if self._write_problem:
            due_s = self._written_s + _RARELY_S
        elif (content.gists(), content.marks) == (self._saved.gists(), self._saved.marks):
            self._news_since_s = None
            return None
        else:
            if self._news_since_s is None:
                self._news_since_s = now_s
            due_s = self._news_since_s + _LINGER_S
        if now_s < due_s:
            return due_s - now_s
        self._save(content)
        return 0

    def _finish(self) -> None:
        if (content := self._content()) != self._saved:
            self._save(content)

    def _content(self) -> _File:
        owed = {n: events for n, events in self._queues.items() if events and n not in self.waived}
        return _File(_VERSION, owed, self.marks)

    def _save(self, content: _File) -> None:
        self._written_s, self._news_since_s = self._clock(), None
        if self._path is None:
            self._saved = content
            return
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path, msgspec.json.encode(content))
        except OSError as error:
            if not self._write_problem and content.gists() == self._saved.gists():
                self._saved = content  # Only marks are lost, and no alarm with them.
                return
            self._write_problem = (
                f"cannot save {self._path} ({error.strerror}), so a restart would lose undelivered "
                "events; free some space, or make the folder writable"
            )
        else:
            self._saved, self._write_problem = content, None

    def _load(self, path: Path) -> _File:
        try:
            with path.open("rb") as file:
                content = file.read(_MAX_FILE_BYTES)
            if msgspec.json.decode(content, type=_Header).version <= _VERSION:
                return msgspec.json.decode(content, type=_File)
            cause, remedy = "is from a newer cabinwatch", "upgrade again to keep them in future"
        except (FileNotFoundError, NotADirectoryError):
            return _File(_VERSION, {})
        except OSError as error:
            cause, remedy = f"cannot be read ({error.strerror})", "check its owner"
        except (ValueError, msgspec.DecodeError, RecursionError):
            cause, remedy = "is broken", "if this happens again, replace the SD card"
        with suppress(OSError):
            path.replace(path.with_suffix(".unreadable"))
        self._read_problem = f"{path} {cause}, so its events were not sent; {remedy}"
        return _File(_VERSION, {})
