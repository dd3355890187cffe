"""Everything that the vehicle tells us, in one reading."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from cabinwatch.groundwork.gpio import Line
from cabinwatch.messages import Position
from cabinwatch.vehicle.canbus import CanSource
from cabinwatch.vehicle.debounce import Debouncer
from cabinwatch.vehicle.door import Doors, any_open
from cabinwatch.vehicle.door_sources import DoorTopic, EdgeSource, PolledSource
from cabinwatch.vehicle.position import PositionReader
from cabinwatch.vehicle.settings import (
    DoorSettings,
    InputSettings,
    SignalSettings,
    TemperatureSettings,
)
from cabinwatch.vehicle.sources import (
    FileSource,
    GpioSource,
    Listener,
    MqttSource,
    SignalSource,
    Subscribe,
)
from cabinwatch.vehicle.temperature import Thermometer
from cabinwatch.vehicle.vocabulary import DOOR_WORDS, Vocabulary

IGNITION_UNREADABLE = "ignition_unreadable"
LOCK_UNREADABLE = "lock_unreadable"
DOOR_UNREADABLE = "door_unreadable"
TEMPERATURE_UNREADABLE = "temperature_unreadable"

_IGNITION_DEBOUNCE_S = 5.0  # Cranking drops accessory power for seconds.
_LOCK_DEBOUNCE_S = 1.0
_DOOR_DEBOUNCE_S = 0.2
# A car stays locked while its bus sleeps, so only the ignition lapses by default.
_IGNITION_TIMEOUTS_S = {"can": 3.0, "mqtt": 120.0}


@dataclass(frozen=True, slots=True)
class VehicleReading:
    """A value is None when it is not known, or not configured."""

    ignition: bool | None
    locked: bool | None = None
    temperature_c: float | None = None
    faults: dict[str, str] = field(default_factory=dict)
    """One line of cause and remedy for each fault, by name."""
    door: bool | None = None
    """Whether some door is open, or has been since the last reading."""
    position: Position | None = None
    doors: dict[str, bool | None] = field(default_factory=dict)
    """The same as `door`, for each door by its label."""


class TemperatureSource(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...

    def healthy(self, now_s: float) -> bool: ...

    def read(self, now_s: float) -> tuple[float | None, str | None]:
        """The temperature in °C, past a `TemperatureFilter`; and the problem, if any."""


class DebouncedInputs:
    """What to believe of any sources, wired or replayed. The settings give only `debounce_s`."""

    def __init__(
        self,
        ignition: SignalSettings,
        lock: SignalSettings | None,
        *,
        ignition_source: SignalSource,
        lock_source: SignalSource | None,
        thermometer: TemperatureSource | None,
        door: InputSettings | None = None,
        door_source: SignalSource | Mapping[str, SignalSource] | None = None,
        position: PositionReader | None = None,
    ) -> None:
        """`door_source` is one source for all doors, or one for each by its label."""
        doors = {"door": door_source} if isinstance(door_source, SignalSource) else door_source
        doors = doors or {}
        self._doors = Doors(doors, _debounce_s(door, _DOOR_DEBOUNCE_S))
        self._ignition_source, self._lock_source = ignition_source, lock_source
        self._ignition = Debouncer(_debounce_s(ignition, _IGNITION_DEBOUNCE_S))
        self._lock = Debouncer(_debounce_s(lock, _LOCK_DEBOUNCE_S))
        self._thermometer, self._position = thermometer, position
        parts = (ignition_source, lock_source, *doors.values(), thermometer)
        self._parts = [part for part in parts if part]

    def start(self) -> None:
        for part in self._parts:
            part.start()
        if self._position:
            self._position.start()

    def stop(self) -> None:
        for part in self._parts:
            part.stop()
        if self._position:
            self._position.stop()

    def healthy(self, now_s: float) -> bool:
        """False if a thread has died or hangs. An unreadable input is no reason."""
        return all(part.healthy(now_s) for part in self._parts)

    def read(self, now_s: float, *, alarm_raised: bool = False) -> VehicleReading:
        """Call about twice a second; it never blocks.

        While an alarm is raised, the ignition needs fresh and lasting proof to come on.
        """
        self._ignition.update(self._ignition_source.sample(now_s), now_s, alarm_raised=alarm_raised)
        if self._lock_source:
            self._lock.update(self._lock_source.sample(now_s), now_s)
        doors, door_problem = self._doors.read(now_s, driving=bool(self._ignition.value))
        temperature_c, problem = (
            self._thermometer.read(now_s) if self._thermometer else (None, None)
        )
        problems = (
            (
                IGNITION_UNREADABLE,
                "The ignition is unreadable, so counts as off.",
                self._ignition.problem,
            ),
            (LOCK_UNREADABLE, "The lock is unreadable.", self._lock.problem),
            (DOOR_UNREADABLE, "A door is unreadable.", door_problem),
            (TEMPERATURE_UNREADABLE, "The temperature is unreadable.", problem),
        )
        faults = {name: f"{effect} {cause}" for name, effect, cause in problems if cause}
        return VehicleReading(
            self._ignition.value,
            self._lock.value,
            temperature_c,
            faults,
            door=any_open(doors.values()),
            doors=doors,
            position=self._position.read(now_s) if self._position else None,
        )


class VehicleInputs(DebouncedInputs):
    """The sources that the settings name. Times are those of `time.monotonic`."""

    def __init__(
        self,
        ignition: SignalSettings,
        lock: SignalSettings | None,
        temperature: TemperatureSettings | None,
        *,
        subscribe: Subscribe,
        door: DoorSettings | None = None,
        position: PositionReader | None = None,
    ) -> None:
        listeners: dict[str, list[Listener]] = {}

        def add_listener(topic: str, listener: Listener) -> None:
            listeners.setdefault(topic, []).append(listener)

        timeout_s = ignition.timeout_s or _IGNITION_TIMEOUTS_S.get(ignition.source)
        super().__init__(
            ignition,
            lock,
            ignition_source=make_source(ignition, add_listener, timeout_s),
            lock_source=make_source(lock, add_listener, lock.timeout_s) if lock else None,
            thermometer=Thermometer(temperature.path) if temperature else None,
            door=door,
            door_source=make_door_sources(door, add_listener) if door else None,
            position=position,
        )
        for topic, sharers in listeners.items():  # One JSON message may carry several signals.
            subscribe(topic, partial(_tell_each, sharers))


def _tell_each(listeners: list[Listener], payload: bytes | None, retained: bool) -> None:
    for listener in listeners:
        listener(payload, retained)


def make_source(
    settings: SignalSettings, subscribe: Subscribe, timeout_s: float | None
) -> SignalSource:
    invert = settings.invert
    vocabulary = Vocabulary(key=settings.key, on_values=settings.on_values, invert=invert)
    if settings.path is not None:
        return FileSource(settings.path, vocabulary, timeout_s=timeout_s)
    if settings.line is not None:
        return GpioSource(Line(settings.chip, settings.line, active_low=invert))
    if settings.topic is not None:
        return MqttSource(settings.topic, subscribe, vocabulary, timeout_s=timeout_s)
    return CanSource(settings, timeout_s=timeout_s)


def make_door_sources(door: DoorSettings, subscribe: Subscribe) -> dict[str, SignalSource]:
    return {label: _door_source(each, subscribe) for label, each in door.each().items()}


def _door_source(door: SignalSettings, subscribe: Subscribe) -> SignalSource:
    vocabulary = Vocabulary(
        key=door.key, on_values=door.on_values, invert=door.invert, words=DOOR_WORDS
    )
    if door.path is not None:
        return PolledSource(FileSource(door.path, vocabulary, timeout_s=door.timeout_s), door.label)
    if door.line is not None:
        return EdgeSource(door.chip, door.line, active_low=door.invert)
    if door.topic is not None:
        return DoorTopic(door.topic, subscribe, vocabulary, timeout_s=door.timeout_s)
    return CanSource(door, timeout_s=door.timeout_s)


def _debounce_s(settings: InputSettings | None, usual_s: float) -> float:
    return usual_s if settings is None or settings.debounce_s is None else settings.debounce_s
