"""How each step stands. Every tick on the page comes from here, worked out afresh each time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from cabinwatch.checks.findings import Grade, Verdict
from cabinwatch.checks.household import household, judge_household
from cabinwatch.checks.results import Part, judge_part, part_settings
from cabinwatch.checks.seats import judge_seats
from cabinwatch.checks.service_state import ServiceState
from cabinwatch.setup.draft import Draft


class Tone(StrEnum):
    GOOD = "good"
    WARN = "warn"
    BAD = "bad"
    KEPT = "kept"
    """In use, but never tried on this page."""
    OPEN = "open"
    """Not there, or not begun."""


@dataclass(frozen=True, slots=True)
class Step:
    name: str
    title: str
    tone: Tone
    words: str
    needed: bool = False
    """Whether the car is unsafe without it."""

    @property
    def amiss(self) -> bool:
        return self.tone in (Tone.WARN, Tone.BAD) or (self.needed and self.tone is Tone.OPEN)


_FAR_SLACK_M = 0.2  # The picture has a point for each 10 cm, and the daemon allows as much again.
_TONES = {Grade.OK: Tone.GOOD, Grade.WARNING: Tone.WARN, Grade.FAILED: Tone.BAD}
_PARTS: dict[Part, tuple[str, str]] = {
    "ignition": ("Ignition", "Not tried yet."),
    "door": ("Doors", "Recommended: far fewer false alarms."),
    "temperature": ("Thermometer", "Recommended: heat hastens the alarm."),
    "sounder": ("Siren", "Recommended: it needs no network."),
    "lock": ("Lock", "Optional."),
    "heartbeat": ("Heartbeat", "Recommended: tells you of a dead car."),
}
_FAULTS_OF = {
    "radar": ("radar_", "detector_", "zone_"),
    "phones": ("push_", "replies_", "cellular_", "broker_"),
}
"""How the names of a step's faults begin, if not with the step's own."""
_FAULT_WORDS = {
    "radar_missing": "The radar is unplugged.",
    "radar_silent": "The radar gives no picture.",
    "radar_frozen": "The radar's picture is frozen.",
    "radar_blind": "The radar is covered.",
    "zone_uncovered": "Part of the cabin is not being watched.",
    "cabin_unchecked": "The cabin could not be checked: look into it.",
    "life_in_heat": "Something may be alive in the hot cabin: go and look.",
    "push_failing": "Notifications do not get through.",
    "cellular_failing": "Texts and calls do not get through.",
    "door_contradicted": "The doors' signal has been wrong, and is not believed.",
    "state_volatile": "The Pi forgets an alarm when it reboots.",
    "sleep_refused": "The Pi stays awake: see Sleep.",
}


def fault_words(faults: Sequence[str]) -> str:
    return " ".join(_FAULT_WORDS.get(it, f"Fault: {it.replace('_', ' ')}.") for it in faults)


def steps_of(
    draft: Draft,
    live_radar: dict[str, Any] | None,
    service: ServiceState | None,
    *,
    calibration_fits: bool,
    sleep: Verdict | None,
) -> list[Step]:
    """`live_radar` is what setup sees while it has the radar, and `service` speaks otherwise."""
    steps = [
        _radar(draft, live_radar, service),
        *(_part(draft, part) for part in _PARTS if part != "heartbeat"),
        _calibration(draft, fits=calibration_fits),
        _seats(draft, calibration_fits=calibration_fits),
        _phones(draft),
        _description(draft),
        _judged("sleep", "Sleep", sleep, "Off. The Pi drains the battery while parked."),
        _part(draft, "heartbeat"),
    ]
    return [_with_faults(step, service.faults if service else []) for step in steps]


def _with_faults(step: Step, faults: Sequence[str]) -> Step:
    own = [it for it in faults if it.startswith(_FAULTS_OF.get(step.name, f"{step.name}_"))]
    if not own or step.tone in (Tone.WARN, Tone.BAD):  # Which say more than a fault's name.
        return replace(step, tone=Tone.BAD) if own and step.name != "sleep" else step
    return replace(step, tone=Tone.BAD, words=fault_words(own))


def _judged(name: str, title: str, verdict: Verdict | None, otherwise: str) -> Step:
    needed = name in ("ignition", "seats", "phones")
    tone, words = (_TONES[verdict.grade], verdict.words) if verdict else (Tone.OPEN, otherwise)
    return Step(name, title, tone, words, needed)


def _radar(draft: Draft, live: dict[str, Any] | None, service: ServiceState | None) -> Step:
    zone = draft.config.zone
    words = f"Watches from {zone.near_m:g} to {zone.far_m:g} m."
    if live and live["status"] == "problem":
        tone, words = Tone.BAD, "The radar gives no picture."
    elif outside := [each for each in draft.seats if each.left_out_of(zone)]:
        tone, words = Tone.BAD, judge_seats(outside, zone, draft.calibration).words
    elif live and live["status"] != "live":
        tone, words = Tone.OPEN, "No picture yet."
    elif live and live["range_m"][-1] < zone.far_m - _FAR_SLACK_M:
        tone, words = Tone.BAD, "The zone ends beyond what the radar sees."
    else:
        tone = Tone.GOOD if live or service else Tone.KEPT
    return Step("radar", "Radar", tone, words, needed=True)


def _part(draft: Draft, part: Part) -> Step:
    title, absent = _PARTS[part]
    result = draft.results.of(part, draft.config)
    if part_settings(part, draft.config) is None or (draft.untouched and not result):
        return _judged(part, title, None, absent)
    if result:
        return _judged(part, title, judge_part(result), absent)
    if part in draft.results.parts:
        return Step(part, title, Tone.WARN, "Its settings have changed since it was tried.")
    return Step(part, title, Tone.KEPT, "In use, but not tried here.")


def _calibration(draft: Draft, *, fits: bool) -> Step:
    if fits:
        tone, words = Tone.GOOD, "The empty car has been measured."
    elif draft.config.calibration:
        tone, words = Tone.BAD, "It is unreadable, or for other radar settings. Measure again."
    else:
        tone, words = Tone.OPEN, "Not calibrated, so a child in a footwell may be missed."
    return Step("calibration", "Calibration", tone, words, needed=True)


def _seats(draft: Draft, *, calibration_fits: bool) -> Step:
    calibration = draft.calibration if calibration_fits else None
    verdict = judge_seats(draft.seats, draft.config.zone, calibration)
    return _judged("seats", "Seats", verdict if draft.seats else None, verdict.words)


def _phones(draft: Draft) -> Step:
    phones = household(draft.results.phones, draft.config)
    verdict = judge_household(phones, draft.config) if phones else None
    return _judged("phones", "Phones", verdict, "No phone would ring.")


def _description(draft: Draft) -> Step:
    described = draft.config.vehicle.description
    verdict = Verdict(Grade.OK, described) if described else None
    return _judged("car", "Description", verdict, "Recommended: helps others to find the car.")
