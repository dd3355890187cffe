"""Finding one signal in a DBC file, however untidy the rest of the file is."""

import difflib
import functools
import re
import threading
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cabinwatch.errors import CabinwatchError

_MESSAGE = re.compile(r"\s*BO_\s+(?P<id>\d+)\s+(?P<name>\w+)\s*:\s*(?P<length>\d+)")
_SIGNAL = re.compile(r"\s*SG_\s+(?P<name>\w+)(?P<rest>\s*(?P<role>\w*)\s*:.*)")
_LARGEST_STANDARD_ID, _EXTENDED_FLAG = 0x7FF, 1 << 31
_PARSING = threading.Lock()


@dataclass(frozen=True)
class _Definition:
    """The lines that define a signal."""

    line_number: int
    signal: re.Match[str]
    message: re.Match[str]


def find_signal(dbc: Path, wanted: str) -> tuple[Any, Any]:
    """cantools's message and signal for `wanted`, which is `Signal` or `Message.Signal`."""
    text = _read(dbc)
    with _PARSING:  # Each signal's thread asks at once, and a small Pi takes seconds to parse.
        database = _parse(text)
    if database is None:
        return _salvage(dbc, text, wanted)
    signals = {
        f"{message.name}.{signal.name}": (message, signal)
        for message in database.messages
        for signal in message.signals
    }
    return signals[_full_name(dbc, wanted, signals)]


@functools.lru_cache(maxsize=1)
def _parse(text: str) -> Any:
    from cantools.database import load_string
    from cantools.database.errors import UnsupportedDatabaseFormatError

    try:
        return load_string(text, "dbc", strict=False)
    except UnsupportedDatabaseFormatError:
        return None


def _salvage(dbc: Path, text: str, wanted: str) -> tuple[Any, Any]:
    """cantools refuses a file for any flawed line, so give it only those that matter."""
    from cantools.database import load_string
    from cantools.database.errors import UnsupportedDatabaseFormatError

    definitions = {f"{d.message['name']}.{d.signal['name']}": d for d in _definitions(text)}
    if not definitions:
        raise CabinwatchError(f"{dbc} is not a valid DBC file: it has no SG_ line. Correct 'dbc'.")
    found = definitions[_full_name(dbc, wanted, definitions)]
    signals = [
        each.signal
        for each in definitions.values()
        if each is found or (each.message is found.message and each.signal["role"].endswith("M"))
    ]
    try:
        database: Any = load_string(_excerpt(text, found.message, signals), "dbc", strict=False)
        (message,) = database.messages
        signal = message.get_signal_by_name(f"_{found.signal['name']}")
    except (UnsupportedDatabaseFormatError, ValueError, KeyError) as error:
        cause = re.sub(r" at line \d+, column \d+", "", str(error))  # Of the excerpt, not the file.
        raise CabinwatchError(
            f"{dbc}, line {found.line_number}: {wanted} is not validly defined ({cause}). "
            "Correct that line, or its message's."
        ) from error
    return message, signal


def _definitions(text: str) -> Iterator[_Definition]:
    message = None
    for number, line in enumerate(text.splitlines(), 1):
        if line.split()[:1] == ["BO_"]:
            message = _MESSAGE.match(line)
        elif message and (signal := _SIGNAL.match(line)):
            yield _Definition(number, signal, message)


def _excerpt(text: str, message: re.Match[str], signals: list[re.Match[str]]) -> str:
    """A DBC file of one message. Names gain an underscore, for some begin with a digit."""
    written_id = int(message["id"])
    frame_id = written_id | _EXTENDED_FLAG if written_id > _LARGEST_STANDARD_ID else written_id
    lines = ['VERSION ""', f"BO_ {frame_id} _{message['name']}: {message['length']} Vector__XXX"]
    lines += [f" SG_ _{signal['name']}{signal['rest']}" for signal in signals]
    for name in (signal["name"] for signal in signals):
        about = rf"\s+{written_id}\s+{name}\s+"
        for values in re.findall(rf'(?m)^\s*VAL_{about}((?:-?\d+\s*"[^"]*"\s*)+)', text):
            lines.append(f"VAL_ {frame_id} _{name} {values};")
        for selection in re.findall(rf"(?m)^\s*SG_MUL_VAL_{about}([^;\n]+)", text):
            lines.append(f"SG_MUL_VAL_ {frame_id} _{name} _{selection};")
    return "\n".join(lines)


def _full_name(dbc: Path, wanted: str, names: Collection[str]) -> str:
    matches = [name for name in names if wanted in (name, name.partition(".")[2])]
    if len(matches) == 1:
        return matches[0]
    problem = "more than one signal" if matches else "no signal"
    nearest = matches or difflib.get_close_matches(wanted, names, cutoff=0)
    remedy = f"Did you mean {' or '.join(nearest[:3])}?" if nearest else "Correct 'dbc'."
    raise CabinwatchError(f"{dbc} has {problem} called {wanted}. {remedy}")


def _read(dbc: Path) -> str:
    try:
        content = dbc.read_bytes().removeprefix(b"\xef\xbb\xbf")
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")  # The format's own encoding.
    except OSError as error:
        raise CabinwatchError(f"Cannot read {dbc} ({error.strerror}). Correct 'dbc'.") from error
