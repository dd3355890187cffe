"""The daemon's own loop on a driven clock, fed by a recording and its inputs file."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from cabinwatch.alarm.memory import Memory, after_wake
from cabinwatch.alarm.observation import Cabin, Evidence, Observation
from cabinwatch.config import Config
from cabinwatch.daemon.cabin_sensor import CabinSensor
from cabinwatch.daemon.detecting import GuardedDetector
from cabinwatch.daemon.incidents import IncidentRecorder, read_incident
from cabinwatch.daemon.input_events import InputEvent, inputs_path, read_input_events
from cabinwatch.daemon.loop import Daemon
from cabinwatch.daemon.parts import Parts
from cabinwatch.daemon.sleep import IdealPower
from cabinwatch.daemon.stand_ins import (
    WAKING_INPUTS,
    RecordedRadar,
    RecordedVehicle,
    StoreInRam,
    Transcript,
)
from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.messages import Event, State
from cabinwatch.outputs.sounder import Sounder

BOOT_S = 30.0
"""From a door or the ignition until a Pi that slept is watching again."""


@dataclass(frozen=True, slots=True, eq=False)
class Turn:
    """One turn of the loop, or one second of sleep."""

    seen: Observation
    state: State
    events: list[Event]
    input_events: list[InputEvent]
    """Those whose time came."""
    frames: Frames | None


@dataclass(frozen=True, slots=True)
class Script:
    """All that a replay needs besides frames."""

    input_events: Sequence[InputEvent] = ()
    memory: Memory | None = None
    """Of an incident: what the alarm knew. The events are then the inputs as they were believed."""

    @classmethod
    def beside(cls, recording: Path) -> "Script":
        path, incident = inputs_path(recording), read_incident(recording)
        return cls(
            read_input_events(path) if path.exists() else (),
            incident.first_memory if incident else None,
        )


def replay(
    config: Config,
    frame_format: FrameFormat,
    batches: Iterable[Frames],
    script: Script,
    *,
    incidents: IncidentRecorder | None = None,
) -> Iterator[Turn]:
    """A turn for each second, from 0. It opens no port, broker or folder."""
    radar = RecordedRadar(frame_format, batches)
    vehicle = RecordedVehicle(config, script.input_events, debounced=script.memory is not None)
    transcript, store = Transcript(vehicle), StoreInRam()
    # An incident shows a Pi that was awake, whatever held its sleep back.
    power = IdealPower(None if script.memory else config.power.sleep_after_s)
    seconds = itertools.takewhile(lambda s: not s or radar.advance(s), itertools.count(0.0))
    memory: Memory | None = script.memory
    now_s: float | None = next(seconds)
    while now_s is not None:
        parts = Parts(
            sensor=CabinSensor(lambda: radar, GuardedDetector(config.zone, config.calibration)),
            inputs=vehicle.connect(),
            outputs=transcript,
            sounder=Sounder(None),
            store=store,
            incidents=incidents,
            power=power,
        )
        with Daemon(parts, config.alarm, now_s, resume=memory, vehicle=config.vehicle) as daemon:
            while now_s is not None and not daemon.asleep:
                input_events = vehicle.advance(now_s)
                state = daemon.step(now_s)
                assert daemon.seen is not None
                events, transcript.events = transcript.events, []
                yield Turn(daemon.seen, state, events, input_events, radar.frames)
                asleep_s, now_s = now_s, next(seconds, None)
        woken_s = asleep_s if vehicle.supply_on else math.inf
        while now_s is not None and now_s < woken_s + BOOT_S:
            input_events = vehicle.advance(now_s)
            woken_s = min(
                [
                    woken_s,
                    *(
                        each.t_s
                        for each in input_events
                        if each.input in WAKING_INPUTS and each.value
                    ),
                ]
            )
            unseen = Evidence(cabin=Cabin.BLIND, since_s=now_s)
            seen = Observation(now_s=now_s, evidence=unseen, ignition=None)
            yield Turn(seen, state, [], input_events, radar.frames)
            now_s = next(seconds, None)
        memory = store.memory and after_wake(store.memory, woken_s)
