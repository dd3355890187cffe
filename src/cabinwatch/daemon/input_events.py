"""The file beside a recording that says what the vehicle's inputs and the owner did, and when."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from cabinwatch.daemon.input_table import HEADER, InputTable, Row, RowError
from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Action
from cabinwatch.recordings.text import open_text

_UNKNOWN = "unknown"
_SWITCH = {"on": True, "off": False, _UNKNOWN: None}
_COLDEST_C, _HOTTEST_C = -55, 125


class Input(StrEnum):
    IGNITION = "ignition"
    LOCK = "lock"
    DOOR = "door"
    TEMPERATURE = "temperature"
    COMMAND = "command"


@dataclass(frozen=True, slots=True)
class InputEvent:
    """It holds until the next for its input. None is an input that cannot be read."""

    t_s: float
    input: Input
    value: bool | float | Action | None

    @property
    def word(self) -> str:
        if self.value is None or isinstance(self.value, bool):
            return {value: word for word, value in _SWITCH.items()}[self.value]
        return self.value.value if isinstance(self.value, Action) else f"{self.value:g}"


def inputs_path(recording: Path) -> Path:
    folder = recording.absolute() if not recording.name else recording
    return folder.with_name(f"{folder.name}.inputs.csv")


def read_input_events(path: Path) -> list[InputEvent]:
    """In the order of their times."""
    try:
        with open_text(path) as file:
            table = InputTable(file.readlines(), inputs=list(Input))
        events = [_parse(row, table) for row in table.rows]
    except RowError as error:
        raise CabinwatchError(f"{path}, {error}.") from None
    except OSError as error:
        raise CabinwatchError(f"Cannot read {path}: {error.strerror}.") from error
    return sorted(events, key=lambda event: event.t_s)


def encode_input_events(events: Iterable[InputEvent]) -> bytes:
    rows = [",".join(HEADER), *(f"{event.t_s:.2f},{event.input},{event.word}" for event in events)]
    return "\n".join([*rows, ""]).encode()


def _parse(row: Row, table: InputTable) -> InputEvent:
    try:
        t_s = table.number(row.time.removesuffix("s").rstrip())
        if not 0 <= t_s < math.inf:
            raise ValueError(
                f"the time must be seconds from the first frame, not {row.time[:40]!r}"
            )
        if row.input not in list(Input):
            raise ValueError(f"the input must be one of {', '.join(Input)}, not {row.input[:40]!r}")
        return InputEvent(t_s, Input(row.input), _value(Input(row.input), row.value, table))
    except ValueError as error:
        raise RowError(row.line, error) from None


def _value(name: Input, word: str, table: InputTable) -> bool | float | Action | None:
    if name is Input.COMMAND:
        if word in list(Action):
            return Action(word)
        wanted = f"one of {', '.join(Action)}"
    elif name is Input.TEMPERATURE:
        if word == _UNKNOWN:
            return None
        value_c = table.number(word.removesuffix("°c").rstrip())
        if _COLDEST_C <= value_c <= _HOTTEST_C:
            return value_c
        wanted = f"from {_COLDEST_C} to {_HOTTEST_C} °C, or {_UNKNOWN}"
    elif word in _SWITCH:
        return _SWITCH[word]
    else:
        wanted = f"one of {', '.join(_SWITCH)}"
    raise ValueError(f"the {name} must be {wanted}, not {word[:40]!r}")
