"""What the daemon writes last before it sleeps, for its next start alone."""

from pathlib import Path
from typing import Literal

import msgspec

from cabinwatch.groundwork.storage import write_atomically

_NAME = "sleep.json"
_MAX_FILE_BYTES = 1 << 16


class SleepNote(msgspec.Struct, frozen=True, kw_only=True):
    version: Literal[1] = 1
    boot: str | None
    unix_time_s: float
    told: dict[str, str]
    """The faults that the owner has heard of, each with its line."""
    rebounds: int
    """How many sleeps in a row have ended at once, with nobody at the car."""


def leave_note(state_dir: Path, note: SleepNote) -> None:
    write_atomically(state_dir / _NAME, msgspec.json.encode(note))


def take_note(state_dir: Path) -> SleepNote | None:
    """Removes it, so that a later crash is not taken for a sleep. It never raises."""
    path = state_dir / _NAME
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_FILE_BYTES)
        path.unlink()
        return msgspec.json.decode(content, type=SleepNote)
    except (OSError, ValueError, msgspec.DecodeError, RecursionError):
        return None  # At worst, standing faults are told once more.
