"""A live view in the terminal, for aiming the radar and checking the wiring."""

import contextlib
import logging
import signal
import time
from collections.abc import Callable, Iterator

import click
import msgspec
from rich.console import Console
from rich.live import Live

from cabinwatch.cli.monitor_screen import Snapshot, draw, summary
from cabinwatch.cli.options import config_option, zone_option
from cabinwatch.config import DEFAULT_PATH, Config, load_config
from cabinwatch.detection.calibration.curve import Calibration, load_calibration
from cabinwatch.detection.detector import Detector, warm_up
from cabinwatch.detection.reading import Reading
from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.progress import printable
from cabinwatch.outputs.mqtt import probe
from cabinwatch.radar.acquisition import Acquisition, Capture
from cabinwatch.radar.connect import open_radar
from cabinwatch.radar.settings import RadarSettings
from cabinwatch.vehicle.inputs import VehicleInputs, VehicleReading

_REFRESH_S = 0.4
_LINE_INTERVAL_S = 1.0


@click.command()
@config_option
@click.option("--port", metavar="PORT", help="The radar's port, in place of the configured one.")
@zone_option
def monitor(config: Config | None, port: str | None, zone: Zone | None) -> None:
    """Show what the radar and the inputs see, until Ctrl-C. It raises no alarm.

    The installed configuration is used unless --config names another. Where the output is not a
    terminal, it prints a line a second.
    """
    if config is None and DEFAULT_PATH.exists():
        config = load_config(DEFAULT_PATH)
    settings = config.radar if config else RadarSettings()
    if port:
        settings = msgspec.structs.replace(settings, port=port)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the radar is stopped.
    logging.getLogger("cabinwatch").addHandler(logging.NullHandler())  # Faults are on the screen.
    with open_radar(settings):
        pass  # A radar that is missing or busy now gets a refusal; later, it is waited for.
    click.echo("Starting the detector. The first start compiles it, which takes a while.", err=True)
    warm_up()

    watcher = _Watcher(config, zone or (config.zone if config else Zone()))
    acquisition = Acquisition(settings, wake=lambda: None)
    with contextlib.suppress(KeyboardInterrupt), contextlib.ExitStack() as cleanup:
        read_inputs = cleanup.enter_context(_inputs(config))
        cleanup.callback(acquisition.stop)
        acquisition.start()
        show = cleanup.enter_context(_display())
        while True:
            show(watcher.look(acquisition, read_inputs()))


class _Watcher:
    """The daemon's detector, with no alarm behind it."""

    def __init__(self, config: Config | None, zone: Zone) -> None:
        self._zone = zone
        self._stream = 0
        self._detector: Detector | None = None
        self._reading: Reading | None = None
        self._calibration: Calibration | None = None
        self._calibration_problem: str | None = None
        if config and config.calibration:
            try:
                self._calibration = load_calibration(config.calibration)
            except CabinwatchError as error:
                self._calibration_problem = str(error)

    def look(self, acquisition: Acquisition, inputs: VehicleReading | None) -> Snapshot:
        if capture := acquisition.take():
            self._process(capture)
        radar_faults = acquisition.faults(time.monotonic())
        reading = None if radar_faults else self._reading
        problems = [*radar_faults.values(), *(inputs.faults.values() if inputs else ())]
        if self._calibration_problem:
            problems.append(f"The calibration is not used. {self._calibration_problem}")
        return Snapshot(
            zone=self._zone,
            reading=reading,
            view=self._detector.view() if self._detector and reading else None,
            inputs=inputs,
            counts=acquisition.counts,
            problems=problems,
        )

    def _process(self, capture: Capture) -> None:
        if self._detector is None or capture.stream != self._stream:
            if self._calibration and (problem := self._calibration.mismatch(capture.frame_format)):
                self._calibration, self._calibration_problem = None, problem
            self._detector = Detector(capture.frame_format, self._zone, self._calibration)
            self._stream, self._reading = capture.stream, None
        if readings := self._detector.process(capture.frames):
            self._reading = readings[-1]


@contextlib.contextmanager
def _inputs(config: Config | None) -> Iterator[Callable[[], VehicleReading | None]]:
    if config is None:
        yield lambda: None
        return
    listeners: dict[str, Callable[[bytes | None, bool], None]] = {}
    inputs = VehicleInputs(
        config.ignition,
        config.lock,
        config.temperature,
        subscribe=listeners.__setitem__,
        door=config.door,
    )
    with contextlib.ExitStack() as cleanup:
        broker = None
        if listeners:
            broker = cleanup.enter_context(probe.visit(config.mqtt))
            for topic in listeners:
                broker.subscribe(topic)
        cleanup.callback(inputs.stop)
        inputs.start()

        def read() -> VehicleReading:
            for message in probe.listen(broker, _REFRESH_S / 10) if broker else ():
                listeners[message.topic](message.payload, message.retained)
            return inputs.read(time.monotonic())

        yield read


@contextlib.contextmanager
def _display() -> Iterator[Callable[[Snapshot], None]]:
    """Gives a function that shows a snapshot, and returns when the next is due."""
    console = Console()

    def print_line(snapshot: Snapshot) -> None:
        click.echo(printable(summary(snapshot)))
        time.sleep(_LINE_INTERVAL_S)

    def redraw(snapshot: Snapshot) -> None:
        live.update(draw(snapshot, console.width, console.height), refresh=True)
        time.sleep(_REFRESH_S)

    if not console.is_interactive or not console.encoding.startswith("utf"):
        yield print_line
        return
    with Live(console=console, screen=True, auto_refresh=False) as live:
        yield redraw
