"""The ignition, the lock and the doors. Each is learned by switching it, before it is kept."""

import threading
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Protocol

import msgspec

from cabinwatch.checks.results import Part
from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.settings import MqttSettings
from cabinwatch.setup.draft import Draft
from cabinwatch.setup.steps import door_round
from cabinwatch.setup.steps.door_round import DOORS, LAMP_LINGERS_S, DoorRound
from cabinwatch.setup.steps.parts import PartCheck
from cabinwatch.setup.steps.polarity import PATIENCE_S, Flaw, PolarityLearner, Stage
from cabinwatch.vehicle.door import Doors, any_open
from cabinwatch.vehicle.inputs import VehicleInputs, make_door_sources
from cabinwatch.vehicle.settings import DoorSettings, SignalSettings
from cabinwatch.vehicle.sources import Listener, Subscribe

_LOCK_HOLDS_S = 86400.0  # Unlike the ignition's, a lock's word need not be repeated.
_PULSES_JOINED_S = 0.2
_REFUSALS = {
    Flaw.UNREADABLE: "Nothing could be read from it.",
    Flaw.NEVER_ON: "It never read as {on}. Check the signal, and the values that mean {on}.",
    Flaw.UNCHANGED: "It read the same {on} and {off}. Check the wire and its fuse, and {hint}.",
    Flaw.FLICKERS: "It keeps flickering between {on} and {off}. Check for a loose wire.",
}
_AT_ONCE = "that its circuit switches at once, and not minutes later"
_WORDS = {
    "ignition": {"on": "on", "off": "off", "hint": _AT_ONCE},
    "lock": {"on": "locked", "off": "unlocked", "hint": _AT_ONCE},
    "door": {"on": "open", "off": "shut", "hint": "that the roof lamp is switched to “door”"},
}
_STUCK = "It still does not read as shut. Check that every door is, and that no lamp is left on."
_NO_DRIVER = (
    "The driver's door gave no signal, so the car would wait for a driver who has gone. "
    "Check its switch, or take the signal from a lamp that every door lights."
)


class _Reader(Protocol):
    def start(self) -> None: ...

    def stop(self) -> None: ...

    def read(self, now_s: float) -> tuple[bool | None, str | None]:
        """The value, and what is wrong."""


class _SignalReader:
    def __init__(self, settings: SignalSettings, subscribe: Subscribe) -> None:
        self._inputs = VehicleInputs(settings, None, None, subscribe=subscribe)

    def start(self) -> None:
        self._inputs.start()

    def stop(self) -> None:
        self._inputs.stop()

    def read(self, now_s: float) -> tuple[bool | None, str | None]:
        reading = self._inputs.read(now_s)
        fault = next(iter(reading.faults.values()), None)
        return reading.ignition, fault and fault.partition(". ")[2]  # Less its effect.


class _DoorReader:
    def __init__(self, settings: DoorSettings, subscribe: Subscribe) -> None:
        self._sources = make_door_sources(settings, subscribe)
        self._doors = Doors(self._sources, _PULSES_JOINED_S)

    def start(self) -> None:
        for source in self._sources.values():
            source.start()

    def stop(self) -> None:
        for source in self._sources.values():
            source.stop()

    def read(self, now_s: float) -> tuple[bool | None, str | None]:
        values, problem = self._doors.read(now_s, driving=False)
        return any_open(values.values()), problem


