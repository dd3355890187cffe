"""The car's present state, for the top of the page. Green only if nothing is known to be amiss."""

from collections.abc import Sequence
from typing import NamedTuple

from cabinwatch.checks.service_state import ServiceState
from cabinwatch.messages import Rule, Status
from cabinwatch.setup.following import Report
from cabinwatch.setup.progress import Step, Tone, fault_words

_RAISED = {Status.WARNING: "Warning", Status.ALARM: "ALARM", Status.EMERGENCY: "EMERGENCY"}
_RULES = {
    Rule.LEFT_BEHIND: "Someone may have been left in the car.",
    Rule.GOT_IN: "Someone got into the car, and has not come out.",
    Rule.CAME_TO_LIGHT: "The car seemed empty, but now something breathes in it.",
    Rule.NO_WAY_OUT: "Someone who was in the car is no longer found, and did not leave.",
    Rule.HEAT: "Someone is in the car, and it is dangerously hot.",
}
_PAUSED = "paused"
_GRAVE = (
    *("radar_", "detector_", "zone_", "cabin_", "life_in_heat", "battery_saving"),
    *("ignition_stuck", "repeated_boots", "push_failing", "cellular_failing"),
)
"""How the names begin of faults under which a child could go unseen, or an alarm unheard."""


class Headline(NamedTuple):
    tone: Tone
    title: str
    words: str | None = None


def headline(
    report: Report,
    saved_status: Status | None,
    steps: Sequence[Step],
    *,
    holding: bool,
    unsaved: bool = False,
) -> Headline:
    """`holding`: setup has the radar. `saved_status` is the alarm's, as last put on the card."""
    state = None if holding else report.state
    if alarm := _alarm(state, saved_status):
        return alarm
    if holding:
        radar = next(step for step in steps if step.name == "radar")
        if radar.tone is Tone.BAD:
            return Headline(Tone.BAD, "Car not watched", radar.words)
        return Headline(Tone.WARN, "Car not watched")
    if report.running is False:
        return Headline(Tone.BAD, "Car not watched", "The service is not running.")
    if state is None:
        return Headline(Tone.WARN, "Not known", "The service has not said how the car stands.")
    if grave := [fault for fault in state.faults if fault.startswith(_GRAVE)]:
        return Headline(Tone.BAD, "Not protected", fault_words(grave))
    if _PAUSED in state.faults:
        return Headline(Tone.WARN, "Paused", "Only heat rings, until the next drive.")
    if state.status == Status.SNOOZED:
        return Headline(
            Tone.WARN, "Quiet for now", "Someone has answered, or said that an adult is in it."
        )
    if state.faults:
        return Headline(Tone.WARN, _doing(state), fault_words(state.faults))
    if unsaved:  # The steps then speak of another car than the one that is watched.
        return Headline(Tone.WARN, _doing(state), "Your changes are not saved, and not in use.")
    if amiss := [step.title.lower() for step in steps if step.amiss]:
        return Headline(Tone.WARN, _doing(state), f"Needs attention: {', '.join(amiss)}.")
    return Headline(Tone.GOOD, _doing(state))


def _alarm(state: ServiceState | None, saved_status: Status | None) -> Headline | None:
    for status, title in _RAISED.items():
        if status in (state and state.status, saved_status):
            said = (words for rule, words in _RULES.items() if state and state.rule == rule)
            why = next(said, "Someone may be in the car.")
            return Headline(Tone.BAD, title, f"{why} Go and look now.")
    return None


def _doing(state: ServiceState) -> str:
    if state.status == Status.DRIVING:
        return "Ignition on"
    if state.door:
        return "A door is open"
    if state.status == Status.LEAVING:
        return "Just parked"
    return "All clear" if state.all_clear and not state.visit else "Watching"
