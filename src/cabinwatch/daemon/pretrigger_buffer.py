"""The last minutes of frames and inputs, in memory and ready for `replay`. No I/O and no clock."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from cabinwatch.alarm.memory import Memory, shifted
from cabinwatch.alarm.observation import Observation
from cabinwatch.daemon.input_events import Input, InputEvent
from cabinwatch.frames import COUNTER_MODULUS, FrameFormat, Frames
from cabinwatch.radar.acquisition import Capture

LENGTH_S = 480.0
"""A whole visit, and as long again of what the cabin was like before it."""
MAX_BYTES = 8 << 20
_MAX_CHANGES = 4096
_LEVELS = (Input.IGNITION, Input.LOCK, Input.DOOR, Input.TEMPERATURE)
_Levels = tuple[bool | None, bool | None, bool | None, float | None]


@dataclass(frozen=True, slots=True, eq=False)
class _Batch:
    last_slot: int
    frames: Frames

    def renumbered(self, first_slot: int) -> Frames:
        """With counters that tell the time, whatever the radar's own did."""
        counters = self.frames.counters
        back = (counters[-1] - counters).astype(np.int64)
        if np.any(np.diff(back) >= 0) or back[0] > self.last_slot - first_slot:
            back = np.arange(len(counters))[::-1]
        return Frames((self.last_slot - first_slot - back).astype(np.uint32), self.frames.samples)


@dataclass(frozen=True, slots=True)
class _Change:
    at_s: float
    """On the frames' clock."""
    seen: Observation
    memory: Memory

    @property
    def levels(self) -> _Levels:
        return _levels(self.seen)


@dataclass(frozen=True, slots=True, eq=False)
class Excerpt:
    """Taking one copies no frames. Its times count from the first."""

    frame_format: FrameFormat
    batches: tuple[_Batch, ...]
    changes: tuple[_Change, ...]

    @property
    def memory(self) -> Memory:
        """What the alarm knew at the start."""
        first = self.changes[0]
        return shifted(first.memory, first.at_s - self._start_s - first.seen.now_s)

    def frames(self) -> Frames:
        return Frames.join(batch.renumbered(self._first_slot) for batch in self.batches)

    def input_events(self) -> list[InputEvent]:
        input_events: list[InputEvent] = []
        held: dict[Input, bool | float | None] = dict.fromkeys(_LEVELS[1:])
        for change in self.changes:
            t_s = max(change.at_s - self._start_s, 0.0) if input_events else 0.0
            for name, value in zip(_LEVELS, change.levels, strict=True):
                if name not in held or value != held[name]:
                    held[name] = value
                    input_events.append(InputEvent(t_s, name, value))
            if t_s > 0:
                input_events += [
                    InputEvent(t_s, Input.COMMAND, each.action) for each in change.seen.commands
                ]
        return input_events

    @property
    def _first_slot(self) -> int:
        return _first_slot(self.batches[0])

    @property
    def _start_s(self) -> float:
        return self._first_slot / self.frame_format.frame_rate_hz


class PretriggerBuffer:
    def __init__(self) -> None:
        self._format: FrameFormat | None = None
        self._batches: deque[_Batch] = deque()
        self._changes: deque[_Change] = deque(maxlen=_MAX_CHANGES)
        self._stream: int | None = None
        self._slot = self._counter = self._bytes = 0
        self._frames_s = 0.0

    def add(self, capture: Capture | None, seen: Observation, memory: Memory) -> None:
        if capture and len(capture.frames):
            self._add_frames(capture, seen.now_s)
        if self._format is None:
            return
        last = self._changes[-1] if self._changes else None
        if not last or seen.commands or (last.levels, last.memory) != (_levels(seen), memory):
            at_s = self._slot / self._format.frame_rate_hz + seen.now_s - self._frames_s
            self._changes.append(_Change(at_s, seen, memory))

    def excerpt(self) -> Excerpt | None:
        if self._format is None:
            return None
        return Excerpt(self._format, tuple(self._batches), tuple(self._changes))

    def _add_frames(self, capture: Capture, now_s: float) -> None:
        frames, rate_hz = capture.frames, capture.frame_format.frame_rate_hz
        if capture.frame_format != self._format:
            self._format, self._stream, self._bytes = capture.frame_format, None, 0
            self._batches.clear()
            self._changes.clear()
        counter = int(frames.counters[-1])
        slots = (counter - self._counter) % COUNTER_MODULUS
        if capture.stream != self._stream or not len(frames) <= slots <= LENGTH_S * rate_hz:
            slots = max(len(frames), round((now_s - self._frames_s) * rate_hz))
        self._stream, self._counter, self._frames_s = capture.stream, counter, now_s
        self._slot += slots
        batches, changes = self._batches, self._changes
        batches.append(_Batch(self._slot, frames))
        self._bytes += frames.samples.nbytes
        oldest = self._slot - LENGTH_S * rate_hz
        while len(batches) > 1 and (batches[0].last_slot < oldest or self._bytes > MAX_BYTES):
            self._bytes -= batches.popleft().frames.samples.nbytes
        while len(changes) > 1 and changes[1].at_s * rate_hz <= batches[0].last_slot:
            changes.popleft()


def _first_slot(batch: _Batch) -> int:
    return batch.last_slot - len(batch.frames) + 1


def _levels(seen: Observation) -> _Levels:
    # Rounded down, so that a thermometer's last digit makes no rows, and crosses no limit.
    temperature_c = None if seen.temperature_c is None else seen.temperature_c // 0.5 / 2
    return seen.ignition, seen.locked, seen.door, temperature_c
