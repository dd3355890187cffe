"""What the phone shows. A lock screen cuts a message short, so what matters comes first."""

from typing import Literal

from cabinwatch.alarm.door import Contradiction
from cabinwatch.alarm.escalation import Ringing
from cabinwatch.alarm.observation import Cabin, Observation
from cabinwatch.messages import Action, Ending, Position, Rule, Status

TemperatureUnit = Literal["C", "F"]

ALL_CLEAR = "All clear: no breathing was found in the cabin."
PAUSED_FAULT = (
    "The watch is paused, and only heat rings. The next drive ends the pause, and so does the "
    "answer 'Nobody is in it'."
)
CANNOT_SEE = "I cannot see. Check the back seat."
REPEATED_BOOTS = (
    "I cannot keep watch. Check the back seat. The power keeps failing: "
    "check the battery and the supply."
)
BOOTED_FORGETFUL = (
    "I may not be keeping watch. Check the back seat. The power has been off, and the SD card "
    "cannot record how often."
)
NOT_SEEN_TO_LEAVE = (
    "Check the cabin yourself, footwells and boot too: someone came to the vehicle and was not "
    "seen to leave. A child may be out of the radar's view."
)
STILL_SINCE_CHECKED = (
    "What raised the alarm has gone still, and nobody was seen to leave. "
    "Unless you saw the seats and footwells yourself, look now."
)

_ALERTS = {
    Status.WARNING: "Someone may be in {vehicle}, and it may be a child. Check it now.",
    Status.ALARM: "Someone is in {vehicle}, and it may be a child. Go to it now.",
    Status.EMERGENCY: "Someone is in {vehicle}, and it may be a child. Nobody has answered. "
    "Go to it now.",
}
_REASONS = {
    Rule.LEFT_BEHIND: "They may have been left behind: there are still signs of life.",
    Rule.GOT_IN: "Someone may have got in after it was parked, and has not come out.",
    Rule.CAME_TO_LIGHT: "It seemed empty, but now there are signs of life.",
    Rule.NO_WAY_OUT: "Someone was inside, and was not seen to leave.",
    Rule.HEAT: "It is dangerously hot, and there are signs of life.",
}
_VANISHED = "Breathing can no longer be found."
_RADAR_FAILED = "The radar can no longer see the cabin."
_RADAR_STARTING = "The radar is still starting."
_OUT_OF_VIEW = "Look in the footwells and the boot too."
_IF_NOBODY_CAN = "If nobody can reach it in minutes, call the emergency services."
_ENDINGS = {
    Ending.IGNITION: "The alarm has ended: the ignition is on.",
    Ending.FETCHED: "The alarm has ended: a door was opened, and the cabin was then seen empty.",
}
_ANSWERS = {
    Action.ACK: "The alarm was answered: someone is on their way.",
    Action.SNOOZE: "The alarm was snoozed.",
    Action.CHECKED: "Someone has looked, and nobody is in it. The cabin is still being watched.",
    Action.ATTENDED: "An adult is said to be in the vehicle.",
    Action.PAUSE: "The watch was paused.",
}
_CONTRADICTIONS = {
    Contradiction.NEVER_OPENED: "no door has opened in the hour since the last drive",
    Contradiction.NEVER_SHUT: "a door was open through 10 minutes of driving",
    Contradiction.LEFT_UNSIGNALLED: "someone left the vehicle, and no door was seen to open",
}


def alert(
    alarm: Ringing,
    seen: Observation,
    lasted_s: float | None,
    unit: TemperatureUnit,
    *,
    vanished: bool,
) -> str:
    """What to do, why, and how things stand."""
    evidence = seen.evidence
    vehicle = "the vehicle" if seen.ignition else "the parked vehicle"
    sentences = [_ALERTS[alarm.stage].format(vehicle=vehicle), _REASONS[alarm.rule]]
    if vanished:
        sentences = [_VANISHED, *sentences, _OUT_OF_VIEW]
    elif evidence.cabin is Cabin.EMPTY:
        sentences.append("The radar now finds nobody. If everyone is out, answer this alarm.")
    elif evidence.cabin is Cabin.BLIND:
        sentences.append(_RADAR_FAILED if evidence.impaired else _RADAR_STARTING)
    elif evidence.breaths_per_min is not None:
        sentences.append(f"Breathing: {evidence.breaths_per_min:.0f} a minute.")
    if lasted_s:
        sentences.append(f"It has been at least {duration(lasted_s)}.")
    if seen.temperature_c is not None:
        sentences.append(f"Cabin: {temperature(seen.temperature_c, unit)}.")
    return " ".join([*sentences, _IF_NOBODY_CAN])


