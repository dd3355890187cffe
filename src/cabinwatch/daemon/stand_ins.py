"""The parts that `replay` gives the daemon in place of a radar, a car, a network and a card."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import msgspec
import numpy as np

from cabinwatch.alarm.memory import Memory
from cabinwatch.config import Config
from cabinwatch.daemon.input_events import Input, InputEvent
from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.messages import Action, Command, Event, State
from cabinwatch.radar.acquisition import Capture
from cabinwatch.radar.health import GRACE_S, RADAR_SILENT
from cabinwatch.vehicle.debounce import Sample
from cabinwatch.vehicle.door_sources import PushedSource
from cabinwatch.vehicle.inputs import DebouncedInputs
from cabinwatch.vehicle.settings import InputSettings
from cabinwatch.vehicle.sources import SignalSource
from cabinwatch.vehicle.temperature import TemperatureFilter

_LONGEST_GAP_S = 600
"""As in the detector: a counter that leaps further has restarted, and tells nothing of time."""
WAKING_INPUTS = Input.DOOR, Input.IGNITION
_UNREADABLE = "The inputs file says that it is unknown."


class RecordedRadar:
    """A `FrameSource` that hands on frames when their counters say. Call `advance` first."""

    def __init__(self, frame_format: FrameFormat, batches: Iterable[Frames]) -> None:
        self.frames: Frames | None = None
        self._format = frame_format
        self._seconds = self._by_second(batches)
        self._frames_s = 0.0

    def advance(self, now_s: float) -> bool:
        """Makes the next second's frames ready. False at the end."""
        try:
            self.frames = next(self._seconds)
        except StopIteration:
            return False
        if self.frames is not None:
            self._frames_s = now_s
        return True

    def start(self) -> None: ...
    def stop(self) -> None: ...
    def restart(self, reason: str) -> None: ...

    def take(self) -> Capture | None:
        return None if self.frames is None else Capture(self._format, self.frames, 0)

    def faults(self, now_s: float) -> dict[str, str]:
        if now_s - self._frames_s < GRACE_S:
            return {}
        return {RADAR_SILENT: "The recording has no frames here."}

    def healthy(self, now_s: float) -> bool:
        return True

    def _by_second(self, batches: Iterable[Frames]) -> Iterator[Frames | None]:
        rate_hz = self._format.frame_rate_hz
        second, slot, counter = 1, -1, None
        waiting: list[Frames] = []
        for frames in filter(len, batches):
            before = frames.counters[:1] if counter is None else counter
            steps = np.diff(frames.counters, prepend=before).astype(np.int64)
            steps[(steps == 0) | (steps > _LONGEST_GAP_S * rate_hz)] = 1
            slots = slot + np.cumsum(steps)
            slot, counter, first = int(slots[-1]), frames.counters[-1:], 0
            while (end := math.floor(second * rate_hz)) <= slot + 1:
                last = int(slots.searchsorted(end))
                if last > first:
                    waiting.append(frames[first:last])
                yield Frames.join(waiting) if len(waiting) > 1 else next(iter(waiting), None)
                second, first, waiting = second + 1, last, []
            if first < len(frames):
                waiting.append(frames[first:])


class _RecordedThermometer(SignalSource):
    """It is a `SignalSource` only to inherit the methods that do nothing."""

    def __init__(self) -> None:
        self.latest: tuple[float | None, str | None] = None, None
        self._filter = TemperatureFilter()

    def read(self, now_s: float) -> tuple[float | None, str | None]:
        if self.latest[0] is None:
            return self.latest
        self._filter.update(self.latest[0], now_s)
        return self._filter.value_c, self._filter.problem


class RecordedVehicle:
    """Plays input events into the real debouncing. An input that none names is not fitted."""

    def __init__(
        self, config: Config, input_events: Sequence[InputEvent], *, debounced: bool = False
    ) -> None:
        self.commands: list[Command] = []
        self._config, self._debounced, self._input_events = config, debounced, deque(input_events)
        self._door_fitted = any(each.input is Input.DOOR for each in input_events)
        # Until its first row the ignition is off, a door shut, and a lock's state not known.
        first = {Input.IGNITION: False, Input.LOCK: None, Input.DOOR: False}
        self._levels = {name: Sample(value) for name, value in first.items()}
        self._wires: dict[Input, PushedSource] = {}
        self._thermometer = _RecordedThermometer()

    @property
    def supply_on(self) -> bool:
        """Whether a door or the ignition is on, however briefly it has been."""
        return any(self._levels[name].value for name in WAKING_INPUTS)

    def connect(self) -> DebouncedInputs:
        """The inputs as a daemon finds them at its start: it knows nothing of what came before."""
        self.commands = []
        self._wires = {name: PushedSource(level) for name, level in self._levels.items()}
        ignition, lock = self._config.ignition, self._config.lock
        door: InputSettings | None = self._config.door
        if self._debounced:
            ignition = lock = door = msgspec.structs.replace(ignition, debounce_s=0)
        return DebouncedInputs(
            ignition,
            lock,
            ignition_source=self._wires[Input.IGNITION],
            lock_source=self._wires[Input.LOCK],
            thermometer=self._thermometer,
            door=door,
            door_source=self._wires[Input.DOOR] if self._door_fitted else None,
        )

    def advance(self, now_s: float) -> list[InputEvent]:
        """Plays the events whose time has come, and gives them."""
        played = []
        while self._input_events and self._input_events[0].t_s <= now_s:
            played.append(each := self._input_events.popleft())
            problem = _UNREADABLE if each.value is None else None
            if isinstance(each.value, Action):
                self.commands.append(Command(action=each.value, received_s=each.t_s))
            elif each.input is Input.TEMPERATURE:
                self._thermometer.latest = each.value, problem
            else:
                on = None if each.value is None else bool(each.value)
                self._levels[each.input] = level = Sample(on, problem)
                self._wires[each.input].push(level, each.t_s)
        return played


class Transcript:
    """Stands in for the network: it keeps the events, and brings the vehicle's commands."""

    def __init__(self, vehicle: RecordedVehicle) -> None:
        self.events: list[Event] = []
        self._vehicle = vehicle

    def start(self) -> None: ...
    def stop(self) -> None: ...
    def publish_state(self, state: State) -> None: ...

    def publish_event(self, event: Event) -> None:
        self.events.append(event)

    def take_commands(self) -> list[Command]:
        commands, self._vehicle.commands = self._vehicle.commands, []
        return commands

    def faults(self, now_s: float) -> dict[str, str]:
        return {}

    def healthy(self, now_s: float) -> bool:
        return True

    def delivered(self) -> bool:
        return True

    def saved(self) -> bool:
        return True


class StoreInRam:
    memory: Memory | None = None

    def load(self, now_s: float) -> Memory | None: ...
    def keep(self, memory: Memory, now_s: float) -> None: ...

    def saved(self, memory: Memory) -> bool:
        return True

    def close(self, memory: Memory, now_s: float) -> None:
        self.memory = memory

    def faults(self, now_s: float) -> dict[str, str]:
        return {}
