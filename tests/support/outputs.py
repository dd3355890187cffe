"""The daemon's outputs with no daemon behind them, on a clock that a test can push forward."""

import threading
import uuid
from datetime import UTC, datetime

from cabinwatch.messages import Event, State, Status
from cabinwatch.outputs.hub import Outputs
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from support.broker import HOST
from support.command import wait_for


class Clock:
    """It moves only when told, so a slow machine brings no time-out nearer."""

    def __init__(self):
        self.now_s = 1000.0

    def __call__(self):
        return self.now_s


def event(kind="alarm", message="Someone is in the car.", **fields):
    if kind in ("warning", "alarm", "emergency"):
        fields.setdefault("alarm_id", "first")
    fields.setdefault("time", datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"))
    return Event(id=uuid.uuid4().hex, type=kind, message=message, **fields)


def state(status="watching", **fields):
    return State(status=Status(status), **{"occupied": False, "ignition": False, **fields})


class Car(Outputs):
    def __init__(self, port, *, state_dir, vehicle_id="car", name="Family car", push=None, **mqtt):
        self.clock = Clock()
        self.woken = threading.Event()
        self.commands = []
        super().__init__(
            vehicle_id=vehicle_id,
            vehicle_name=name,
            mqtt=MqttSettings(**{"host": HOST, "port": port, **mqtt}),
            push=PushSettings(**push or {}),
            state_dir=state_dir,
            wake=self.woken.set,
            clock=self.clock,
        )

    def skip(self, seconds):
        self.clock.now_s += seconds
        for worker in (self._outbox, *self._senders):
            worker.wake()

    def run_until(self, condition, step_s=0.5):
        """Lets time pass quickly."""
        return wait_for(lambda: condition() or self.skip(step_s))

    def fault(self, name):
        return self.faults(self.clock()).get(name)

    def wait_for_commands(self, count):
        """The first so many, as (action, alarm_id)."""
        wait_for(lambda: self.commands.extend(self.take_commands()) or len(self.commands) >= count)
        return [(command.action, command.alarm_id) for command in self.commands]