def whereabouts(description: str, position: Position | None) -> list[str]:
    """What leads a helper to the vehicle, to follow an alert."""
    sentences = [f"Vehicle: {description}."] if description else []
    if position:
        age = (
            "from an earlier drive" if position.age_s is None else f"{duration(position.age_s)} old"
        )
        sentences.append(f"Last position ({age}): {position.url}")
    return sentences


def status(now: Status, cabin: Cabin, *, obeyed: Action | None, ending: Ending | None) -> str:
    """For a status that neither rings nor is snoozed."""
    if obeyed:
        return _ANSWERS[obeyed]
    if ending:
        return _ENDINGS[ending]
    if now is Status.DRIVING:
        return "The ignition is on."
    if now is Status.LEAVING:
        return "Parked. Take everyone with you."
    if cabin is Cabin.BLIND:
        return "Armed, but the radar cannot see the cabin. Check it yourself."
    return "Armed: watching the cabin."


def snoozed(action: Action, left_s: float) -> str:
    if action is Action.PAUSE:
        return (
            f"{_ANSWERS[action]} Only heat rings until the next drive, or for {duration(left_s)}."
        )
    unless = ", or after a door opens" if action is Action.ATTENDED else ""
    return f"{_ANSWERS[action]} The cabin will be checked again in {duration(left_s)}{unless}."


def door_contradicted(by: Contradiction) -> str:
    return (
        f"The door input is not believed: {_CONTRADICTIONS[by]}. Check its wire and the lamp's "
        "switch, then open and shut a door. Until then the radar watches alone."
    )


def temperature(temperature_c: float, unit: TemperatureUnit) -> str:
    return f"{temperature_c if unit == 'C' else temperature_c * 1.8 + 32:.0f} °{unit}"


def test(status: Status) -> str:
    if status.raised:
        return "This is a test, but a real alarm is raised as well. Go to the vehicle now."
    return "This is a test. An alarm would reach you like this."


def undecided(waited_s: float) -> str:
    return (
        f"Check the cabin yourself: after {duration(waited_s)} the radar still cannot tell "
        "whether it is empty."
    )


def life_in_heat(seen: Observation, unit: TemperatureUnit) -> str:
    heat = (
        "very hot" if seen.temperature_c is None else f"at {temperature(seen.temperature_c, unit)}"
    )
    doubt = " The ignition says on, but may be wrong." if seen.ignition else ""
    return f"Check the vehicle now: someone may be lying still in it, and it is {heat}.{doubt}"


def ignition_stuck(on_s: float) -> str:
    return (
        f"The cabin is not being watched: the ignition has said on for {duration(on_s)}, with no "
        "real break. If the vehicle is parked, look into it, then check the wire and "
        "ignition.invert."
    )


def battery_saving(limit_s: float) -> str:
    return (
        "Watching stops until the next drive, to spare the battery: the cabin has been empty "
        f"for {duration(limit_s)}."
    )


def fault(name: str, line: str) -> str:
    sentence = line[:1].upper() + line[1:] + ("" if line.endswith(".") else ".")
    return f"The cabin is not being watched. {sentence}" if name.startswith("radar_") else sentence


def recovered(name: str) -> str:
    return f"The fault '{name.replace('_', ' ')}' has ended."


def duration(seconds: float) -> str:
    for unit, unit_s in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * unit_s:
            return f"{seconds / unit_s:.0f} {unit}"
    return f"{seconds:.0f} s"
