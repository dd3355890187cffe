"""What the running service says of itself, to its broker or to systemd."""

import subprocess

import msgspec

from cabinwatch.alarm.diagnostics import PAUSED
from cabinwatch.alarm.machine import BATTERY_SAVING
from cabinwatch.checks.findings import Grade, Verdict
from cabinwatch.config import Config
from cabinwatch.daemon.sleep import SLEEP_REFUSED
from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Status
from cabinwatch.outputs.mqtt import probe
from cabinwatch.outputs.mqtt.wire import ONLINE, Topics

_ASKED_FOR = {
    PAUSED: "The watch is paused, as was asked, and only heat rings. "
    "A drive ends the pause, and so does 'cabinwatch send checked'.",
    BATTERY_SAVING: "The radar is off, as watch_empty_s asks, until the car is next used.",
}
"""Faults that leave the car less protected, though nothing is broken."""


class ServiceState(msgspec.Struct, frozen=True):
    """Names are plain text, since the service may be of another version."""

    status: str
    faults: list[str]
    ignition: bool | None = None
    locked: bool | None = None
    door: bool | None = None
    all_clear: bool = False
    visit: bool = False
    rule: str | None = None


def decode_state(held: dict[str, bytes], topics: Topics) -> ServiceState | None:
    """Of the latest message on each topic. The state that an offline vehicle left is nothing."""
    if held.get(topics.availability) != ONLINE:
        return None
    try:
        return msgspec.json.decode(held.get(topics.state, b""), type=ServiceState)
    except (ValueError, msgspec.DecodeError, RecursionError):
        return None


def state_from_broker(config: Config) -> ServiceState | None:
    topics = Topics(config.vehicle.id)
    try:
        with probe.visit(config.mqtt) as connection:
            held = probe.retained(connection, topics.availability, topics.state)
    except CabinwatchError:
        return None  # The broker's own check explains.
    return decode_state(held, topics)


def state_from_systemd() -> ServiceState | None:
    """A car needs no broker. The daemon also tells systemd its status, and then its faults."""
    command = ["systemctl", "show", "--property=ActiveState,StatusText", "cabinwatch.service"]
    try:
        lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    unit = dict(line.partition("=")[::2] for line in lines.splitlines())
    if unit.get("ActiveState") != "active" or not unit.get("StatusText"):
        return None
    status, *faults = unit["StatusText"].split(", ")
    return ServiceState(status, faults, ignition=status == Status.DRIVING)


def check_service(state: ServiceState) -> Verdict:
    """`doctor`'s line on the service. A sleep that is refused has a line of its own."""
    refuse_faults([fault for fault in state.faults if fault not in (*_ASKED_FOR, SLEEP_REFUSED)])
    if asked_for := [_ASKED_FOR[fault] for fault in state.faults if fault in _ASKED_FOR]:
        return Verdict(Grade.WARNING, " ".join(asked_for))
    other = "other " if state.faults else ""
    return Verdict(Grade.OK, f"running, with no {other}faults; its status is {state.status}")


def refuse_faults(faults: list[str]) -> None:
    if faults:
        raise CabinwatchError(
            f"The service reports {', '.join(faults)}. "
            "'journalctl -u cabinwatch' gives cause and remedy."
        )
