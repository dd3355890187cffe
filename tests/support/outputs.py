"""The daemon's outputs with no daemon behind them, on a clock that a test can push forward."""

import threading
import time
import uuid
from datetime import UTC, datetime

from cabinwatch.messages import Event, State, Status
from cabinwatch.outputs.hub import Outputs
from cabinwatch.outputs.mqtt.uplink import Uplink
from cabinwatch.outputs.ntfy.push import pushers, topics
from cabinwatch.outputs.ntfy.replies import Follower
from cabinwatch.outputs.outbox import Outbox
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from support.broker import HOST
from support.command import PATIENCE_S, wait_for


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


class Line:
    """The pushers and their outbox on the test's own thread, so that waits are read, not timed."""

    def __init__(self, folder, clock=None, **push):
        self.clock = clock or Clock()
        settings = PushSettings(**push)
        self.outbox = Outbox(folder / "outbox.json", list(topics(settings)), self.clock)
        self.pushers = pushers(settings, "Car", self.outbox, lambda _: None, self.clock)

    def offer(self, *events):
        for each in events:
            for pusher in self.pushers:
                pusher.offer(each)

    def run(self, waits=100):
        """The owner's, until nothing is left or it has waited so often. Gives the waits."""
        waited = []
        while len(waited) < waits and (wait_s := self.pushers[0]._step()) is not None:
            self.clock.now_s += wait_s + 1e-9
            waited += [wait_s] * (wait_s > 0)
        return waited

    def live(self, seconds):
        end_s = self.clock.now_s + seconds
        while True:
            waits = [worker._step() for worker in (*self.pushers, self.outbox)]
            wait_s = min((each for each in waits if each is not None), default=seconds + 1)
            if self.clock.now_s + wait_s > end_s:
                break
            self.clock.now_s += wait_s and wait_s + 1e-9
        self.clock.now_s = end_s

    @property
    def problem(self):
        return self.pushers[0].problem(self.clock())


class _StepWatcher:
    """Finds out when a worker's thread has nothing left to do at the clock's present time."""

    def __init__(self, worker):
        self._worker, self._step = worker, worker._step
        self._asked = self._answered = 0
        worker._step = self._watched_step

    def ask(self):
        self._asked += 1
        self._worker.wake()

    def idle(self):
        """Whether a step that began after `ask` has ended with no work left."""
        worker = self._worker
        if self._answered == self._asked or not worker._thread.is_alive():
            return True
        if isinstance(worker, Uplink):
            worker.wake()  # Or each of its steps would wait 2 s for news.
        # Its step lasts as long as its stream, and is at rest between two lines.
        return isinstance(worker, Follower) and worker._socket and worker._busy_since_s is None

    def _watched_step(self):
        asked, before = self._asked, self._last_packet()
        pause_s = self._step()
        # A connected uplink waits within its step, and so never asks for a pause.
        if pause_s != 0 or (before is not None and before == self._last_packet()):
            self._answered = asked
        return pause_s

    def _last_packet(self):
        """Of an uplink whose broker has answered everything."""
        connection = isinstance(self._worker, Uplink) and self._worker._connection
        return connection._client._last_mid if connection and connection.settled else None


class Car(Outputs):
    """Its clock moves only while its threads are idle.

    A jump during an exchange would be a time-out, and only on a machine that is slow just then.
    """

    _watchers = ()

    def __init__(
        self,
        port,
        *,
        state_dir,
        vehicle_id="car",
        name="Family car",
        push=None,
        sleeps=False,
        **mqtt,
    ):
        self.clock = Clock()
        self.woken = threading.Event()
        self.commands = []
        super().__init__(
            vehicle_id=vehicle_id,
            vehicle_name=name,
            mqtt=MqttSettings(**{"host": HOST, "port": port, **mqtt} if port else {}),
            push=PushSettings(**push or {}),
            state_dir=state_dir,
            wake=self.woken.set,
            sleeps=sleeps,
            clock=self.clock,
        )

    def start(self):
        self._watchers = [_StepWatcher(worker) for worker in (*self._senders, self._outbox)]
        super().start()

    def stop(self):
        """Unlike the daemon, it waits for the outbox however slow the disk is."""
        super().stop()
        self._outbox.join(time.monotonic() + PATIENCE_S)

    def catch_up(self):
        """Returns once all that is due has been done, and the servers have answered."""
        for watcher in self._watchers:
            watcher.ask()
            wait_for(watcher.idle, f"the {watcher._worker._thread.name} thread", every_s=0.001)

    def skip(self, seconds):
        self.catch_up()
        self._advance(seconds)

    def skip_unanswered(self, seconds):
        """For a server that is frozen, so that `skip` would wait for ever."""
        self.clock.now_s += seconds
        for worker in (self._outbox, *self._senders):
            worker.wake()

    def run_until(self, condition, step_s=0.5):
        """Lets time pass quickly."""
        self.catch_up()
        return wait_for(lambda: condition() or self._advance(step_s))

    def _advance(self, seconds):
        self.clock.now_s += seconds
        self.catch_up()

    def fault(self, name):
        return self.faults(self.clock()).get(name)

    def wait_for_commands(self, count):
        """The first so many, as (action, alarm_id)."""
        wait_for(lambda: self.commands.extend(self.take_commands()) or len(self.commands) >= count)
        return [(command.action, command.alarm_id) for command in self.commands]
