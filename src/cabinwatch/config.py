"""The configuration file: each package's settings under one roof."""

import itertools
from pathlib import Path
from typing import Literal

import msgspec

from cabinwatch.alarm.settings import AlarmSettings
from cabinwatch.detection.settings import Zone
from cabinwatch.groundwork.yamlfile import load_yaml
from cabinwatch.outputs.cellular.settings import CellularSettings
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from cabinwatch.outputs.sounder import SounderSettings
from cabinwatch.power.settings import PowerSettings
from cabinwatch.radar.settings import RadarSettings
from cabinwatch.vehicle.settings import (
    DoorSettings,
    GpsdSettings,
    SignalSettings,
    TemperatureSettings,
    VehicleSettings,
)

DEFAULT_PATH = Path("/etc/cabinwatch/cabinwatch.yaml")
SERVICE_STATE_DIR = Path("/var/lib/cabinwatch")


class Config(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    vehicle: VehicleSettings
    radar: RadarSettings = msgspec.field(default_factory=RadarSettings)
    zone: Zone = msgspec.field(default_factory=Zone)
    calibration: Path | None = None
    """The threshold curve that `calibrate` wrote."""
    ignition: SignalSettings
    lock: SignalSettings | None = None
    door: DoorSettings | None = None
    """On means that some door is open."""
    temperature: TemperatureSettings | None = None
    gpsd: GpsdSettings | None = None
    """Where the position that alarms carry comes from."""
    alarm: AlarmSettings = msgspec.field(default_factory=AlarmSettings)
    power: PowerSettings = msgspec.field(default_factory=PowerSettings)
    sounder: SounderSettings | None = None
    mqtt: MqttSettings = msgspec.field(default_factory=MqttSettings)
    push: PushSettings = msgspec.field(default_factory=PushSettings)
    cellular: CellularSettings = msgspec.field(default_factory=CellularSettings)
    state_dir: Path = SERVICE_STATE_DIR
    """Where an alarm and undelivered events outlive a restart."""
    version: Literal[1] = 1
    """The format of this file."""

    def __post_init__(self) -> None:
        signals = [("ignition", self.ignition), *([("lock", self.lock)] if self.lock else [])]
        signals += [("door", each) for each in self.door.each().values()] if self.door else []
        for (name, one), (other_name, other) in itertools.combinations(signals, 2):
            where = one.topic or one.path
            if where and where in (other.topic, other.path) and one.key == other.key:
                raise ValueError(
                    f"{name} and {other_name} both read {where}. Give each its own, or a 'key'"
                )
            same_signal = (one.channel, one.signal) == (other.channel, other.signal)
            if (
                other_name == "door"
                and one.signal
                and same_signal
                and one.on_values == other.on_values
            ):
                raise ValueError(f"{name} and door both read {one.signal}. Give each its own")
        wired = (*(each for _, each in signals), self.sounder)
        pins = [(each.chip, each.line) for each in wired if each]
        for chip, line in pins:
            if line is not None and pins.count((chip, line)) > 1:
                raise ValueError(
                    f"GPIO line {line} is used twice. "
                    "Give ignition, lock, door and sounder one each"
                )


def load_config(path: Path | str) -> Config:
    return load_yaml(path, Config)
