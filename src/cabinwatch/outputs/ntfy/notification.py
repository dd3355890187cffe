"""How an event looks on the phone: its title, its loudness and its buttons."""

from typing import NamedTuple

from cabinwatch.messages import Action, Event, Notice, Status
from cabinwatch.outputs.inbox import asks_for_a_look, encode_command
from cabinwatch.outputs.ntfy.client import Button, Topic
from cabinwatch.outputs.triage import about_cabin, is_alarm

TEST_ANSWERED = "test_answered"
"""The type of an event that only ntfy carries."""
STANDING = Action.ATTENDED, Action.PAUSE
"""Their buttons name no alarm, so they work for as long as the app keeps the notification."""

_MAX_MESSAGE_BYTES = 2000
"""ntfy allows 4096, but Android's and Apple's relays count the title and the rest in that."""
_LATE_S = 120.0
_ORDINARY = 3
_MOST_BUTTONS = 3


class _Style(NamedTuple):
    heading: str
    priority: int
    """5 and 4 pop up and vibrate long, 3 is an ordinary notification, 2 is silent."""
    emoji: str


_STYLES: dict[str, _Style] = {
    Status.WARNING: _Style("Warning", 4, "warning"),
    Status.ALARM: _Style("ALARM", 5, "rotating_light"),
    Status.EMERGENCY: _Style("EMERGENCY", 5, "sos"),
    Notice.TEST: _Style("Test", 5, "test_tube"),  # As loud as an alarm, or it would prove nothing.
    TEST_ANSWERED: _Style("The button works", _ORDINARY, "ok_hand"),
    Notice.FAULT: _Style("Fault", _ORDINARY, "wrench"),
    Notice.RECOVERED: _Style("Recovered", 2, "wrench"),
    Notice.ALL_CLEAR: _Style("All clear", 2, "white_check_mark"),
}
_URGENT = _Style("Check the vehicle", 5, "warning")
_ANSWERED = _Style("Answered", _ORDINARY, "ok_hand")
_QUIET = _Style("Quiet", _ORDINARY, "mute")
RESPONSES = _ANSWERED.heading, _QUIET.heading
"""The headings under which the vehicle says that it has obeyed."""
LABELS = {
    Action.ACK: "On my way",
    Action.CHECKED: "Nobody is in it",
    Action.ATTENDED: "An adult is in it",
    Action.PAUSE: "Pause",
}
_TO_AN_ALARM = Action.ACK, Action.CHECKED, Action.ATTENDED


def notification(
    event: Event,
    vehicle_name: str,
    replies: Topic,
    *,
    age_s: float = 0.0,
    stands: bool = True,
    last_word: Event | None = None,
    owners: bool = True,
) -> dict[str, object]:
    """`stands` is false for an alarm that has ended while it waited.

    `last_word` is the alarm or answer that may still be answered. On iOS only the newest
    notification's buttons work, so whatever comes after it carries its buttons.
    """
    style = _style(event)
    message = event.message.encode()[:_MAX_MESSAGE_BYTES].decode(errors="ignore")
    ended = is_alarm(event) and not stands
    # An alarm that stands is about now, however long it has waited.
    if age_s > _LATE_S and (ended or not is_alarm(event)):
        message += f" (Delayed: this is from {_span(age_s)} ago{', and has ended' * ended}.)"
        style = style._replace(priority=_ORDINARY) if ended else style
    fields: dict[str, object] = {
        "title": f"{style.heading}: {vehicle_name}",
        "message": message,
        "priority": style.priority,
        "tags": [style.emoji],
    }
    if ended:
        return fields
    # A tap that opens the map takes the buttons away, so it waits for those who must find the car.
    if event.type == Status.EMERGENCY and event.position:
        fields["click"] = event.position.url
    answers = _answers(event)
    if last_word and not about_cabin(event):
        answers |= _answers(last_word)
    if owners and last_word is None and _leaves_room_for_standing_buttons(event):
        answers |= {
            LABELS[action]: replies.button_text(action, vehicle_name) for action in STANDING
        }
    # Never with the token: whoever can read the notification would have it. And never with
    # `clear`: Android then removes the notification, and leaves its ring with nothing to stop it.
    buttons = [Button(label=label, url=replies.url, body=body) for label, body in answers.items()]
    return fields | {"actions": buttons[:_MOST_BUTTONS]} if buttons else fields


def sender(title: str) -> str | None:
    """The vehicle's name, if this is the title of one's word on its cabin."""
    heading, _, name = title.partition(": ")
    of_the_cabin = (Status.WARNING, Status.ALARM, Status.EMERGENCY, Notice.ALL_CLEAR)
    return name if heading in (*RESPONSES, *(_STYLES[t].heading for t in of_the_cabin)) else None


def _style(event: Event) -> _Style:
    if event.urgent:
        return _URGENT
    if event.type == Status.SNOOZED and event.alarm_id is None:
        return _QUIET
    return _STYLES.get(event.type, _ANSWERED)


def _answers(event: Event) -> dict[str, str]:
    """By label. Each names what it answers, so it can answer nothing else."""
    if event.type == Notice.TEST:
        return {"It rang": encode_command(Action.ACK, event.id).decode()}
    actions: tuple[Action, ...] = ()
    name = event.alarm_id
    if asks_for_a_look(event):
        actions, name = (Action.CHECKED,), event.id
    elif name and is_alarm(event):
        actions = _TO_AN_ALARM
    elif name and event.type == Status.SNOOZED:  # Whoever was on their way now looks in.
        actions = Action.CHECKED, Action.ATTENDED
    return {LABELS[action]: encode_command(action, name).decode() for action in actions}


def _leaves_room_for_standing_buttons(event: Event) -> bool:
    """They ride on calm notifications that are sent anyway, and so cost no message."""
    calm = event.type in (Notice.ALL_CLEAR, TEST_ANSWERED)
    return calm or (event.type == Status.SNOOZED and event.alarm_id is None)


def _span(seconds: float) -> str:
    spans = ((86_400, "days"), (3600, "hours"), (60, "minutes"))
    return next(f"{seconds / unit_s:.0f} {unit}" for unit_s, unit in spans if seconds >= 2 * unit_s)
