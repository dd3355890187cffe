"""A car that is configured to sleep."""

import json
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace
from unittest.mock import patch

from cabinwatch.config import load_config
from cabinwatch.daemon.parts import Parts
from cabinwatch.daemon.power import PowerControl
from cabinwatch.daemon.wake_proof import WakeProof
from cabinwatch.outputs.triage import is_routine
from cabinwatch.power.note import take_note
from support.driven import DrivenCar

FILE_DOOR = {"source": "file", "path": "door"}
WIRED_DOOR = {"source": "gpio", "line": 27, "invert": True}


def configured(folder, **sections):
    """It is also left in `folder`, as car.yaml."""
    usual = {
        "vehicle": {"id": "car"},
        "ignition": {"source": "file", "path": "ignition"},
        "door": WIRED_DOOR,
        "power": {"sleep_after_s": 60},
        "state_dir": "state",
    }
    (folder / "car.yaml").write_text(json.dumps(usual | sections))
    return load_config(folder / "car.yaml")


class SleepingCar(DrivenCar):
    """A driven car with the real `PowerControl`. Its supply is the test's to work."""

    def __init__(self, *, sections=None, **settings):
        super().__init__(door=True, **settings)
        self.sections = {"door": FILE_DOOR, "state_dir": "."} | (sections or {})
        self.holds, self.states, self.network_faults = [], [], {}
        self.signal = self.outbox_saved = True

    def __enter__(self):
        super().__enter__()
        wall_clock = SimpleNamespace(time=lambda: self.now_s)
        self._stack.enter_context(patch("cabinwatch.daemon.power.time", wall_clock))
        return self

    def restart(self):
        self.config = configured(self.folder, **self.sections)
        with self.this_boot():
            note, holds = take_note(self.folder), SimpleNamespace(current=lambda _: self.holds)
            power = PowerControl(self.config, note, holds=holds, clock=self.clock_s)
            self.proof = WakeProof(self.config, self.clock_s)
        with patch("support.driven.Parts", partial(Parts, power=power)):
            super().restart()

    @contextmanager
    def this_boot(self):
        with (
            patch("cabinwatch.daemon.power.current_boot", lambda: self._boot),
            patch("cabinwatch.daemon.wake_proof.current_boot", lambda: self._boot),
        ):
            yield

    @property
    def exited(self):
        return self._daemon.asleep

    def step(self):
        assert not self.exited, "it has gone to sleep"
        super().step()

    def until_exit(self, limit_s=900):
        """How many seconds it takes."""
        began_s = self.now_s
        while not self.exited:
            assert self.now_s - began_s < limit_s, f"still awake: {self.state}"
            self.step()
        return self.now_s - began_s

    def until_announced(self):
        began_s = self.now_s
        while not self.state.asleep:
            assert self.now_s - began_s < 900, f"still awake: {self.state}"
            self.step()

    def wake(self, after_s=3600, **changes):
        self.now_s += after_s
        self.wait(0, **changes)
        self.reboot()

    def terminate(self):
        stop = {"stop": lambda: None, "close": lambda: None}
        with patch.multiple(self, create=True, **stop):
            self._daemon.__exit__()

    def notices(self, since_s=0):
        """What a phone would show."""
        return [e.fault or e.type for s, e in self.told if s > since_s and not is_routine(e)]

    def publish_state(self, state):
        self.states.append(state)

    def faults(self, now_s=None):
        return {} if now_s is None else self.network_faults

    def delivered(self):
        return self.signal

    def saved(self):
        return self.outbox_saved
