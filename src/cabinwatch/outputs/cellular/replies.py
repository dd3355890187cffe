"""What a reply means, and how long ago it was sent."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from cabinwatch.messages import Action

CODE_DIGITS = 4
CLOCK_SLACK_S = 20.0
"""How far two clocks that are both right may differ."""

_WORDS = {
    "ok": Action.ACK,
    "okay": Action.ACK,
    "\u043e\u043a": Action.ACK,  # From a Cyrillic keyboard, on which it looks the same.
    "ack": Action.ACK,
    "checked": Action.CHECKED,
    "attended": Action.ATTENDED,
}


class Answer(NamedTuple):
    action: Action
    code: str | None


def parse_reply(text: str) -> Answer | None:
    """Only the word and the code may be in it: "not OK" and "OK but I am far away" are no answer,
    and nor is a phone's "Liked ...", which quotes the whole alarm."""
    bare = "".join(filter(str.isalnum, text))  # First, or an emoji could decompose into letters.
    bare = unicodedata.normalize("NFKC", bare).casefold()
    match = re.fullmatch(r"([0-9]*)([^0-9]+)([0-9]*)", bare)
    if match is None or match[2] not in _WORDS:
        return None
    return Answer(_WORDS[match[2]], match[1] + match[3] or None)


def age_s(sent_at: datetime | None, clocks: Iterable[datetime | None]) -> float:
    """By the first of `clocks` that may be right, or 0 if none can tell.

    A clock by which the text is yet to be sent is behind, as a Pi's is after a sleep.
    """
    ages_s = ((now - sent_at).total_seconds() for now in clocks if now and sent_at)
    return next((each for each in ages_s if each >= -CLOCK_SLACK_S), 0.0)
