"""Tries each part of an installation. It sounds nothing, and publishes no state."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from cabinwatch.checks.cellular import check_cellular
from cabinwatch.checks.findings import Grade, Verdict
from cabinwatch.checks.household import is_this_machine
from cabinwatch.checks.inputs import check_door, check_gpsd
from cabinwatch.checks.power import check_sleep, check_state_folder
from cabinwatch.checks.service_state import (
    ServiceState,
    check_service,
    refuse_faults,
    state_from_broker,
    state_from_systemd,
)
from cabinwatch.checks.tried import tried_checks
from cabinwatch.checks.unit_paths import refuse_what_the_unit_hides
from cabinwatch.config import DEFAULT_PATH, Config
from cabinwatch.daemon.detecting import GuardedDetector
from cabinwatch.detection.calibration.curve import load_calibration
from cabinwatch.detection.reading import FrameFault
from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat
from cabinwatch.groundwork.gpio import Line, LineBusyError
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.ntfy.push import check_token
from cabinwatch.outputs.sounder import SounderSettings
from cabinwatch.radar.connect import open_radar
from cabinwatch.radar.interface import RadarBusyError
from cabinwatch.vehicle.inputs import make_source
from cabinwatch.vehicle.settings import DoorSettings, SignalSettings, TemperatureSettings
from cabinwatch.vehicle.temperature import is_usual, read_temperature_c

_RADAR_S = 5  # Enough for the detector to call frames frozen, blind or lossy.
_LISTEN_S = 3.0
FRAME_FAULTS = {
    FrameFault.FROZEN: "It repeats one frame. Unplug it for a few seconds.",
    FrameFault.BLIND: "It sees no echoes. Take away any metal before it, and aim it at the seats.",
    FrameFault.LOSSY: "It loses too many frames. Check its cable, or lower radar.frame_rate_hz.",
}


@dataclass(frozen=True, slots=True)
class Finding:
    part: str
    grade: Grade
    text: str


_Check = Callable[[], str | Verdict]
"""Says what it found, or raises CabinwatchError with cause and remedy."""


def examine(path: Path, config: Config) -> Iterator[Finding]:
    """A finding for each part of the configuration that was read from `path`."""
    for part, check in _Examination(path, config).checks():
        try:
            found = check()
            grade, text = found if isinstance(found, Verdict) else (Grade.OK, found)
        except CabinwatchError as error:
            text, grade = str(error), Grade.FAILED
        yield Finding(part, grade, text)


class _Examination:
    def __init__(self, path: Path, config: Config) -> None:
        self._path = path
        self._config = config
        self._frame_format: FrameFormat | None = None
        self._service_runs = False

    def checks(self) -> Iterator[tuple[str, _Check]]:
        config = self._config
        yield "configuration", self._configuration
        yield "radar", self._radar
        yield "calibration", self._calibration
        yield "ignition", partial(self._signal, "ignition", config.ignition)
        if config.lock:
            yield "lock", partial(self._signal, "lock", config.lock)
        if config.door:
            yield "door", partial(self._door, config.door)
        if config.temperature:
            yield "temperature", partial(_temperature, config.temperature)
        if config.gpsd:
            yield "gpsd", partial(check_gpsd, config.gpsd)
        if config.sounder:
            yield "sounder", partial(self._sounder, config.sounder)
        yield "state folder", partial(check_state_folder, config.state_dir)
        yield "sleep", partial(check_sleep, config)
        topics = [each.topic for each in (config.ignition, config.lock, config.door) if each]
        if config.mqtt.named or not (config.push.url or config.cellular.contacts) or any(topics):
            yield "broker", self._broker
        yield "push", self._push
        if config.cellular.contacts:
            yield "cellular", partial(check_cellular, config.cellular)
        yield from tried_checks(self._path, config)
        if self._service_runs and self._service_state:
            yield "service", partial(check_service, self._service_state)

    def _configuration(self) -> str:
        if self._path == DEFAULT_PATH:
            refuse_what_the_unit_hides(self._config)
        return f"{self._path}, for {self._config.vehicle.name}"

    def _radar(self) -> str:
        try:
            with open_radar(self._config.radar) as radar:
                self._frame_format = frame_format = radar.frame_format
                batches = [radar.read_or_fail()]
                until_s = time.monotonic() + 2 * _RADAR_S
                wanted = _RADAR_S * frame_format.frame_rate_hz
                while sum(map(len, batches)) < wanted and time.monotonic() < until_s:
                    batches.append(radar.read_or_fail())
        except RadarBusyError as busy:
            self._ask_service("radar", busy)
            return "held by the service, which gets good frames"
        # Only now, because a detector that must first be compiled would make us miss frames.
        detector = GuardedDetector(self._config.zone, None)
        readings = [
            each for frames in batches for each in detector.process(frame_format, frames, 0)
        ]
        if detector.faults:
            raise CabinwatchError(" ".join(detector.faults.values()))
        if fault := readings[-1].fault if readings else FrameFault.LOSSY:
            raise CabinwatchError(f"{radar.description}: {FRAME_FAULTS[fault]}")
        return (
            f"{radar.description}: {frame_format.frame_rate_hz:.1f} frames/s, "
            f"{frame_format.range_m[0]:.2f} to {frame_format.range_m[-1]:.2f} m"
        )

    def _calibration(self) -> str | Verdict:
        path = self._config.calibration
        if path is None:
            return Verdict(
                Grade.WARNING,
                "None, so a child in a footwell or a far seat may be missed. "
                "Calibrate with 'cabinwatch setup'.",
            )
        calibration = load_calibration(path)
        if self._service_runs and self._service_state:
            refuse_faults([each for each in self._service_state.faults if "calibration" in each])
            return f"{path} reads well, and the service has no complaint of it"
        if self._frame_format is None:
            return f"{path} reads well; it was not compared with the radar's frames"
        if mismatch := calibration.mismatch(self._frame_format):
            raise CabinwatchError(f"{path}: {mismatch}")
        return f"{path} fits the radar's settings"

    def _signal(self, name: str, settings: SignalSettings) -> str:
        try:
            value = self._read_signal(settings)
        except LineBusyError as busy:
            state = self._ask_service(name, busy)
            value = state.locked if name == "lock" else state.ignition
        if value is None:
            return "nothing heard, as from a parked car; check again with the ignition on"
        words = ("unlocked", "locked") if name == "lock" else ("off", "on")
        return f"{words[value]}, by {settings.source}; check that this is so"

    def _door(self, settings: DoorSettings) -> str | Verdict:
        try:
            return check_door(settings, self._config.mqtt)
        except LineBusyError as busy:
            is_open = self._ask_service("door", busy).door
        if is_open is None:
            return "held by the service, which has no complaint of it"
        return f"{'open' if is_open else 'shut'}, by {settings.source}; check that this is so"

    def _read_signal(self, settings: SignalSettings) -> bool | None:
        if settings.line is not None:
            line = Line(settings.chip, settings.line, active_low=settings.invert)
            try:
                return line.read()
            finally:
                line.close()
        source = make_source(settings, self._hear_once, timeout_s=None)
        source.start()
        try:
            if settings.source != "mqtt":
                while source.sample(time.monotonic()).awaited and source.healthy(time.monotonic()):
                    time.sleep(0.1)
            if settings.source == "can":
                time.sleep(_LISTEN_S)
            sample = source.sample(time.monotonic())
        finally:
            source.stop()
        if sample.problem:
            raise CabinwatchError(sample.problem)
        return sample.value

    def _hear_once(self, topic: str, listener: Callable[[bytes | None, bool], None]) -> None:
        with probe.visit(self._config.mqtt) as connection:
            connection.subscribe(topic)
            for message in probe.listen(connection, _LISTEN_S):
                listener(message.payload, message.retained)
                return

    def _sounder(self, settings: SounderSettings) -> str:
        line = Line(settings.chip, settings.line, active_low=settings.invert, output=True)
        try:
            line.write(False)
        except LineBusyError as busy:
            self._ask_service("sounder", busy)
        finally:
            line.close()
        return f"GPIO line {settings.line} can be switched; it was not sounded"

    def _broker(self) -> str | Verdict:
        mqtt, vehicle = self._config.mqtt, self._config.vehicle
        probe.check_broker(mqtt, vehicle.id)
        if refusal := probe.check_discovery(mqtt, vehicle.id, vehicle.name):
            return Verdict(Grade.WARNING, refusal)
        return f"{mqtt.address} accepts us, {'over TLS' if mqtt.tls else 'unencrypted'}"

    def _push(self) -> str | Verdict:
        config = self._config
        if config.push.url is not None:
            if doubt := check_token(config.push):
                return Verdict(Grade.WARNING, doubt)
            return "set up; 'cabinwatch send test' tries it"
        if config.cellular.first_contacts:
            return "off, so texts and calls tell of alarms, but not of ordinary faults"
        if not is_this_machine(config.mqtt.hostname):
            return "off, so no phone rings unless Home Assistant or another app follows MQTT"
        outcome = (
            "Only the sounder tells of an alarm" if config.sounder else "No alarm reaches anyone"
        )
        return Verdict(
            Grade.WARNING,
            f"{outcome}: push is off, and the broker is in the car. Unless something passes its "
            "messages on, add a phone with 'cabinwatch setup'.",
        )

    def _ask_service(self, part: str, busy: CabinwatchError) -> ServiceState:
        """What holds a part should be the service, and then its word on that part counts."""
        state = self._service_state
        if state is None:
            raise CabinwatchError(f"{busy} No service answers for this vehicle.")
        self._service_runs = True
        refuse_faults([fault for fault in state.faults if fault.startswith(part)])
        return state

    @cached_property
    def _service_state(self) -> ServiceState | None:
        installed = self._path == DEFAULT_PATH
        return state_from_broker(self._config) or (state_from_systemd() if installed else None)


def _temperature(settings: TemperatureSettings) -> str | Verdict:
    try:
        value_c = read_temperature_c(settings.path)
    except CabinwatchError:
        value_c = read_temperature_c(settings.path)  # The service also forgives one bad reading.
    if not is_usual(value_c):
        return Verdict(
            Grade.WARNING,
            f"{value_c:.1f} °C, which is hardly a cabin's. Keep the sensor out of the sun; "
            "if the value never changes, check its supply and wires.",
        )
    return f"{value_c:.1f} °C"
