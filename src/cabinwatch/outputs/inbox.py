"""Commands: how they are written, and their way from a network thread to the daemon's loop."""

import logging
import math
import threading
from collections.abc import Callable, Container
from typing import Annotated

import msgspec

from cabinwatch.messages import Action, Command, Event, Notice, State, Status

MAX_COMMAND_BYTES = 256
FRESH_S = 60.0
"""A command that says how things are now is void once it has been on its way for longer."""

_CAPACITY = 32
_ENDED_BY_A_LOOK = "cabin_unchecked", "paused"
_TESTS_AT_ONCE, _TEST_PERIOD_S = 5, 60.0
_COMPLAINTS = 20
_COMPLAINT_PERIOD_S = 60.0
_log = logging.getLogger(__name__)


class _Payload(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True):
    """A command as JSON. A misspelt key must not turn it into a plain one."""

    command: Action
    alarm_id: Annotated[str, msgspec.Meta(min_length=1)] | None = None
    state_time: str | None = None
    """The `time` of the last state that the sender had."""


def encode_command(action: Action, alarm_id: str | None, state_time: str | None = None) -> bytes:
    if alarm_id is None and state_time is None:
        return action.encode()
    return msgspec.json.encode(_Payload(action, alarm_id, state_time))


def decode_command(payload: bytes, *, retained: bool, received_s: float) -> Command:
    """ValueError says why it must be ignored, without quoting it."""
    fields = _decode(payload, retained=retained)
    return Command(action=fields.command, alarm_id=fields.alarm_id, received_s=received_s)


def _decode(payload: bytes, *, retained: bool) -> _Payload:
    if retained:
        raise ValueError("it is retained; publish commands without the retain flag")
    if len(payload) > MAX_COMMAND_BYTES:
        raise ValueError(f"it is oversized, {len(payload)} bytes against {MAX_COMMAND_BYTES}")
    text = payload.strip()
    try:
        if text.startswith(b"{"):
            return msgspec.json.decode(text, type=_Payload)
        return _Payload(Action(text.decode()))
    except (ValueError, msgspec.DecodeError):
        raise ValueError(f"it is malformed; send one of {', '.join(Action)}") from None


def asks_for_a_look(event: Event) -> bool:
    """Whether it is no alarm, and yet `checked` ends it. The answer names the event, by its id."""
    if event.type == Notice.FAULT:
        return event.urgent or event.fault in _ENDED_BY_A_LOOK
    return event.type == Status.SNOOZED and event.alarm_id is None


def keeps(command: Command, alarm_id: str | None) -> bool:
    """Whether it still holds after any delay: only an answer to the alarm `alarm_id` does.

    That an adult is in the car may have stopped being true, though the alarm is the same.
    """
    answers = command.action in (Action.ACK, Action.SNOOZE, Action.CHECKED)
    return answers and alarm_id is not None and command.alarm_id == alarm_id


class Inbox:
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._lock = threading.Lock()
        # Keyed, so that a flood of one command cannot push out another.
        self._commands: dict[tuple[Action, str | None], Command] = {}
        self._questions: dict[str, str] = {}
        """For each event that asks for a look, the fault or status that must still stand."""
        self._ignition = False
        self._tests_paid_s = -math.inf
        self._complaints = 0
        self._complaining_since_s = -_COMPLAINT_PERIOD_S

    def note_state(self, state: State) -> None:
        """A look that was asked for before an alarm or a drive answers nothing after it."""
        standing = () if state.status.raised else (*state.faults, state.status)
        driving_off = state.ignition and not self._ignition
        self._ignition = bool(state.ignition)
        asked = {} if driving_off else self._questions
        self._questions = {name: about for name, about in asked.items() if about in standing}

    def note_event(self, event: Event) -> None:
        if asks_for_a_look(event):
            self._questions = {**self._questions, event.id: event.fault or event.type}

    def offer(
        self,
        payload: bytes,
        *,
        retained: bool,
        now_s: float,
        delayed: bool = False,
        recent_states: Container[str] = (),
    ) -> None:
        """`delayed` says that it may have waited on its way, for any length of time.

        So has a command that quotes the time of a state that is not among `recent_states`.
        """
        try:
            fields = _decode(payload, retained=retained)
            command = Command(action=fields.command, alarm_id=fields.alarm_id, received_s=now_s)
            delayed |= fields.state_time is not None and fields.state_time not in recent_states
            alarm_id = None if command.alarm_id in self._questions else command.alarm_id
            if command.action is Action.TEST:
                self._charge_test(now_s)
            elif delayed and not keeps(command, alarm_id):
                raise ValueError("it may be old, as when a bridge has kept it; send it again")
        except ValueError as reason:
            self._complain(reason, now_s)
        else:
            self.put(command)

    def put(self, command: Command) -> None:
        key = command.action, command.alarm_id
        with self._lock:
            self._commands.pop(key, None)
            self._commands[key] = command
            if len(self._commands) > _CAPACITY:
                del self._commands[next(iter(self._commands))]
        self._wake()

    def take(self) -> list[Command]:
        with self._lock:
            commands, self._commands = self._commands, {}
        return [self._unnamed_if_for_a_question(command) for command in commands.values()]

    def _unnamed_if_for_a_question(self, command: Command) -> Command:
        """On the loop's thread, so that no alarm can be raised between this and its use."""
        if command.action is Action.CHECKED and command.alarm_id in self._questions:
            return msgspec.structs.replace(command, alarm_id=None)
        return command

    def _charge_test(self, now_s: float) -> None:
        paid_s = max(self._tests_paid_s, now_s) + _TEST_PERIOD_S
        if paid_s > now_s + _TESTS_AT_ONCE * _TEST_PERIOD_S + 1:
            raise ValueError("there have been too many tests; wait a minute")
        self._tests_paid_s = paid_s

    def _complain(self, reason: ValueError, now_s: float) -> None:
        if now_s - self._complaining_since_s >= _COMPLAINT_PERIOD_S:
            self._complaints, self._complaining_since_s = 0, now_s
        self._complaints += 1
        if self._complaints <= _COMPLAINTS:
            last = " (and no more are logged this minute)" * (self._complaints == _COMPLAINTS)
            _log.warning("ignored a command: %s%s", reason, last)