class SignalCheck(PartCheck):
    def __init__(self, draft: Draft, part: Part, section: Mapping[str, object]) -> None:
        super().__init__(draft, part, section)
        settings: SignalSettings | DoorSettings = getattr(self._config, part)
        self._shares_a_line = settings.source == "gpio"
        self._learner = PolarityLearner(LAMP_LINGERS_S if part == "door" else PATIENCE_S)
        self._values: dict[bool, bool | None] = {}
        self._problem: str | None = None
        self._topics = _Topics(self._config.mqtt)
        # Values that the owner has named are not to be turned round.
        self._readers = {
            invert: self._reader(msgspec.structs.replace(settings, invert=invert))
            for invert in ((settings.invert,) if settings.on_values else (False, True))
        }
        for reader in self._readers.values():
            reader.start()
        self._topics.start()

    def tick(self, now_s: float) -> None:
        self._read(now_s)
        self._learner.update(dict(sorted(self._values.items())), now_s)
        if self._learner.stage is Stage.LEARNED and not self._kept:
            self._section.pop("invert", None)
            self._section |= {"invert": True} if self._learner.invert else {}
            self._go_on(now_s)
        elif self._learner.stage is Stage.REFUSED:
            self._fail()

    def confirm(self, now_s: float) -> None:
        self._learner.confirm(now_s)

    def shown(self) -> dict[str, Any]:
        learner = self._learner
        refusal = learner.flaw and _REFUSALS[learner.flaw].format(**_WORDS[self.part])
        return {
            "stage": learner.stage,
            "problem": " ".join(filter(None, (refusal, self._problem))),
            "inverted": learner.invert,
            "reads": None if learner.invert is None else self._values[learner.invert],
        }

    def close(self) -> None:
        self._topics.stop()
        for reader in self._readers.values():
            reader.stop()

    def _go_on(self, now_s: float) -> None:
        """The polarity is known."""
        self._keep()

    def _reader(self, settings: SignalSettings | DoorSettings) -> _Reader:
        if isinstance(settings, DoorSettings):
            return _DoorReader(settings, self._topics.subscribe)
        changes: dict[str, object] = {"debounce_s": 0}
        if self.part == "lock" and not self._shares_a_line:
            changes["timeout_s"] = settings.timeout_s or _LOCK_HOLDS_S
        return _SignalReader(msgspec.structs.replace(settings, **changes), self._topics.subscribe)

    def _read(self, now_s: float) -> None:
        self._problem = self._topics.problem
        for turn, (invert, reader) in enumerate(self._readers.items(), 1):
            self._values[invert], problem = reader.read(now_s)
            self._problem = self._problem or problem
            if self._shares_a_line and turn < len(self._readers):
                reader.stop()
        # Each way pulls the line its own way, so they take turns. The last to read keeps the line
        # until the next tick, and so sees the pulses of a dimmed lamp.
        self._readers = dict(reversed(self._readers.items()))
        if self._learner.invert is not None and (not self._learner.invert) in self._readers:
            self._readers.pop(not self._learner.invert).stop()


class DoorCheck(SignalCheck):
    """The polarity from any door, and then each door in turn."""

    def __init__(self, draft: Draft, part: Part, section: Mapping[str, object]) -> None:
        super().__init__(draft, part, section)
        self._round = DoorRound()

    def confirm(self, now_s: float) -> None:
        (self._round if self._learner.stage is Stage.LEARNED else self._learner).confirm(now_s)

    def skip(self, now_s: float) -> None:
        if self._learner.stage is Stage.LEARNED:
            self._round.skip(now_s)

    def shown(self) -> dict[str, Any]:
        shown, doors = super().shown(), self._round
        if self._learner.stage is not Stage.LEARNED:
            return shown
        shown |= {
            "stage": "learned" if self._kept else doors.stage,
            "door": doors.door,
            "skippable": doors.skippable,
            "signals": doors.signals,
        }
        refusal = self._refusal()
        return shown | {"stage": "refused", "problem": refusal} if refusal else shown

    def _go_on(self, now_s: float) -> None:
        assert self._learner.invert is not None
        if not self._refusal():
            self._round.update(self._values[self._learner.invert], now_s)
        if self._refusal():
            self._fail()
        elif self._round.stage is door_round.Stage.DONE:
            self._keep(self._round.silent)

    def _refusal(self) -> str | None:
        if DOORS[0] in self._round.silent:
            return _NO_DRIVER
        return _STUCK if self._round.stage is door_round.Stage.STUCK else None


class _Topics:
    """Follows MQTT topics in a thread, because a broker that is down takes seconds to say so."""

    def __init__(self, mqtt: MqttSettings) -> None:
        self.problem: str | None = None
        self._mqtt = mqtt
        self._listeners: defaultdict[str, list[Listener]] = defaultdict(list)
        self._stopping = threading.Event()

    def subscribe(self, topic: str, listener: Listener) -> None:
        self._listeners[topic].append(listener)

    def start(self) -> None:
        if self._listeners:
            threading.Thread(target=self._run, name="topics", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _run(self) -> None:
        try:
            with probe.visit(self._mqtt) as connection:
                for topic in self._listeners:
                    connection.subscribe(topic)
                while not self._stopping.is_set():
                    for message in probe.listen(connection, 0.5):
                        for listener in self._listeners[message.topic]:
                            listener(message.payload, message.retained)
        except CabinwatchError as error:
            self.problem = str(error)
