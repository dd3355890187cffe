"""The steps' work on one draft. Most of it needs the radar and the wires, which setup then has."""

import threading
from typing import Any

from cabinwatch.checks.findings import listed
from cabinwatch.checks.household import is_reached
from cabinwatch.checks.results import Part, part_fingerprint, part_settings
from cabinwatch.checks.service_state import ServiceState
from cabinwatch.errors import CabinwatchError
from cabinwatch.setup import requests
from cabinwatch.setup.draft import Draft
from cabinwatch.setup.progress import Step, steps_of
from cabinwatch.setup.steps.calibration import CalibrationStep
from cabinwatch.setup.steps.parts import (
    HeartbeatCheck,
    PartCheck,
    SounderCheck,
    TemperatureCheck,
    changes_for,
)
from cabinwatch.setup.steps.phone import PhoneRequest, PhoneStep
from cabinwatch.setup.steps.radar import LiveRadar
from cabinwatch.setup.steps.sleep import SleepStep
from cabinwatch.setup.steps.wiring import DoorCheck, SignalCheck

_SHARED_BY_RADARS = ("frame_rate_hz", "start_m", "end_m", "baud_rate")
_SUPPLY_LINES = {"3", "26"}  # As docs/hardware.md wires it.
_CHECKS: dict[Part, type[PartCheck]] = {
    "ignition": SignalCheck,
    "door": DoorCheck,
    "lock": SignalCheck,
    "temperature": TemperatureCheck,
    "sounder": SounderCheck,
    "heartbeat": HeartbeatCheck,
}


