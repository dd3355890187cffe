"""The whole daemon in a car whose truth a test sets, on a clock that the test moves.

The detector is a stand-in with the real one's delays, so that hours pass in a second. The loop,
the cabin sensor, the debouncing, the policy and its saved state are real.
"""

import itertools
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np

from cabinwatch.alarm.settings import AlarmSettings
from cabinwatch.alarm.store import MemoryStore
from cabinwatch.daemon.cabin_sensor import CabinSensor
from cabinwatch.daemon.detecting import GuardedDetector
from cabinwatch.daemon.loop import Daemon
from cabinwatch.daemon.parts import Parts
from cabinwatch.detection.reading import CabinState, FrameFault, Reading
from cabinwatch.detection.settings import Zone
from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.messages import Action, Command
from cabinwatch.radar.acquisition import Capture
from cabinwatch.vehicle.debounce import Sample
from cabinwatch.vehicle.inputs import DebouncedInputs
from cabinwatch.vehicle.settings import SignalSettings
from cabinwatch.vehicle.sources import SignalSource

RINGS = ("warning", "alarm", "emergency")
FINDS_S, LINGERS_S, STILL_S, CERTAIN_S = 10, 60, 25, 60
BOOT_S = 20

_CAPTURE = Capture(
    FrameFormat(frame_rate_hz=1, bin_count=60, start_m=0),
    Frames(np.zeros(1, np.uint32), np.zeros((1, 60), np.complex64)),
    0,
)


@dataclass(slots=True)
class Truth:
    child: bool = False
    """Someone breathes in view."""
    plain: bool = True
    """Their breathing is such as the detector becomes certain of."""
    draught: bool = False
    """It looks like life, but never certainly."""
    storm: bool = False
    """It is lifeless, and strong enough to hide a child."""
    bustle: bool = False
    arrived: bool = False
    departed: bool = False
    radar: str = "works"
    """Or missing, frozen or crashing."""
    ignition: bool | None = False
    retained: bool = False
    """The ignition's word is an old one that a broker has kept."""
    locked: bool | None = None
    lock_broken: bool = False
    door: bool = False
    """Some door is open."""
    door_wire: str = "works"
    """Or dead (it says shut), stuck (it says open) or unreadable."""
    temperature_c: float | None = 20.0
    card_full: bool = False


class _Detector:
    def __init__(self, truth):
        self._truth, self._held, self._background = truth, True, set()
        self.forget()

    def forget(self):
        self._age_s = self._life_s = self._child_s = self._still_s = 0
        self._lifeless_s, self._occupied = 0, False

    def hold_background(self, held):
        self._held = held

    def process(self, _frames):
        truth = self._truth
        if truth.radar == "crashing":
            raise ZeroDivisionError
        if truth.radar == "frozen":
            state, fault = CabinState.UNKNOWN, FrameFault.FROZEN
            return [Reading(t_s=0, occupied=self._occupied, state=state, fault=fault)]
        moving = {name for name in ("child", "draught", "storm", "bustle") if getattr(truth, name)}
        if not self._held:
            self._background = moving - {"bustle"}
        life = bool(moving - {"storm"})
        self._age_s += 1
        self._life_s = life * (self._life_s + 1)
        self._lifeless_s = (not life) * (self._lifeless_s + 1)
        self._child_s = truth.child * (self._child_s + 1)
        self._still_s = (not moving) * (self._still_s + 1)
        self._occupied |= self._life_s >= FINDS_S
        self._occupied &= self._lifeless_s < LINGERS_S
        reading = Reading(
            t_s=0,
            occupied=self._occupied,
            state=self._state(),
            certain=truth.plain and self._child_s >= CERTAIN_S,
            unfamiliar=bool(moving - self._background) if self._age_s >= 15 else None,
            bustle=truth.bustle,
            arrived=truth.arrived,
            departed=truth.departed and not truth.bustle,
        )
        return [reading]

    def _state(self):
        if self._occupied:
            return CabinState.BREATHING if self._lifeless_s < 12 else CabinState.UNKNOWN
        if self._truth.storm and self._age_s >= 7:
            return CabinState.MOVING
        return CabinState.EMPTY if self._still_s >= STILL_S else CabinState.UNKNOWN


class _Wire(SignalSource):
    """Also a thermometer."""

    def __init__(self, read):
        self.sample = self.read = read


