"""A run of setup without a browser, on a clock that the test can push forward."""

import json
import time

import msgspec

from cabinwatch.checks.tried import tried_checks
from cabinwatch.config import load_config
from cabinwatch.setup import requests as ask
from cabinwatch.setup.draft import Draft
from cabinwatch.setup.session import SetupSession
from support.broker import free_port
from support.command import wait_for


class Service:
    managed = True

    def __init__(self, running):
        self.runs = running
        self.on_stop = lambda: None
        self.says = None

    def running(self):
        return self.runs

    def state(self):
        return self.says if self.runs else None

    def stop(self, longest_s):
        self.runs = False
        self.on_stop()

    def start(self, *, wait):
        self.runs = True


class Rig:
    def __init__(self, folder, running, sections):
        self.path, self.service, self.ahead_s = folder / "car.yaml", Service(running), 0.0
        usual = {
            "vehicle": {"id": "car"},
            "radar": {"port": str(folder / "radar")},
            "ignition": {"source": "file", "path": "key"},
            "mqtt": {"host": "127.0.0.1", "port": free_port()},
            "state_dir": "state",
        }
        self.path.write_text(json.dumps(usual | sections))
        self.draft = Draft(self.path)
        self.session = SetupSession(
            self.draft, self.service, None, lambda: time.monotonic() + self.ahead_s
        )
        self.obey = self.session.obey

    def until(self, condition, *, hurry_s=0.0):
        """The page's state, once it meets the condition."""

        def look():
            self.ahead_s += hurry_s
            self.session.tick()
            state = msgspec.json.decode(msgspec.json.encode(self.session.shown(), enc_hook=str))
            return not state["busy"] and condition(state) and state

        return wait_for(look)

    def until_stage(self, *stages):
        state = self.until(lambda state: state["wiring"]["check"]["stage"] in stages, hurry_s=0.5)
        return state["wiring"]["check"]

    def teach(self, part, keys, switch):
        self.obey(ask.TryPart(part, keys))
        for on in (True, False):
            switch(on)
            self.obey(ask.ConfirmPart())
            check = self.until_stage("ask_off", "ask_open", "learned", "refused")
        return check

    def measure(self, seat=None):
        self.obey(ask.Measure(seat))
        return self.until(lambda state: not state["calibration"]["running"])

    def step(self, name):
        """Its tone and its words."""
        found = step(self.until(lambda state: True), name)
        return found["tone"], found["words"]

    def saved_and_examined(self):
        """`doctor`'s lines on what has been tried."""
        self.draft.save()
        return {part: check() for part, check in tried_checks(self.path, load_config(self.path))}


def step(state, name):
    return next(each for each in state["steps"] if each["name"] == name)


def live(state):
    return state["radar"]["status"] == "live"
