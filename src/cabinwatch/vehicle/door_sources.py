"""Sources that keep what happens between two samples, since a door can open and shut in that time.

CAN's own source does so already.
"""

import threading
import time

from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.gpio import Line
from cabinwatch.vehicle.debounce import Sample
from cabinwatch.vehicle.sources import (
    Change,
    ChangeQueue,
    GpioSource,
    SignalSource,
    Subscribe,
    awaiting_topic,
    lapsed,
)
from cabinwatch.vehicle.vocabulary import KeyMissingError, UnclearError, Vocabulary

_POLL_S = 0.1
_HUNG_AFTER_S = 10.0


class PushedSource(SignalSource):
    """Is told each sample and its time, by a replay or by another thread."""

    def __init__(self, sample: Sample) -> None:
        self._latest = sample
        self._changes = ChangeQueue()

    def push(self, sample: Sample, at_s: float) -> None:
        if sample.value != self._latest.value:
            self._changes.append((at_s, sample))
        self._latest = sample

    def changes(self, now_s: float) -> list[Change]:
        return self._changes.take()

    def sample(self, now_s: float) -> Sample:
        return self._latest


class PolledSource(PushedSource):
    """Samples a file in a thread of its own, which goes on while the daemon's loop stalls."""

    def __init__(self, source: SignalSource, name: str) -> None:
        super().__init__(Sample(None, f"{name} has not been read yet.", awaited=True))
        self._source, self._name = source, name
        self._thread = threading.Thread(target=self._run, name="door", daemon=True)
        self._stopping = threading.Event()
        self._polled_s = time.monotonic()

    def start(self) -> None:
        self._poll()
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def healthy(self, now_s: float) -> bool:
        return self._thread.is_alive()

    def sample(self, now_s: float) -> Sample:
        if now_s - self._polled_s > _HUNG_AFTER_S:
            return Sample(None, f"{self._name} does not answer. Keep it on a local file system.")
        return super().sample(now_s)

    def _run(self) -> None:
        while not self._stopping.wait(_POLL_S):
            self._poll()

    def _poll(self) -> None:
        now_s = time.monotonic()
        self.push(self._source.sample(now_s), now_s)
        self._polled_s = now_s


class EdgeSource(GpioSource):
    """A GPIO line whose edges the kernel stamps and keeps."""

    def __init__(self, chip: str, offset: int, *, active_low: bool) -> None:
        super().__init__(Line(chip, offset, active_low=active_low, edges=True))
        self._asked_s: float | None = None

    def changes(self, now_s: float) -> list[Change]:
        since_s = now_s if self._asked_s is None else self._asked_s
        self._asked_s = now_s
        try:
            edges, overflowed = self._line.read_edges()
        except CabinwatchError as error:
            return [(now_s, Sample(None, str(error)))]
        changes = [(at_s, Sample(active)) for at_s, active in edges]
        # Only a lamp's PWM fills the kernel's buffer, and the edge that lit it is among those lost.
        return [(since_s, Sample(True)), *changes] if overflowed else changes


class DoorTopic(PushedSource):
    """Unlike the ignition's topic, it is unreadable without the broker: openings would be lost."""

    timed = False

    def __init__(
        self, topic: str, subscribe: Subscribe, vocabulary: Vocabulary, *, timeout_s: float | None
    ) -> None:
        super().__init__(awaiting_topic(topic))
        self._name = f"The topic {topic}"
        self._vocabulary = vocabulary
        self._timeout_s = timeout_s
        self._heard = threading.Event()
        self._heard_s = 0.0
        subscribe(topic, self._receive)

    def changes(self, now_s: float) -> list[Change]:
        return [(now_s, sample) for _, sample in super().changes(now_s)]

    def sample(self, now_s: float) -> Sample:
        latest = super().sample(now_s)
        if self._heard.is_set():
            self._heard.clear()
            self._heard_s = now_s
        if latest.value and self._timeout_s and now_s - self._heard_s > self._timeout_s:
            return Sample(None, lapsed(self._name, self._timeout_s))
        return latest

    def _receive(self, payload: bytes | None, retained: bool) -> None:
        before = self._latest
        if payload is None:
            problem = (
                f"{self._name} has said nothing since the broker was lost. Check the broker, and "
                "have the device retain its messages."
            )
            sample = before if before.value is None else Sample(None, problem)
        else:
            try:
                sample = Sample(self._vocabulary.meaning(payload))
            except UnclearError as error:
                if before.value is not None and isinstance(error, KeyMissingError):
                    return  # Many devices send only the values that have changed.
                sample = Sample(None, f"{self._name} {error}", awaited=before.awaited)
        self._heard.set()
        self.push(sample, at_s=0.0)  # `changes` gives it a time.
