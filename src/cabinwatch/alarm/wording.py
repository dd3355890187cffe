"""What the phone shows. A lock screen cuts a message short, so what matters comes first."""

from cabinwatch.alarm.observation import Cabin, Observation
from cabinwatch.messages import Status

DRIVING = "The ignition is on."
ENDED_BY_DRIVING = "The alarm has ended: the ignition is on."
LEAVING = "Parked. Take everyone with you."
ALL_CLEAR = "All clear: no breathing was found in the cabin."

_ALERTS = {
    Status.WARNING: "Someone may be in the parked vehicle. Check it now.",
    Status.ALARM: "Someone is in the parked vehicle. Go to it now.",
    Status.EMERGENCY: "Someone was left in the parked vehicle, and nobody has answered. "
    "Go to it now, or call the emergency services.",
}


def alert(status: Status, seen: Observation) -> str:
    sighting = seen.sighting
    sentences = [_ALERTS[status]]
    if sighting.cabin is Cabin.EMPTY:
        sentences.insert(0, "Breathing can no longer be found.")
    elif sighting.cabin is Cabin.BLIND:
        sentences.append("The radar can no longer see the cabin.")
    elif sighting.breaths_per_min is not None:
        sentences.append(f"Breathing: {sighting.breaths_per_min:.0f} a minute.")
    if seen.temperature_c is not None:
        sentences.append(f"Cabin: {seen.temperature_c:.0f} °C.")
    return " ".join(sentences)


def watching(cabin: Cabin) -> str:
    if cabin is Cabin.BLIND:
        return "Armed, but the radar cannot see the cabin. Check it yourself."
    return "Armed: watching the cabin."


def snoozed(pause_s: float) -> str:
    return f"The alarm was answered. The cabin will be checked again in {duration(pause_s)}."


def test(status: Status) -> str:
    if status.raised:
        return "This is a test, but a real alarm is raised as well. Go to the vehicle now."
    return "This is a test. An alarm would reach you like this."


def unchecked(waited_s: float) -> str:
    return (
        f"Check the cabin yourself: after {duration(waited_s)} the radar still cannot tell "
        "whether it is empty."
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
