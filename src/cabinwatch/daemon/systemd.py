"""Talking to systemd and its journal, as sd_notify(3) and sd-daemon(3) describe."""

import logging
import math
import os
import socket
import sys
from contextlib import suppress

_FEED_EVERY_S = 2.0
_PRIORITIES = {logging.INFO: 6, logging.WARNING: 4}
_ERROR_PRIORITY = 3


class Notifier:
    """Does nothing outside systemd, and never blocks."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        watchdog_us = os.environ.get("WATCHDOG_USEC", "")
        watchdog_s = int(watchdog_us) / 1e6 if watchdog_us.isdecimal() else math.inf
        self._feed_every_s = min(_FEED_EVERY_S, watchdog_s / 4)
        self._fed_s = -math.inf

    def send(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)

    def feed_watchdog(self, now_s: float) -> None:
        if now_s - self._fed_s >= self._feed_every_s:
            self._fed_s = now_s
            self.send("WATCHDOG=1")


class _Formatter(logging.Formatter):
    """For the journal, which keeps the time itself, each line starts with its priority."""

    def __init__(self, *, journal: bool) -> None:
        super().__init__()
        self._journal = journal

    def format(self, record: logging.LogRecord) -> str:
        if self._journal:
            prefix = f"<{_PRIORITIES.get(record.levelno, _ERROR_PRIORITY)}>"
        else:
            prefix = self.formatTime(record, "%H:%M:%S ")
        # A message may quote a file's name, and that may hold a terminal's control codes.
        return "\n".join(
            prefix + "".join(letter if letter.isprintable() else "?" for letter in line)
            for line in super().format(record).split("\n")
        )


def log_to_stderr() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(journal=_stderr_is_journal()))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("cabinwatch").setLevel(logging.INFO)


def _stderr_is_journal() -> bool:
    """A desktop's terminal inherits the variable, so it must name this very stream."""
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, AttributeError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
