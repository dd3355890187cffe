"""The file, GPIO and MQTT sources of an on-or-off signal. Sampling one never blocks."""

import os
import stat
from collections import deque
from collections.abc import Callable
from pathlib import Path

from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.gpio import Line
from cabinwatch.vehicle.debounce import SHORTEST_FAULT_S, Sample
from cabinwatch.vehicle.vocabulary import LONGEST_MESSAGE, KeyMissingError, UnclearError, Vocabulary

Listener = Callable[[bytes | None, bool], None]
Subscribe = Callable[[str, Listener], None]
"""Has a topic's (payload, retained) passed to a callback; the payload is None on disconnection."""
Change = tuple[float, Sample]
"""A sample, after the time from which it held."""

_UNREAD_MESSAGES = 64
_UNREAD_CHANGES = 1024
_BURST_S = 2.0  # Messages closer than this may have waited in one queue.
_JITTER_S = 1.5  # Of a publisher's timer, the network and our own sampling.


class ChangeQueue(deque[Change]):
    """One thread appends and another takes, for which a deque needs no lock."""

    def __init__(self) -> None:
        super().__init__(maxlen=_UNREAD_CHANGES)

    def take(self) -> list[Change]:
        return [self.popleft() for _ in range(len(self))]


class SignalSource:
    timed = True
    """Whether its changes come when they happen. Messages may wait, and then come together."""

    def start(self) -> None:
        """Begin listening, for a source that must."""

    def stop(self) -> None:
        """Let go of whatever is held."""

    def healthy(self, now_s: float) -> bool:
        return True

    def sample(self, now_s: float) -> Sample:
        raise NotImplementedError

    def changes(self, now_s: float) -> list[Change]:
        """What it has said since the last call, oldest first, if it keeps that. For a door."""
        return []


class FileSource(SignalSource):
    def __init__(self, path: Path, vocabulary: Vocabulary, *, timeout_s: float | None) -> None:
        self._path = path
        self._vocabulary = vocabulary
        self._timeout_s = timeout_s
        self._stamp: int | None = None
        self._written_s = 0.0
        self._seen_written = False
        self._empty_since_s: float | None = None

    def sample(self, now_s: float) -> Sample:
        try:
            content, stamp = self._read()
        except OSError as error:
            return Sample(
                None,
                f"Cannot read {self._path} ({error.strerror}). "
                "Have it hold on or off, and let the service's user read it.",
            )
        # The file's time is of the wall clock, which jumps: only its changing means anything.
        if stamp != self._stamp:
            self._seen_written = self._stamp is not None
            self._stamp, self._written_s = stamp, now_s
        if content:
            self._empty_since_s = None
        elif self._empty_since_s is None:
            self._empty_since_s = now_s
        if self._empty_since_s is not None and now_s - self._empty_since_s < SHORTEST_FAULT_S:
            return Sample(None, f"{self._path} is empty.", awaited=True)  # It is being rewritten.
        try:
            value = self._vocabulary.meaning(content)
        except UnclearError as error:
            return Sample(None, f"{self._path} {error}")
        if not value or self._timeout_s is None:
            return Sample(value)
        if now_s - self._written_s > self._timeout_s:
            return Sample(None, lapsed(self._path, self._timeout_s))
        return Sample(True, stale=not self._seen_written)

    def _read(self) -> tuple[bytes, int]:
        descriptor = os.open(self._path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        try:
            status = os.fstat(descriptor)
            if not stat.S_ISREG(status.st_mode):
                raise OSError(0, "Not a plain file")
            return os.read(descriptor, LONGEST_MESSAGE + 1), status.st_mtime_ns
        finally:
            os.close(descriptor)


class GpioSource(SignalSource):
    def __init__(self, line: Line) -> None:
        self._line = line

    def stop(self) -> None:
        self._line.close()

    def sample(self, now_s: float) -> Sample:
        try:
            return Sample(self._line.read())
        except CabinwatchError as error:
            return Sample(None, str(error))


class MqttSource(SignalSource):
    """`on` lapses unless repeated: a publisher fed by the ignition dies before it can say `off`.

    A lost broker changes nothing by itself, so a tunnel does not park the car.

    A bridge between brokers sends an old `on` again whenever its link returns, and that looks
    live. So `on` is stale until it has followed an `off`, or has come in a publisher's steady beat.
    """

    def __init__(
        self, topic: str, subscribe: Subscribe, vocabulary: Vocabulary, *, timeout_s: float | None
    ) -> None:
        self._name = f"The topic {topic}"
        self._vocabulary = vocabulary
        self._timeout_s = timeout_s
        self._unread: deque[tuple[bytes, bool]] = deque(maxlen=_UNREAD_MESSAGES)
        self._latest = awaiting_topic(topic)
        self._heard_s = 0.0
        self._beats_s: deque[float] = deque(maxlen=3)
        subscribe(topic, self._receive)

    def _receive(self, payload: bytes | None, retained: bool) -> None:
        if payload is not None:  # This is the network's thread, and a deque needs no lock.
            self._unread.append((payload[: LONGEST_MESSAGE + 1], retained))

    def sample(self, now_s: float) -> Sample:
        while self._unread:
            self._hear(*self._unread.popleft(), now_s)
        if self._latest.value and self._timeout_s and self._has_lapsed(now_s):
            return Sample(None, lapsed(self._name, self._timeout_s))
        return self._latest

    def _hear(self, payload: bytes, retained: bool, now_s: float) -> None:
        before = self._latest
        try:
            value = self._vocabulary.meaning(payload)
        except UnclearError as error:
            # Many devices send only the values that have changed.
            if before.value is None or not isinstance(error, KeyMissingError):
                self._latest = Sample(None, f"{self._name} {error}", awaited=before.awaited)
            return
        if retained and value == before.value:  # Each of our own reconnections replays it.
            return
        unbroken = before.value and not self._has_lapsed(now_s)
        if not unbroken:
            self._beats_s.clear()
        fresh = not retained and (
            before.value is False or (unbroken and not before.stale) or self._keeps_time(now_s)
        )
        self._latest, self._heard_s = Sample(value, stale=value and not fresh), now_s

    def _has_lapsed(self, now_s: float) -> bool:
        return self._timeout_s is not None and now_s - self._heard_s > self._timeout_s

    def _keeps_time(self, now_s: float) -> bool:
        """Count a repeat, and say whether the last three came evenly."""
        if not self._beats_s or now_s - self._beats_s[-1] >= _BURST_S:
            self._beats_s.append(now_s)
        if len(self._beats_s) < 3:
            return False
        first_s, second_s, third_s = self._beats_s
        return abs((third_s - second_s) - (second_s - first_s)) <= _JITTER_S


def awaiting_topic(topic: str) -> Sample:
    return Sample(
        None,
        f"Nothing has come on the topic {topic}. Check the broker and the device that "
        "publishes it, which should retain its messages.",
        awaited=True,
    )


def lapsed(what: Path | str, timeout_s: float) -> str:
    return (
        f"{what} has not repeated 'on' for {timeout_s:g} s. Check the program or device behind "
        "it, which must repeat itself within timeout_s."
    )
