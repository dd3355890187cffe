"""`cabinwatch run` in a process of its own, with an ignition file and a schema-checking phone."""

import os
import subprocess
import sys

import yaml

from support.command import CABINWATCH, PATIENCE_S, wait_for

SPEED = 6
"""Of the emulator. The daemon's timers are in real time, and so are made short."""
TIMERS = {"exit_grace_s": 1, "escalate_after_s": 1, "repeat_s": 1, "recheck_s": 1}


class Car:
    def __init__(self, folder, broker, phone):
        self.folder, self.broker, self.phone = folder, broker, phone
        self.state_dir = folder / "state"
        self.process = None
        self.ignition("off")

    def start(self, *, alarm=None, env=None, under=(), sabotage=None, **config):
        """`under` is a command that runs it. `sabotage` is Python to run in it beforehand."""
        config = {
            "vehicle": {"id": "car"},
            "radar": {"port": str(self.folder / "radar")},
            "ignition": {"source": "file", "path": str(self.folder / "ignition"), "debounce_s": 1},
            "alarm": TIMERS | (alarm or {}),
            "mqtt": {"host": self.broker.host, "port": self.broker.port},
            "state_dir": str(self.state_dir),
        } | config
        path = self.folder / "cabinwatch.yaml"
        path.write_text(yaml.safe_dump(config))
        program = [CABINWATCH]
        if sabotage:
            main = "from cabinwatch.cli.main import main\nmain()"
            program = [sys.executable, "-c", f"{sabotage}\n{main}"]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [*under, *program, "run", "--config", path],
                stderr=log,
                env=os.environ | (env or {}),
            )

    def terminate(self):
        self.process.terminate()
        return self.process.wait(PATIENCE_S)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def ignition(self, word):
        (self.folder / "ignition").write_text(word)

    def send(self, payload, **options):
        self.phone.publish("cabinwatch/car/command", payload, **options)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @property
    def story(self):
        """The types of the events so far, less repeats and redeliveries."""
        types = [event["type"] for event in {e["id"]: e for e in self.phone.events}.values()]
        return [kind for before, kind in zip([None, *types], types, strict=False) if kind != before]

    def wait_for_log(self, text):
        wait_for(lambda: text in self.log, f"{text!r} in the log")

    def wait_for_fault(self, name):
        """The first state that has it."""
        return wait_for(lambda: [s for s in self.phone.states if name in s["faults"]], name)[0]

    def wait_for_alarm(self):
        return self.phone.wait_for_state(status="alarm")["alarm_id"]

    def assert_still_raised(self, alarm_id):
        """It goes on being told, and no state since its warning has been any lower."""
        told = {event["id"] for event in self.phone.events}

        def repeats():
            return [e for e in self.phone.events if e["id"] not in told and e["alarm_id"]]

        wait_for(lambda: len(repeats()) >= 2, "the alarm to be repeated")
        assert {event["type"] for event in repeats()} <= {"warning", "alarm", "emergency"}
        assert {event["alarm_id"] for event in repeats()} == {alarm_id}
        states = self.phone.states
        first = [state["alarm_id"] for state in states].index(alarm_id)
        assert {state["alarm_id"] for state in states[first:]} == {alarm_id}
        assert states[-1]["status"] in ("alarm", "emergency")
