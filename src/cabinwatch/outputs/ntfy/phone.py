"""A stand-in for the phone's app: it reads the notifications, and answers as their buttons do."""

import time
from contextlib import suppress

from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Action
from cabinwatch.outputs.inbox import decode_command, encode_command
from cabinwatch.outputs.ntfy.client import Line, Topic, lines
from cabinwatch.outputs.ntfy.notification import LABELS, RESPONSES, STANDING

_LOOKS, _LOOK_S = 20, 2.0


def give(topic: Topic, vehicle_name: str, action: Action) -> str | None:
    """Gives the vehicle's response, or None if the command answers something and nothing asks."""
    heard, replies = _notifications(topic, vehicle_name, "all"), topic.replies()
    if action in STANDING:
        body = replies.button_text(action, vehicle_name)
    elif name := _question(heard, action):
        body = encode_command(action, name).decode()
    else:
        return None
    replies.publish({"message": body})
    for _ in range(_LOOKS):
        time.sleep(_LOOK_S)
        for line in _notifications(topic, vehicle_name, heard[-1].id if heard else "all"):
            if _heading(line) in RESPONSES:
                return line.message
    raise CabinwatchError(
        f"{vehicle_name} did not answer {action} within {_LOOKS * _LOOK_S:g} s, so take it as not "
        "given. The vehicle may be out of reach or asleep, or may have refused; go to it"
    )


def _question(heard: list[Line], action: Action) -> str | None:
    """The id of the newest alarm or fault, if nothing has answered it since."""
    # Snooze has no button, and is possible wherever `attended` names an alarm.
    label = LABELS[Action.ATTENDED if action is Action.SNOOZE else action]
    for line in reversed(heard):
        for button in line.actions:
            with suppress(ValueError):
                reply = decode_command(button.body.encode(), retained=False, received_s=0.0)
                if button.label == label:
                    return reply.alarm_id
        if _heading(line) in RESPONSES:
            break
    return None


def _heading(line: Line) -> str:
    return line.title.partition(": ")[0]


def _notifications(topic: Topic, vehicle_name: str, since: str) -> list[Line]:
    with topic.read(since, poll=True) as exchange:
        return [line for line in lines(exchange) if line.title.partition(": ")[2] == vehicle_name]
