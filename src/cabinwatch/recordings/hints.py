"""What the user says of a file that does not explain itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

from cabinwatch.errors import CabinwatchError
from cabinwatch.recordings.samples import SampleKind

_MOST_LISTED = 8


class Orientation(StrEnum):
    """What a frame is in a matrix."""

    ROWS = "rows"
    COLUMNS = "columns"


@dataclass(frozen=True, kw_only=True)
class Hints:
    """None leaves it to the file. `open_recording` explains each."""

    samples: SampleKind | None = None
    variable: str | None = None
    columns: str | None = None
    orientation: Orientation | None = None
    chirp_ghz: tuple[float, float] | None = None


def choose(path: Path, sizes: Mapping[str, int], wanted: str | None) -> tuple[str, list[str]]:
    """Which of a file's sets of frames to read, and a note if that was our choice."""
    names = ", ".join(sizes)
    if len(sizes) > _MOST_LISTED:
        first, second, *_, last = sizes
        names = f"{first}, {second} and so on to {last} ({len(sizes)} in all)"
    if wanted is None:
        name = max(sizes, key=sizes.__getitem__)
        note = f"Of {names}, {name} is read; choose another with --variable."
        return name, [note] if len(sizes) > 1 else []
    if wanted not in sizes:
        raise CabinwatchError(f"{path} has no {wanted!r} to read. Give --variable one of: {names}.")
    return wanted, []


def parse_columns(path: Path, columns: str, width: int) -> list[int]:
    """The indices that a list such as "2-41,43-82" names. It counts from 1, as people do."""
    indices: list[int] = []
    for part in columns.split(","):
        span = re.fullmatch(r"\s*([0-9]{1,9})(?:\s*-\s*([0-9]{1,9}))?\s*", part)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not 1 <= first <= last <= width:
            raise CabinwatchError(
                f"{path} has {width} values a frame, so --columns cannot be {columns!r}. "
                f"Give FIRST-LAST within 1-{width}, or several such with commas between."
            )
        indices += range(first - 1, last)
    return indices
