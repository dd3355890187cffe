"""How well something stands. `doctor` and the set-up page grade by the same functions."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple


class Grade(StrEnum):
    OK = "ok"
    WARNING = "warning"
    """It runs, but protects less well than its owner may think."""
    FAILED = "failed"


class Verdict(NamedTuple):
    grade: Grade
    words: str


def listed(names: Iterable[str]) -> str:
    """As in a sentence: "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
