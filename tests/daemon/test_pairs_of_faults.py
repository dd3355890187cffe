"""Every fault and every pair of faults, in every status, with a child in the car.

On top of `DrivenCar`, the outbox, the routes' rules, the pushers and the modem worker are real, and
run on the test's thread. Only the last hop, to the broker, to ntfy or to the modem, is a stand-in.
"""

import itertools
from datetime import datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import pytest

from cabinwatch.alarm.wording import ALL_CLEAR
from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.cellular.modem import NoNetworkError
from cabinwatch.outputs.cellular.settings import CELLULAR
from cabinwatch.outputs.mqtt.uplink import BROKER, MESSAGES_PER_DAY
from cabinwatch.outputs.ntfy.client import Topic
from cabinwatch.outputs.ntfy.push import OWNER, pushers
from cabinwatch.outputs.outbox import Outbox
from cabinwatch.outputs.pacing import Allowance
from cabinwatch.outputs.route import Route
from cabinwatch.outputs.settings import PushSettings
from support.driven import RINGS, DrivenCar
from support.modem import MUM
from support.texting import Texting

WITHIN_S = 330
UPTIME_S = 30
REGISTERING_S = 20
"""From a start until the modem has its network. With less uptime than that, no text can go."""
FAULTS = {
    "radar missing": {"radar": "missing"},
    "radar frozen": {"radar": "frozen"},
    "detector": {"radar": "crashing"},
    "broker": {},
    "push": {},
    "cellular": {},
    "disk": {"card_full": True},
    "clock": {},
    "power": {},
    "ignition unreadable": {"ignition": None},
    "ignition stuck": {"ignition": True},
    "lock": {"lock_broken": True},
    "temperature": {"temperature_c": None},
    "door dead": {"door_wire": "dead"},
    "door stuck": {"door_wire": "stuck"},
}
BLINDING = {"radar missing", "radar frozen", "detector"}
STATUSES = ["driving", "leaving", "watching", "visit", "warning", "alarm", "emergency", "snoozed"]
CASES = [
    set(faults)
    for count in (1, 2)
    for faults in itertools.combinations(FAULTS, count)
    # Two faults of one part, of which the second only replaces the first.
    if count == 1 or not FAULTS[faults[0]].keys() & FAULTS[faults[1]].keys()
]


class WiredCar(DrivenCar):
    def __init__(self, door):
        super().__init__(door=door, emergency_after_s=30, escalate_after_s=30)
        self.broken = set()
        self.heard = {"broker": [], "push": []}
        self.texting = Texting(first=(MUM,), second=(), clock=self.clock_s)

    def __enter__(self):
        self._patches = [
            patch.object(Topic, "publish", lambda _, fields: self._push(fields)),
            patch("cabinwatch.outputs.outbox.write_atomically", self._write),
            patch("cabinwatch.daemon.loop.datetime", self),
        ]
        for each in self._patches:
            each.start()
        return super().__enter__()

    def __exit__(self, *_):
        super().__exit__()
        for each in self._patches:
            each.stop()

    def now(self, zone):
        """The wall clock."""
        days = [-400, 9, -30][int(self.now_s) % 3] if "clock" in self.broken else 0
        return datetime.now(zone) + timedelta(days)

    def network(self):
        clock = self.clock_s
        self._outbox = Outbox(self.folder / "outbox.json", [BROKER, OWNER, CELLULAR], clock)
        allowance = Allowance(MESSAGES_PER_DAY, clock)
        self._route = Route(BROKER, self._outbox, allowance, clock, history=True)
        settings = PushSettings(url="http://127.0.0.1:9/never-reached")
        (self._pusher,) = pushers(settings, "Car", self._outbox, lambda _: None, clock)
        self.texting.boot(self._outbox)
        self._started_s = self._modem_worker_due_s = self.now_s
        return self

    def publish_event(self, event):
        super().publish_event(event)
        self._route.offer(event)
        self._pusher.offer(event)
        self.texting.modem_worker.offer(event)
        self._modem_worker_due_s = self.now_s

    def step(self):
        super().step()
        self._route.failing = "broker" in self.broken
        for event in () if self._route.failing else self._route.waiting():
            self.heard["broker"].append(event)
            self._route.delivered(event)
        while self._pusher._step() == 0:
            pass
        if self.now_s >= self._modem_worker_due_s:
            down = "cellular" in self.broken or self.now_s - self._started_s < REGISTERING_S
            self.texting.modem.outage = NoNetworkError("It is down.") if down else None
            self.texting.card_full = "disk" in self.broken
            self._modem_worker_due_s = self.now_s + self.texting.step()
        self._outbox._step()

    def texted_or_called(self):
        """Of an alarm or an urgent fault."""
        modem = self.texting.modem
        assert not any(ALL_CLEAR in text for _, text in modem.texts)
        return modem.calls or any(
            "a child may be in" in text
            or any(event.urgent and event.message[:20] in text for _, event in self.told)
            for _, text in modem.texts
        )

    def _push(self, _fields):
        if "push" in self.broken:
            raise CabinwatchError("It is down.")
        self.heard["push"].append(self._pusher.route.waiting()[0])


