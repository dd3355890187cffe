"""Reads each text in the modem's store once, and then deletes it: a full store takes no more."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from cabinwatch.outputs.cellular.modem import Incoming, Modem, ModemError, RefusedError

_LINGER_S = 3.0
"""So that a test that is run beside the daemon sees its reply too."""
_MISSING_PART_S = 60.0
_RETRY_S = 4.0
_AT_ONCE = 10
_STUCK = (
    "old texts cannot be deleted, and a full store takes no replies; put the SIM in a phone and "
    "delete them there, or replace it"
)

_Key = tuple[tuple[str, str | None, datetime | None], int]
"""By content, and by which copy of it this is. Handles change when ModemManager restarts."""


@dataclass(slots=True)
class _Stored:
    text: Incoming
    delete_s: float


class Mailbox:
    def __init__(self, modem: Modem) -> None:
        self._modem = modem
        self._stored: dict[_Key, _Stored] = {}
        self._refusing = False

    @property
    def empty(self) -> bool:
        """But for what cannot be deleted."""
        return all(each.delete_s == math.inf for each in self._stored.values())

    @property
    def problem(self) -> str | None:
        return _STUCK if self._refusing and self._stored else None

    def read(self, now_s: float) -> list[Incoming]:
        """Those that are new."""
        known, copies = self._stored, Counter[object]()
        stored: dict[_Key, _Stored] = {}
        for text in self._modem.incoming():
            content = text.sender, text.text, text.sent_at
            copies[content] += 1
            key = content, copies[content]
            wait_s = _MISSING_PART_S if text.text is None else _LINGER_S
            same = key in known and known[key].text == text
            stored[key] = known[key] if same else _Stored(text, now_s + wait_s)
        self._stored = stored
        return [each.text for key, each in stored.items() if key not in known]

    def delete_some(self, now_s: float) -> None:
        """Only a few at a time, so that an alarm never waits for a store to be emptied."""
        due = [(key, each) for key, each in self._stored.items() if now_s >= each.delete_s]
        for key, each in reversed(due[-_AT_ONCE:]):  # Last copy first, so that keys hold.
            try:
                self._modem.delete(each.text)
            except RefusedError:
                # Asked again, ModemManager would only forget the text, and say that it is gone.
                each.delete_s, self._refusing = math.inf, True
            except ModemError:  # Such as that it is reading a new text.
                each.delete_s = now_s + _RETRY_S
                return
            else:
                del self._stored[key]
                self._refusing = False