class Bench:
    """Its callers hold `lock`."""

    def __init__(self, draft: Draft, lock: threading.RLock) -> None:
        self.calibration = CalibrationStep(draft, lock)
        self.phone = PhoneStep(draft)
        self.sleep = SleepStep(draft)
        self._draft = draft
        self._radar: LiveRadar | None = None
        self._check: PartCheck | None = None

    @property
    def in_use(self) -> bool:
        return self._radar is not None

    def take(self) -> None:
        self._radar = self._radar or LiveRadar(self._draft, self.calibration.feed)

    def release(self) -> None:
        self._stop_radar()
        self._end_check()
        self.phone.hang_up()

    def tick(self, now_s: float) -> None:
        if self._radar and self._radar.shown["status"] == "problem":
            self.calibration.interrupt()
        elif self._radar and (frame_format := self._radar.frame_format):
            self.calibration.frame_format = frame_format
        if self._check:
            self._check.tick(now_s)
        self.phone.tick()

    def obey(self, request: requests.Request, now_s: float) -> None:
        match request:
            case requests.NameVehicle():
                self._name_vehicle(request)
            case requests.SetSleep(after_min):
                self.sleep.choose(after_min)
            case requests.JudgeWake(woke):
                self.sleep.judge_wake(woke=woke)
            case _ if self._radar:
                self._obey_while_paused(request, self._radar, now_s)
            case _:
                raise CabinwatchError("Pause the watch first.")

    def steps(self, service: ServiceState | None) -> list[Step]:
        return steps_of(
            self._draft,
            self._radar.shown if self._radar else None,
            None if self._radar else service,
            calibration_fits=self.calibration.fits(),
            sleep=self.sleep.verdict(),
        )

    def shown(self) -> dict[str, Any]:
        draft, check = self._draft, self._check
        config = draft.config
        return {
            "radar": {
                "driver": config.radar.driver,
                "port": config.radar.port,
                "zone": config.zone,
                "seats_m": [each.range_m for each in draft.seats if each.range_m],
                **(self._radar.shown if self._radar else {"status": "off"}),
            },
            "wiring": {
                "parts": {part: draft.section(part) for part in _CHECKS},
                "fitted": [part for part in _CHECKS if part_settings(part, config)],
                "check": check and {"part": check.part, **check.shown()},
                "heartbeat_min": config.push.heartbeat_s / 60,
            },
            "calibration": self.calibration.shown(),
            "phone": self.phone.shown(),
            "sleep": self.sleep.shown(),
            "obstacle": self.obstacle(),
            "unfinished": self.phone.pending,
        }

    def obstacle(self) -> str | None:
        """Why the draft may not be saved."""
        config, saved = self._draft.config, self._draft.saved
        # An ignition that was in use before is believed until it fails. The example's is not.
        same = saved and part_fingerprint("ignition", saved) == part_fingerprint("ignition", config)
        tried = self._draft.results.of("ignition", config)
        if not (tried.passed if tried else same):
            return "Try the ignition first: wired the wrong way, it leaves a parked car unwatched."
        if silent := [each.name for each in self.phone.phones if not is_reached(each, config)]:
            return f"{listed(silent)} would not ring. Under Phones, set each up again or remove it."
        return None

    def _obey_while_paused(self, request: requests.Request, radar: LiveRadar, now_s: float) -> None:
        match request:
            case requests.ChooseRadar():
                self._choose_radar(request)
            case requests.SetZone(near_m, far_m):
                self._draft.change({"zone.near_m": round(near_m, 2), "zone.far_m": round(far_m, 2)})
                self.calibration.cancel()
            case requests.Measure(seat):
                self.calibration.begin(seat, radar.frame_format)
            case requests.ForgetSeat(seat):
                self.calibration.forget(seat)
            case requests.Cancel("calibration"):
                self.calibration.cancel()
            case requests.Cancel("phone"):
                self.phone.leave()
            case _ if isinstance(request, PhoneRequest):
                self._end_check()
                self.phone.obey(request)
            case requests.ConfirmPart() if self._check:
                self._check.confirm(now_s)
            case requests.SkipDoor() if isinstance(self._check, DoorCheck):
                self._check.skip(now_s)
            case requests.TryPart() | requests.RemovePart() | requests.Cancel():
                self._wire(request)
            case _:
                raise CabinwatchError("That cannot be done now.")

    def _name_vehicle(self, request: requests.NameVehicle) -> None:
        changes: dict[str, object] = {"vehicle.name": request.name.strip() or None}
        if request.description is not None:
            changes["vehicle.description"] = request.description.strip() or None
        if request.temperature_unit not in (None, self._draft.config.vehicle.temperature_unit):
            changes["vehicle.temperature_unit"] = request.temperature_unit
        self._draft.change(changes)

    def _choose_radar(self, request: requests.ChooseRadar) -> None:
        section = self._draft.section("radar")
        if (request.driver == "a121") != (self._draft.config.radar.driver == "a121"):
            section = {key: section[key] for key in _SHARED_BY_RADARS if key in section}
        chosen = {"driver": request.driver, "port": request.port.strip() or "auto"}
        self._draft.change({"radar": section | chosen})
        self._stop_radar()
        self.take()

    def _wire(self, request: requests.Request) -> None:
        self._end_check()
        if isinstance(request, requests.RemovePart):
            if request.part == "door" and self._draft.config.power.sleep_after_s:
                raise CabinwatchError("Turn sleep off first: without a door, nothing wakes the Pi.")
            self._draft.change(changes_for(request.part, None))
        elif isinstance(request, requests.TryPart):
            section = self._draft.section(request.part)
            _refuse_the_supplys_lines(request.keys.get("line"), section.get("line"))
            if request.keys.get("source") != section.get("source"):
                section = {key: section[key] for key in ("debounce_s",) if key in section}
            if request.keys.get("on_values") and not section.get("on_values"):
                section.pop("invert", None)
            given = {k: v for k, v in (section | request.keys).items() if v is not None}
            self._check = _CHECKS[request.part](self._draft, request.part, given)

    def _end_check(self) -> None:
        if self._check:
            self._check.close()
        self._check = None

    def _stop_radar(self) -> None:
        if self._radar:
            self._radar.stop()
        self._radar = None
        self.calibration.cancel()


def _refuse_the_supplys_lines(wanted: object, in_use: object) -> None:
    """Driving one could cut the Pi's power. A car that has another use for one keeps it."""

    def lines(value: object) -> set[str]:
        return set(map(str, value if isinstance(value, list) else [value]))

    if taken := (lines(wanted) - lines(in_use)) & _SUPPLY_LINES:
        raise CabinwatchError(f"GPIO {min(taken)} belongs to the power supply. Use another.")
