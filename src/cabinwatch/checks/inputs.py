"""`doctor`'s lines on the doors and on gpsd."""

import time
from contextlib import ExitStack, closing

from cabinwatch.checks.findings import Grade, Verdict, listed
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.gpio import Line
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.settings import MqttSettings
from cabinwatch.vehicle.debounce import Sample
from cabinwatch.vehicle.door import describe
from cabinwatch.vehicle.gpsd import watch
from cabinwatch.vehicle.inputs import make_door_sources
from cabinwatch.vehicle.settings import DoorSettings, GpsdSettings
from cabinwatch.vehicle.sources import Listener

_LISTEN_S = 3.0
_NAP_S = 0.1


def check_door(door: DoorSettings, mqtt: MqttSettings) -> Verdict:
    """A LineBusyError if something else, such as the service, holds a line."""
    samples = _read_lines(door) if door.source == "gpio" else _listen(door, mqtt)
    if problems := [sample.problem for sample in samples.values() if sample.problem]:
        raise CabinwatchError(" ".join(dict.fromkeys(problems)))
    if silent := [label for label, sample in samples.items() if sample.value is None]:
        return Verdict(
            Grade.WARNING,
            f"Nothing was heard from {listed(silent)}, as is usual in a car that is asleep. "
            "Check again with the ignition on.",
        )
    doors = {label: sample.value for label, sample in samples.items()}
    return Verdict(Grade.OK, f"{describe(doors)}, by {door.source}; check that this is so")


def _read_lines(door: DoorSettings) -> dict[str, Sample]:
    samples = {}
    for offset, label in zip(door.line, door.each(), strict=True):
        with closing(Line(door.chip, offset, active_low=door.invert, edges=True)) as line:
            samples[label] = Sample(line.read())
    return samples


def _listen(door: DoorSettings, mqtt: MqttSettings) -> dict[str, Sample]:
    listeners: list[tuple[str, Listener]] = []
    sources = make_door_sources(door, lambda topic, listener: listeners.append((topic, listener)))
    with ExitStack() as cleanup:
        broker = cleanup.enter_context(probe.visit(mqtt)) if listeners else None
        if broker:
            for topic in door.topic:
                broker.subscribe(topic)
        for source in sources.values():
            cleanup.callback(source.stop)
            source.start()
        until_s = time.monotonic() + _LISTEN_S
        while True:
            now_s = time.monotonic()
            samples = {label: source.sample(now_s) for label, source in sources.items()}
            opening_bus = door.source == "can" and any(
                samples[label].awaited and each.healthy(now_s) for label, each in sources.items()
            )
            if opening_bus:  # A small Pi takes seconds to read a DBC file.
                until_s = now_s + _LISTEN_S
            if now_s >= until_s or all(each.value is not None for each in samples.values()):
                return samples
            if broker is None:
                time.sleep(_NAP_S)
                continue
            for message in probe.listen(broker, _NAP_S):
                for topic, listener in listeners:
                    if topic == message.topic:
                        listener(message.payload, message.retained)


def check_gpsd(settings: GpsdSettings) -> Verdict:
    """The position itself is not printed: people paste this output where others read it."""
    until_s = time.monotonic() + _LISTEN_S
    for fix in watch(settings):
        if fix:
            return Verdict(Grade.OK, f"{settings.host}:{settings.port} has a fix")
        if time.monotonic() >= until_s:
            break
    return Verdict(
        Grade.WARNING,
        "It answers, but has no fix. Give its receiver a view of the sky and a few minutes; "
        "'cgps' shows what it sees.",
    )