class DrivenCar:
    """It is its own radar, sounder and network. It begins on the road, about to park."""

    def __init__(self, *, door=False, **settings):
        self.door_fitted = door
        self.truth, self.settings = Truth(ignition=True), AlarmSettings(**settings)
        self.now_s = 0.0
        """Since the story began. The daemon's own clock starts again at each boot."""
        self.told, self.sounded_s, self.state = [], [], None
        self._booted_s, self._boots, self._commands = -100.0, itertools.count(), []
        self._boot = "first"

    def __enter__(self):
        self._stack = stack = ExitStack()
        self.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stack.enter_context(patch("cabinwatch.alarm.store.write_atomically", self._write))
        detector = "cabinwatch.daemon.detecting.Detector"
        stack.enter_context(patch(detector, lambda *_: _Detector(self.truth)))
        self.restart()
        self.wait(10)
        return self

    def __exit__(self, *_):
        self._stack.close()

    # What happens.

    def wait(self, seconds, **changes):
        """Gives the types of the events."""
        for name, value in changes.items():
            setattr(self.truth, name, value)
        first = len(self.told)
        for _ in range(seconds):
            self.step()
        return [event.type for _, event in self.told[first:]]

    def step(self):
        self.now_s += 1
        self.state = self._daemon.step(self.clock_s())
        if self._store._writer:
            self._store._writer.join()

    def until(self, status, **changes):
        """How many seconds it takes."""
        began_s = self.now_s
        self.wait(0, **changes)
        while self.state.status != status:
            assert self.now_s - began_s < 1500, f"still {self.state.status}"
            self.step()
        return self.now_s - began_s

    def bustle(self, seconds, *, arrives=True, leaves=True, **changes):
        """`changes` come about as it ends."""
        told = self.wait(seconds, bustle=True, arrived=arrives, departed=leaves)
        return told + self.wait(0, bustle=False, **changes)

    def through_door(self, seconds, *, arrives=True, leaves=True, **changes):
        """Someone opens a door, is busy, and shuts it. A car with no door input sees the bustle."""
        self.wait(0, door=True)
        return self.bustle(seconds, arrives=arrives, leaves=leaves, door=False, **changes)

    def passer_by(self):
        return self.bustle(4)

    def park(self, **changes):
        """The driver switches off, and gets out."""
        self.until("leaving", ignition=False, **changes)
        self.wait(5)
        self.through_door(4, arrives=False)

    def park_empty(self):
        self.park()
        assert self.wait(100) == ["watching", "all_clear"]

    def blip(self, seconds=7):
        return self.wait(seconds, ignition=True) + self.wait(6, ignition=False)

    def send(self, action):
        self._commands.append(Command(action=Action(action), received_s=self.clock_s()))
        return self.wait(1)

    def restart(self):
        truth, clock_s = self.truth, self.clock_s()
        lock_problem = "It is broken."
        self._store = MemoryStore(self.folder, self._boot)
        parts = Parts(
            sensor=CabinSensor(lambda: _Radar(self), GuardedDetector(Zone(), None)),
            inputs=DebouncedInputs(
                SignalSettings(source="gpio", line=1),
                None,
                ignition_source=_Wire(
                    lambda _: Sample(truth.ignition, "It is broken.", stale=truth.retained)
                ),
                lock_source=_Wire(
                    lambda _: (
                        Sample(None, lock_problem) if truth.lock_broken else Sample(truth.locked)
                    )
                ),
                door_source=_Wire(lambda _: self._door_sample()) if self.door_fitted else None,
                thermometer=_Wire(
                    lambda _: (
                        truth.temperature_c,
                        None if truth.temperature_c else "It is broken.",
                    )
                ),
            ),
            outputs=self.network(),
            sounder=self,
            store=self._store,
        )
        self._daemon = Daemon(parts, self.settings, clock_s, resume=self._store.load(clock_s))

    def _door_sample(self):
        says = {"works": self.truth.door, "dead": False, "stuck": True, "unreadable": None}
        value = says[self.truth.door_wire]
        return Sample(value, "It is broken." if value is None else None)

    def reboot(self):
        self.now_s += BOOT_S
        self._booted_s, self._boot = self.now_s - BOOT_S, f"boot {next(self._boots)}"
        self.restart()

    # What came of it.

    def events(self, kind, fault=None):
        return [e for _, e in self.told if e.type == kind and fault in (None, e.fault)]

    def rings_s(self, since_s=0):
        return [s for s, e in self.told if s >= since_s and (e.type in RINGS or e.urgent)]

    # Its parts.

    def clock_s(self):
        return self.now_s - self._booted_s

    def network(self):
        return self

    def set(self, on):
        if on:
            self.sounded_s.append(self.now_s)

    def publish_state(self, state):
        pass

    def publish_event(self, event):
        self.told.append((self.now_s, event))

    def take_commands(self):
        commands, self._commands = self._commands, []
        return commands

    def faults(self, now_s=None):
        return {}

    def healthy(self, now_s):
        return True

    def delivered(self):
        return True

    def _write(self, path, content):
        if self.truth.card_full:
            raise OSError(28, "No space left on device")
        path.write_bytes(content)


class _Radar:
    def __init__(self, car):
        self._car, self._frames_s, self._stream = car, car.clock_s(), 0

    def take(self):
        if self._car.truth.radar == "missing":
            self._stream += 1
            return None
        self._frames_s = self._car.clock_s()
        return Capture(_CAPTURE.frame_format, _CAPTURE.frames, self._stream)

    def faults(self, now_s):
        return {"radar_missing": "It is gone."} if now_s - self._frames_s >= 3 else {}

    def healthy(self, now_s):
        return True

    def start(self):
        pass

    stop = start

    def restart(self, reason):
        pass
