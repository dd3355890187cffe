"""The demo's car: an emulated X4, files for wires, and the real daemon in a process of its own."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from cabinwatch.checks.service_state import ServiceState
from cabinwatch.config import DEFAULT_PATH, load_config
from cabinwatch.daemon.wake_proof import Stage, WakeProof
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.mqtt.wire import ONLINE, Topics
from cabinwatch.outputs.settings import MqttSettings
from cabinwatch.setup import requests
from cabinwatch.setup.demo.cabin import OCCUPANTS, DemoCabin
from cabinwatch.setup.demo.phone import DemoPhone
from cabinwatch.setup.draft import Draft
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from cabinwatch.simulation.devices.emulator import Emulator

_SPEED = 4
"""While setup measures. The daemon gets real time, or its incidents would replay otherwise."""
_TIMERS = {
    "alarm.stay_grace_s": 60,
    "alarm.exit_grace_s": 8,
    "alarm.escalate_after_s": 8,
    "alarm.emergency_after_s": 15,
}
_ASLEEP_STATUS = 100
_START_S, _STOP_S = 600.0, 10.0
# What each position of a control puts in its file. The key is inverted, as by an optocoupler.
_WIRES = {
    "key": {"off": "on", "on": "off"},
    "lock": {"open": "off", "locked": "on"},
    "cabin": {"mild": "23500", "hot": "45000"},
}
# By MQTT, since a door that comes by file needs no proof of a wake.
_DOOR_TOPIC = "demo/door"
_DOOR = {"shut": b"off", "open": b"on", "open, no signal": b"off"}


@contextmanager
def demo_car(path: Path | None, mqtt: MqttSettings) -> Iterator["DemoCar"]:
    """Its files go in a folder beside `path`, so that a second run finds what the first left."""
    if path and path.resolve() == DEFAULT_PATH.resolve():
        raise CabinwatchError(
            "--demo would point the real service at an emulator. Name another file."
        )
    with ExitStack() as stack:
        if path is None:
            temporary = stack.enter_context(tempfile.TemporaryDirectory(prefix="cabinwatch-"))
            path = Path(temporary, "cabinwatch.yaml")
        draft = Draft(path)
        folder = draft.path.with_name(f"{draft.path.stem}-demo")
        folder.mkdir(parents=True, exist_ok=True)
        cabin = DemoCabin()
        radar = Emulator(DEFAULT_FORMAT, cabin.frames(), link=folder / "radar", speed=_SPEED)
        stack.enter_context(radar)
        car = DemoCar(draft, folder, cabin, radar, stack.enter_context(DemoPhone()), mqtt)
        stack.callback(car.service.stop, 0)
        yield car


class DemoCar:
    def __init__(
        self,
        draft: Draft,
        folder: Path,
        cabin: DemoCabin,
        radar: Emulator,
        phone: DemoPhone,
        mqtt: MqttSettings,
    ) -> None:
        self.draft, self.service = draft, _DaemonProcess(draft.path, folder / "log", radar)
        self._folder, self._cabin, self._radar, self._phone = folder, cabin, radar, phone
        self._mqtt = mqtt
        self._choices = {
            "inside": OCCUPANTS,
            **{name: tuple(positions) for name, positions in _WIRES.items()},
            "door": tuple(_DOOR),
            "radar": ("plugged in", "unplugged"),
        }
        self._positions = {name: choices[0] for name, choices in self._choices.items()}
        self._positions["inside"] = cabin.occupant
        for name in (*_WIRES, "door"):
            self.pretend(name, self._positions[name])
        self._redirect_draft()

    def admit(self, request: requests.Request) -> None:
        """Nothing that the demo does leaves this machine, or switches one of its pins."""
        match request:
            case requests.UseNtfy(server) if server.rstrip("/") != self._phone.server:
                raise CabinwatchError(f"The demo's only ntfy server is {self._phone.server}.")
            case requests.UseBroker():
                raise CabinwatchError("The demo has no Home Assistant. Try ntfy.")
            case requests.UseNumber():
                raise CabinwatchError("The demo has no modem, and dials nobody. Try ntfy.")
            case requests.TryPart("heartbeat", keys):
                if keys.get("url") not in (None, self._phone.monitor):
                    raise CabinwatchError(f"The demo's only monitor is {self._phone.monitor}.")
            case requests.TryPart(_, keys) if not (keys.get("path") or keys.get("topic")):
                raise CabinwatchError("The demo's car has no pins, no CAN bus and no siren.")
            case requests.ChooseRadar(_, port) if port != str(self._radar.link):
                raise CabinwatchError(f"The demo's only radar is on {self._radar.link}.")

    def pretend(self, control: str, value: str) -> None:
        if control == "phone":
            self._phone.tap(value)
            return
        if control == "subscribe":
            topic, _, name = value.partition(" ")
            self._phone.subscribe(name, topic)
            return
        if value not in self._choices.get(control, ()):
            raise CabinwatchError("The demo has no such button.")
        if control in _WIRES:
            write_atomically(self._folder / control, _WIRES[control][value].encode())
        elif control == "door":
            self._move_door(value)
        elif control == "inside":
            self._cabin.occupant = value
        elif value != self._positions[control]:
            self._radar.unplug() if value == "unplugged" else self._radar.replug()
        self._positions[control] = value
        if (control, value) in (("door", "open"), ("key", "on")):
            self._wake(by_door=control == "door")

    def play_a_trial_sleep(self) -> None:
        """At once. A real car waits until it has been shut and empty for some minutes."""
        self.service.stop(0)
        self.service.asleep = True
        WakeProof(self.draft.config).record(Stage.ASLEEP)

    def shown(self) -> dict[str, Any]:
        return {
            "speed": 1 if self.service.running() else _SPEED,
            "controls": [
                {"name": name, "choices": choices, "position": self._positions[name]}
                for name, choices in self._choices.items()
            ],
            "parts": {
                "ignition": {"source": "file", "path": str(self._folder / "key")},
                "door": {"source": "mqtt", "topic": _DOOR_TOPIC},
                "heartbeat": {"url": self._phone.monitor},
                "lock": {"source": "file", "path": str(self._folder / "lock")},
                "temperature": {"path": str(self._folder / "cabin")},
            },
            "server": self._phone.server,
            "notification": self._phone.shown(),
        }

    def _move_door(self, position: str) -> None:
        with probe.visit(self._mqtt) as connection:
            connection.publish(_DOOR_TOPIC, _DOOR[position], retain=True)
            probe.settle(connection)

    def _wake(self, *, by_door: bool) -> None:
        """As the supply would."""
        if self.service.asleep:
            proof = WakeProof(self.draft.config)
            if proof.progress().stage is Stage.ASLEEP:
                proof.record(Stage.WOKE if by_door else Stage.UNPROVED)
            self.service.start(wait=False)

    def _redirect_draft(self) -> None:
        """Point the draft at this car, and away from anything real that its file may name."""
        draft, folder, mqtt = self.draft, self._folder, self._mqtt
        changes: dict[str, object] = {
            "radar": {"port": str(self._radar.link)},
            "mqtt": {"host": mqtt.host, "port": mqtt.port, "protocol": mqtt.protocol},
            "push": None,  # An earlier demo's server is gone.
            "cellular": None,
            "gpsd": None,
            "state_dir": str(folder / "state"),
        }
        if draft.untouched:
            changes |= _TIMERS
        if draft.config.state_dir != folder / "state":
            changes |= dict.fromkeys(
                ("calibration", "lock", "door", "temperature", "sounder", "power")
            )
            draft.untouched, draft.saved, draft.calibration, draft.seats = True, None, None, []
        draft.calibration_path = folder / "calibration.yaml"
        draft.change(changes)
        draft.note_phones([])
        # Nobody is in danger, and no daemon is left to be answered.
        (folder / "state" / "alarm.json").unlink(missing_ok=True)


class _DaemonProcess:
    """In the place of systemd."""

    managed = True

    def __init__(self, config_path: Path, log_path: Path, radar: Emulator) -> None:
        self.asleep = False
        self._radar = radar
        self._config_path, self._log_path = config_path, log_path
        self._process: subprocess.Popen[bytes] | None = None

    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def state(self) -> ServiceState | None:
        if self._process and self._process.poll() == _ASLEEP_STATUS:
            self.asleep = True
        return None

    def stop(self, longest_s: float) -> None:
        if self._process:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_STOP_S)
            self._process.kill()
            self._radar.set_speed(_SPEED)

    def start(self, *, wait: bool) -> None:
        self.stop(0)
        self._process, self.asleep = None, False
        self._radar.set_speed(1)
        main = "from cabinwatch.cli.main import main; main()"
        command = [sys.executable, "-P", "-c", main, "run", "--config", str(self._config_path)]
        with self._log_path.open("ab") as log:
            self._process = subprocess.Popen(command, stderr=log)
        if wait:
            self._wait_until_online()

    def _wait_until_online(self) -> None:
        config = load_config(self._config_path)
        until_s = time.monotonic() + _START_S
        with probe.visit(config.mqtt) as connection:
            connection.subscribe(Topics(config.vehicle.id).availability)
            while self.running() and time.monotonic() < until_s:
                if any(message.payload == ONLINE for message in probe.listen(connection, 0.5)):
                    return
        raise CabinwatchError(f"The demo's daemon did not start. See {self._log_path}.")