def with_a_child(car, status):
    """In `watching`, the child is yet to come, and will not be seen to."""
    if status == "driving":
        car.wait(20, child=True)
    elif status in ("watching", "visit"):
        car.park_empty()
        if status == "visit":
            car.through_door(15, child=True)
    else:
        car.park(child=True)
        car.until("warning" if status == "snoozed" else status)
        if status == "snoozed":
            car.send("ack")


def owed(faults, status):
    """Whether the phone must ring, and the sounder sound. Where not, a fault must be told."""
    if "ignition stuck" in faults:  # Only the heat can show that the car is not being driven.
        return "temperature" not in faults, False
    # A cabin that was seen empty, and into which nobody was seen to get.
    rings = not (status == "watching" and faults & BLINDING)
    return rings, rings


def play(faults, status):
    """What is still owed when the time is up."""
    with WiredCar(door=any("door" in name for name in faults)) as car:
        with_a_child(car, status)
        rings, sounds = owed(faults, status)
        for heard in (*car.heard.values(), car.texting.modem.texts, car.texting.modem.calls):
            heard.clear()
        car.broken, began_s = faults, car.now_s
        heat_c = 45 if "ignition stuck" in faults else 25
        car.wait(0, child=True, ignition=False, temperature_c=heat_c)
        for name in sorted(faults):
            car.wait(0, **FAULTS[name])
        # An ordinary fault is never a text.
        waiting = {"broker", "push", *["cellular"] * rings, *["sounder"] * sounds} - faults
        booted_s, done_s = began_s - UPTIME_S, None
        # A dead door leaves the driver inside, so the stay grace is spent first.
        within_s = WITHIN_S + car.settings.stay_grace_s * (
            "door dead" in faults and status == "driving"
        )
        # It goes on a little longer, in which an all-clear could still come.
        while car.now_s - began_s < within_s and (waiting or car.now_s - (done_s or 0) < 30):
            if "power" in faults and car.now_s - booted_s >= UPTIME_S:
                car.reboot()
                booted_s = car.now_s
            car.step()
            for route, heard in car.heard.items():
                assert not any(event.type == "all_clear" for event in heard), (faults, status)
                if any(e.type in RINGS or e.urgent or (e.fault and not rings) for e in heard):
                    waiting.discard(route)
            if car.texted_or_called():
                waiting.discard("cellular")
            if car.sounded_s and car.sounded_s[-1] > began_s:
                waiting.discard("sounder")
            done_s = done_s or (None if waiting else car.now_s)
        return waiting


@pytest.mark.parametrize("status", STATUSES)
def test_word_reaches_every_route_that_works_and_no_all_clear_does(status):
    silent = {" + ".join(sorted(faults)): play(faults, status) for faults in CASES}
    assert {name: routes for name, routes in silent.items() if routes} == {}


def test_the_manual_gives_their_count():
    manual = (Path(__file__).resolve().parents[2] / "docs" / "faults.md").read_text()
    assert f"{len(CASES) * len(STATUSES)} cases" in manual
    assert f"{WITHIN_S} s" in manual
