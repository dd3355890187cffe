"""Play a parking with no hardware."""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import click
import yaml

from cabinwatch.cli.demo_broker import embedded_broker
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.progress import printable
from cabinwatch.messages import Action, Event, Notice, State, Status
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.mqtt.connection import Connection, Message
from cabinwatch.outputs.mqtt.fleet import decode
from cabinwatch.outputs.mqtt.wire import Topics
from cabinwatch.outputs.settings import MqttSettings
from cabinwatch.simulation.cabins import bodies
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from cabinwatch.simulation.cabins.stories import Story, during, visit
from cabinwatch.simulation.devices.emulator import Emulator

_VEHICLE_ID = "demo"
_TOPICS = Topics(_VEHICLE_ID)
_TIMERS = {"exit_grace_s": 8, "entry_grace_s": 15, "escalate_after_s": 4, "recheck_s": 30}
_SPEED = 3
# On the cabin's own clock, which runs that much faster.
_IGNITION_OFF_S, _DRIVER_LEAVES_S, _FETCHED_S, _BAG_S = 10, (20, 26), (115, 150), (215, 235)
_STORY = Story(
    seconds=900,
    cast=[during(bodies.infant, -10, _FETCHED_S[1] - 5), visit(*_FETCHED_S), visit(*_BAG_S)],
)
_COMPILE_PATIENCE_S, _PLAY_PATIENCE_S = 900.0, 240.0
_COLOURS = {"warning": "yellow", "alarm": "red", "emergency": "red", "fault": "magenta"}


@click.command()
@click.option(
    "--broker", metavar="HOST[:PORT]", help="Use this broker, with no login, and embed none."
)
def demo(broker: str | None) -> None:
    """Play a parking: an infant is left and the phone rings; a bag is fetched and it does not.

    A modelled cabin is served by the emulated X4 to the real driver and the real daemon, at three
    times the speed and with timers of seconds. The topics are under cabinwatch/demo/.
    """
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the daemon is stopped too.
    with ExitStack() as stack:
        mqtt = _named_broker(broker) if broker else stack.enter_context(embedded_broker())
        phone = stack.enter_context(probe.visit(mqtt))
        for topic in (_TOPICS.availability, _TOPICS.state, _TOPICS.event):
            phone.subscribe(topic)
        probe.settle(phone)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cabinwatch-")))
        radar = stack.enter_context(
            Emulator(DEFAULT_FORMAT, _STORY.frames(seed=0), link=folder / "radar", speed=_SPEED)
        )
        click.echo(f"An emulated X4, the real daemon, and the broker at {mqtt.address}.")
        click.echo("Starting. The first time, the detector is compiled, and that takes a while.\n")
        daemon = stack.enter_context(_daemon(folder, mqtt))
        _Play(folder, radar, daemon, phone).run()
    click.echo("\nIt rang for the infant, and not for the bag.")


def _named_broker(address: str) -> MqttSettings:
    try:
        parts = urlsplit(address if "://" in address else f"mqtt://{address}")
        if parts.scheme != "mqtt" or "@" in parts.netloc or parts.path or parts.port == 0:
            raise ValueError
        return MqttSettings(host=parts.hostname or "", port=parts.port)
    except ValueError:
        raise click.UsageError("--broker must look like localhost or localhost:1883.") from None


@contextmanager
def _daemon(folder: Path, mqtt: MqttSettings) -> Iterator[subprocess.Popen[bytes]]:
    """`cabinwatch run`, in a process of its own and from a configuration file, as in a car."""
    (folder / "ignition").write_text("on")
    (folder / "door").write_text("shut")
    broker = {"host": mqtt.host, "port": mqtt.tcp_port, "protocol": mqtt.protocol}
    config = {
        "vehicle": {"id": _VEHICLE_ID, "name": "Demo car"},
        "radar": {"port": str(folder / "radar")},
        "ignition": {"source": "file", "path": "ignition", "debounce_s": 1},
        "door": {"source": "file", "path": "door"},
        "alarm": _TIMERS,
        "mqtt": {**broker, "discovery": False},
        "state_dir": "state",
    }
    path = folder / "cabinwatch.yaml"
    path.write_text(yaml.safe_dump(config))
    main = "from cabinwatch.cli.main import main; main()"
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", main, "run", "--config", path], stderr=log
        )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()


