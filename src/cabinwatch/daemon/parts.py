"""What the daemon's loop works with, and the real thing for each. `replay` has stand-ins."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol, Self

from cabinwatch.alarm.memory import Memory
from cabinwatch.alarm.store import MemoryStore, current_boot
from cabinwatch.config import Config
from cabinwatch.daemon.cabin_sensor import CabinSensor, FrameSource
from cabinwatch.daemon.detecting import GuardedDetector
from cabinwatch.daemon.incident_settings import IncidentSettings
from cabinwatch.daemon.incidents import IncidentRecorder
from cabinwatch.daemon.sleep import IdealPower, Power
from cabinwatch.messages import Command, Event, State
from cabinwatch.outputs.hub import Outputs
from cabinwatch.outputs.sounder import Sounder
from cabinwatch.radar.acquisition import Acquisition
from cabinwatch.vehicle.inputs import DebouncedInputs, VehicleInputs
from cabinwatch.vehicle.position import PositionReader


class OutputHub(Protocol):
    """What the daemon needs of `outputs.hub.Outputs`."""

    def start(self) -> None: ...
    def stop(self) -> None: ...
    def publish_state(self, state: State) -> None: ...
    def publish_event(self, event: Event) -> None: ...
    def take_commands(self) -> list[Command]: ...
    def faults(self, now_s: float) -> dict[str, str]: ...
    def healthy(self, now_s: float) -> bool: ...
    def delivered(self) -> bool: ...
    def saved(self) -> bool: ...


class Store(Protocol):
    """What the daemon needs of `alarm.store.MemoryStore`."""

    def load(self, now_s: float) -> Memory | None: ...
    def keep(self, memory: Memory, now_s: float) -> None: ...
    def saved(self, memory: Memory) -> bool: ...
    def close(self, memory: Memory, now_s: float) -> None: ...
    def faults(self, now_s: float) -> dict[str, str]: ...


@dataclass(frozen=True, slots=True, kw_only=True)
class Parts:
    sensor: CabinSensor
    inputs: DebouncedInputs
    outputs: OutputHub
    sounder: Sounder
    store: Store
    incidents: IncidentRecorder | None = None
    power: Power = field(default_factory=IdealPower)

    @classmethod
    def from_config(
        cls,
        config: Config,
        *,
        wake: Callable[[], None],
        radar: FrameSource | None = None,
        started_radar: FrameSource | None = None,
        power: Power | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> Self:
        """`wake` is called from other threads when there is work.

        `radar` replaces the real one, and `clock` must be the one whose time `step` is given.
        `started_radar` is streaming already, and serves until the radar is first turned off.
        """
        outputs = Outputs(
            vehicle_id=config.vehicle.id,
            vehicle_name=config.vehicle.name,
            mqtt=config.mqtt,
            push=config.push,
            cellular=config.cellular,
            vehicle_description=config.vehicle.description,
            temperature_unit=config.vehicle.temperature_unit,
            sleeps=config.power.sleep_after_s is not None,
            state_dir=config.state_dir,
            wake=wake,
            clock=clock,
        )
        boot = current_boot()
        position = PositionReader(config.gpsd, config.state_dir, boot) if config.gpsd else None
        keep = config.alarm.keep_incidents
        detector = GuardedDetector(config.zone, config.calibration)
        settings = IncidentSettings(config, detector.calibration, detector.seats)
        started = iter([started_radar])
        return cls(
            sensor=CabinSensor(
                lambda: radar or next(started, None) or Acquisition(config.radar, wake=wake),
                detector,
            ),
            inputs=VehicleInputs(
                config.ignition,
                config.lock,
                config.temperature,
                subscribe=outputs.subscribe,
                door=config.door,
                position=position,
            ),
            outputs=outputs,
            sounder=Sounder(config.sounder),
            store=MemoryStore(config.state_dir, boot),
            incidents=IncidentRecorder(config.state_dir, keep, settings) if keep else None,
            power=power or IdealPower(),
        )
