"""Who holds the power-off back: logins and shutdown inhibitors, as systemd-logind lists them."""

import json
import logging
import math
import subprocess
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

_LOGIND = "org.freedesktop.login1"
_SETUP = "cabinwatch setup"
"""The name under which systemd/cabinwatch.sh takes its inhibitor."""
_TIMEOUT_S = 10.0
_FRESH_S = 3.0
"""An older answer is no ground for powering off."""
_ASK_AGAIN_S = 10.0
"""While something holds."""
_log = logging.getLogger(__name__)


class HoldKind(StrEnum):
    LOGIN = "login"
    SETUP = "setup"
    PROGRAM = "program"
    """The installer, apt, or whatever runs under `systemd-inhibit`."""


@dataclass(frozen=True, slots=True)
class Hold:
    kind: HoldKind
    who: str


def ask_logind() -> list[Hold]:
    """None are found on a system without logind."""
    try:
        return [*_inhibitors(), *_logins()]
    except (OSError, subprocess.SubprocessError, ValueError, LookupError) as error:
        _log.debug("Cannot ask logind: %s", error)
        return []


def _inhibitors() -> Iterator[Hold]:
    for what, who, _why, mode, *_ in _list("ListInhibitors"):
        if "shutdown" in what.split(":") and mode.startswith("block"):
            yield Hold(HoldKind.SETUP if who == _SETUP else HoldKind.PROGRAM, who)


def _logins() -> Iterator[Hold]:
    for _id, _uid, user, _seat, path in _list("ListSessions"):
        try:
            kind, state = _busctl("get-property", path, f"{_LOGIND}.Session", "Class", "State")
        except subprocess.CalledProcessError:
            continue  # It has just ended.
        # A greeter and a user's service manager are sessions too. One that is closing has been
        # logged out of, and has left a process behind.
        if kind.startswith("user") and state != "closing":
            yield Hold(HoldKind.LOGIN, user)


def _list(method: str) -> Any:
    ((rows,),) = _busctl("call", "/org/freedesktop/login1", f"{_LOGIND}.Manager", method)
    return rows


def _busctl(verb: str, *arguments: str) -> list[Any]:
    command = ["busctl", "--system", "--json=short", verb, _LOGIND, *arguments]
    done = subprocess.run(command, capture_output=True, check=True, timeout=_TIMEOUT_S)
    return [json.loads(line)["data"] for line in done.stdout.splitlines()]


class Holds:
    """Asks on a thread, so that the watch never waits, and only while the Pi wants to sleep."""

    def __init__(self, ask: Callable[[], list[Hold]] = ask_logind) -> None:
        self._ask = ask
        self._thread: threading.Thread | None = None
        self._answer: list[Hold] = []
        self._awaited_s = -math.inf
        """When the answer had last not come yet. It is no older than that."""

    def current(self, now_s: float) -> list[Hold] | None:
        """None until there is an answer that is fresh enough."""
        if not (self._thread and self._thread.is_alive()):
            if now_s - self._awaited_s < (_ASK_AGAIN_S if self._answer else _FRESH_S):
                return self._answer
            self._thread = threading.Thread(target=self._refresh, name="logind", daemon=True)
            self._thread.start()
        self._awaited_s = now_s
        return None

    def _refresh(self) -> None:
        self._answer = self._ask()