class _Play:
    """Works the ignition, the door and the phone, and prints what comes from the broker."""

    def __init__(
        self, folder: Path, radar: Emulator, daemon: subprocess.Popen[bytes], phone: Connection
    ) -> None:
        self._folder, self._radar, self._daemon, self._phone = folder, radar, daemon, phone
        self._began_s = time.monotonic()
        self._playing = False
        self._events: list[str] = []
        self._state: State | None = None

    def run(self) -> None:
        self._until(lambda: self._scene_s >= _IGNITION_OFF_S)
        (self._folder / "ignition").write_text("off")
        self._narrate("The driver parks and turns the ignition off.")
        self._door(_DRIVER_LEAVES_S[0], "open", "The driver opens the door, and gets out.")
        self._door(_DRIVER_LEAVES_S[1], "shut", "The door shuts. The infant sleeps on.")
        self._until(lambda: Status.ALARM in self._events or Status.SNOOZED in self._events)
        self._narrate("The phone rings. The parent answers with `ack`, and runs back.")
        self._phone.publish(_TOPICS.command, Action.ACK.encode())
        self._door(_FETCHED_S[0], "open", "The parent opens the door, and unbuckles the infant.")
        self._door(_FETCHED_S[1], "shut", "They shut the door, and carry the infant indoors.")
        self._until(lambda: Notice.ALL_CLEAR in self._events)
        self._door(_BAG_S[0] - 3, "open", "Later, the parent comes back for a bag.")
        self._door(_BAG_S[1], "shut", "They find it, shut the door, and go.")
        self._until(lambda: self._state is not None and self._state.all_clear)

    def _door(self, scene_s: float, word: str, text: str) -> None:
        self._until(lambda: self._scene_s >= scene_s)
        (self._folder / "door").write_text(word)
        self._narrate(text)

    def _until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            self._listen()

    @property
    def _scene_s(self) -> float:
        return self._radar.frames_sent / DEFAULT_FORMAT.frame_rate_hz

    def _listen(self) -> None:
        for message in probe.listen(self._phone, 0.1):
            if message.retained:  # Left on the broker by an earlier demo.
                continue
            if not self._playing:
                self._playing, self._began_s = True, time.monotonic()
                self._narrate("A car is on the road, with an infant asleep in the back.")
            self._show(message)
        patience_s = _PLAY_PATIENCE_S if self._playing else _COMPILE_PATIENCE_S
        ended = self._daemon.poll() is not None
        if ended or time.monotonic() - self._began_s > patience_s:
            log = (self._folder / "log").read_text(errors="replace").splitlines() or ["nothing"]
            what = "The daemon ended" if ended else "The story did not go as it should"
            raise CabinwatchError(f"{what}. Please report this, with its last words: {log[-1]}")

    def _show(self, message: Message) -> None:
        colour = None
        try:
            if message.topic == _TOPICS.event:
                event = decode(message.payload, Event)
                self._events.append(event.type)
                colour = _COLOURS.get(event.type)
                text = f"{event.type}: {event.message}"
            elif message.topic == _TOPICS.state:
                self._state = decode(message.payload, State)
                text = _describe(self._state)
            else:
                text = message.payload.decode()
        except ValueError as reason:  # On a shared broker, anyone may have published it.
            text = str(reason)
        line = f"{message.topic:<29} {printable(text)}"
        self._print(click.style(line, fg=colour, bold=colour is not None))

    def _narrate(self, text: str) -> None:
        self._print(click.style(f"-- {text}", fg="cyan"))

    def _print(self, line: str) -> None:
        click.echo(f"{time.monotonic() - self._began_s:4.0f} s  {line}")


def _describe(state: State) -> str:
    facts = [{True: "occupied", False: "empty", None: "cabin not known yet"}[state.occupied]]
    if state.door is not None:
        facts.insert(0, "door open" if state.door else "doors shut")
    if state.visit:
        facts.insert(0, "a visit")
    if state.range_m is not None:
        facts.append(f"{state.range_m:.1f} m away")
    if state.breaths_per_min is not None:
        facts.append(f"{state.breaths_per_min:.0f} breaths/min")
    return f"{state.status}: {', '.join((*facts, *state.faults))}"
