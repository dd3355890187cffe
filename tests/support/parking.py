"""The alarm machine in a world that a test sets, on a clock that the test moves.

The test speaks for the detector, so time may leap: a story of hours takes a dozen steps.
"""

import itertools
from dataclasses import fields

import msgspec

from cabinwatch.alarm.machine import AlarmMachine
from cabinwatch.alarm.memory import Memory, after_reboot, after_restart
from cabinwatch.alarm.observation import Cabin, Evidence, Observation
from cabinwatch.alarm.settings import AlarmSettings
from cabinwatch.messages import Action, Command, Status

LIFE, EMPTY, MOVING = Cabin.OCCUPIED, Cabin.EMPTY, Cabin.MOVING
UNDECIDED, BLIND = Cabin.UNDECIDED, Cabin.BLIND
SHUT, OPEN, NO_INPUT = False, True, None
_EVIDENCE = {field.name for field in fields(Evidence)}


class Parking:
    def __init__(self, *, now_s=1000.0, unit="C", **settings):
        self.settings, self.now_s, self._unit = AlarmSettings(**settings), now_s, unit
        self.world = {"cabin": UNDECIDED, "unfamiliar": True, "ignition": False}
        self.news, self.ignored = [], []
        self.after_step = lambda car: None
        self._ids = (f"alarm-{number}" for number in itertools.count(1))
        self.start(None)

    def start(self, resume):
        if resume:
            resume = msgspec.json.decode(msgspec.json.encode(resume), type=Memory)
        self.machine = AlarmMachine(
            self.settings,
            self.now_s,
            new_id=lambda: next(self._ids),
            resume=resume,
            temperature_unit=self._unit,
        )

    def restart(self):
        self.start(after_restart(self.memory, self.now_s))

    def reboot(self):
        """It takes 20 s."""
        self.now_s += 20
        self.start(after_reboot(self.memory, self.now_s - 20, self.now_s))

    def step(self, after_s=0.5, *, commands=(), since_s=None, **changes):
        """Gives the types of the news. Evidence is fresh, unless `since_s` says otherwise."""
        self.now_s += after_s
        self.world |= changes
        radar = {name: value for name, value in self.world.items() if name in _EVIDENCE}
        inputs = {name: value for name, value in self.world.items() if name not in _EVIDENCE}
        since_s = self.machine.evidence_from_s if since_s is None else since_s
        evidence = Evidence(since_s=since_s, **radar)
        self.outcome = self.machine.step(
            Observation(now_s=self.now_s, evidence=evidence, commands=commands, **inputs)
        )
        self.news += self.outcome.news
        self.ignored += self.outcome.ignored
        self.after_step(self)
        return [news.type for news in self.outcome.news]

    def at(self, seconds, **changes):
        """The news after exactly this long. There must be none until then."""
        assert self.step(0, **changes) + self.step(seconds - 0.25) == [], "too early"
        return self.step(0.25)

    def turns(self, seconds, what, **changes):
        """Whether `what()` becomes true after exactly this long."""
        self.step(0, **changes)
        self.step(seconds - 0.25)
        early = what()
        self.step(0.25)
        return bool(what()) and not early

    def wait(self, seconds, **changes):
        """In several steps, so that one change of status can follow another."""
        return self.step(0, **changes) + [k for _ in range(8) for k in self.step(seconds / 8)]

    def bustle(self, seconds, **changes):
        """One bout, up to its last moment. `changes` hold from its first."""
        told = self.step(bustle=True, **changes)
        whole, rest = divmod(seconds, 3)
        for after_s in [3] * int(whole) + [rest] * bool(rest):
            told += self.step(after_s)
        self.world["bustle"] = False
        return told

    def passer_by(self):
        return self.bustle(3, arrived=True, departed=True) + self.step(4)

    def open_and_shut(self, **changes):
        return self.step(door=OPEN, **changes) + self.step(door=SHUT)

    def spell(self, seconds, **changes):
        """The ignition is on for this long. Gives the news at its end."""
        self.step(ignition=True, **changes)
        return self.step(seconds, ignition=False)

    def send(self, action, *, after_s=0.5, age_s=0.0, alarm_id=None, **changes):
        received_s = self.now_s + after_s - age_s
        command = Command(action=Action(action), received_s=received_s, alarm_id=alarm_id)
        return self.step(after_s, commands=(command,), **changes)

    def looks_afresh(self):
        """Whether the last step began a new look."""
        return self.machine.evidence_from_s == self.now_s

    def fault(self, name="cabin_unchecked"):
        return self.machine.faults.get(name)

    @property
    def memory(self):
        return self.machine.memory

    @property
    def status(self):
        return self.machine.status

    @property
    def state(self):
        return self.machine.state(())

    @property
    def last(self):
        return self.news[-1]


def driving(door=NO_INPUT, **settings):
    car = Parking(**settings)
    car.step(ignition=True, door=door)
    car.step(3000)
    return car


def parked(door=NO_INPUT, **settings):
    """The ignition has gone off at this moment."""
    car = driving(door, **settings)
    assert car.step(ignition=False) == ["leaving"]
    return car


def armed(door=NO_INPUT, **settings):
    """It has armed at this moment, a minute after the driver's door opened."""
    car = parked(door, **settings)
    if door is SHUT:
        car.step(0, door=OPEN)
    assert car.at(60, door=door) == ["watching"]
    return car


def cleared(door=NO_INPUT, **settings):
    """It has had its all-clear, and was last seen empty long enough ago for no bustle to count."""
    car = armed(door, **settings)
    assert car.step(cabin=EMPTY) == ["all_clear"]
    car.step(15, cabin=UNDECIDED)
    return car


def ringing(stage=Status.WARNING, door=NO_INPUT, **settings):
    """For a child left behind. The stage has begun at this moment."""
    car = armed(door, **settings)
    assert car.step(cabin=LIFE) == ["warning"]
    for wait_s in (car.settings.escalate_after_s, car.settings.emergency_after_s):
        if car.status != stage:
            car.step(wait_s)
    assert car.status == stage
    return car
