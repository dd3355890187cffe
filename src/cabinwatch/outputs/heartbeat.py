"""A sign of life for a monitor such as healthchecks.io or Uptime Kuma, which tells of its end."""

import math
import re
from http import HTTPStatus
from urllib.parse import urlsplit

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs import web
from cabinwatch.outputs.pacing import Retry
from cabinwatch.outputs.worker import Clock, Worker

HEARTBEAT_FAILING = "heartbeat_failing"

_FAILURES = 3
_GAP_PERIODS = 1.1
_FIRST_RETRY_S = 5.0
_MAX_BODY_BYTES = 1024
_IGNORED = re.compile(rb'\A\s*OK \(|"ok"\s*:\s*false')
"""Healthchecks says `OK (not found)` or `OK (rate limited)`, and Uptime Kuma `"ok": false`."""
_MARKUP = re.compile(rb"\A\s*<")
_NO_START = (
    "the monitor does not take /start, so it cannot tell a sleeping vehicle from a dead one; "
    "use a check of Healthchecks as push.heartbeat_url"
)


class _RefusedError(CabinwatchError):
    """Something answered, and did not count the ping."""


class _UnknownAddressError(_RefusedError):
    """It has no such address, or is no monitor."""


def ping(url: str) -> None:
    """One heartbeat. Raises CabinwatchError unless the monitor has counted it."""
    with web.request("monitor", url) as exchange:
        server, status = exchange.server, exchange.response.status
        body = exchange.response.read(_MAX_BODY_BYTES)
    remedy = "check push.heartbeat_url"
    if not HTTPStatus.OK <= status < HTTPStatus.MULTIPLE_CHOICES:
        refusal = _UnknownAddressError if status == HTTPStatus.NOT_FOUND else _RefusedError
        raise refusal(f"{server} answers the heartbeat with {status}; {remedy}")
    # Some monitors call their bare `OK` HTML.
    if _MARKUP.match(body) or (exchange.is_web_page and body.strip() not in (b"", b"OK")):
        raise _UnknownAddressError(
            f"{server} answers the heartbeat with a web page; {remedy}, and the network"
        )
    if _IGNORED.search(body):
        raise _RefusedError(f"{server} answers, but did not count the heartbeat; {remedy}")


class Heartbeat(Worker):
    """It beats only when the daemon's loop says so, and so stops when that hangs.

    A vehicle that `sleeps` beats by Healthchecks' `/start`, after which the monitor wants to hear
    again within its grace time. Only the plain ping before a sleep grants it the long period.
    """

    def __init__(self, url: str, period_s: float, clock: Clock, *, sleeps: bool = False) -> None:
        super().__init__("heartbeat", clock)
        self.problem: str | None = None
        """A monitor that refuses may never have been armed. Of silence, it tells by itself."""
        self._url, self._period_s, self._sleeps = url, period_s, sleeps
        self._retry = Retry(first_s=_FIRST_RETRY_S, ringing_s=_FIRST_RETRY_S)
        self._beat_s = -math.inf
        self._refusals = 0
        self._due = self._asleep = self._mute = self._may_be_down = False
        self._told_asleep: bool | None = None if sleeps else False
        """None if it is not known, as at the start and after a ping whose answer was lost."""

    @property
    def settled(self) -> bool:
        """Whether the monitor has heard what it is going to hear of a sleep."""
        return not self._sleeps or self._mute or (bool(self._told_asleep) and not self._due)

    def pulse(self, now_s: float, *, asleep: bool = False, well: bool = True) -> None:
        """While no phone can be rung, the vehicle is not `well`, and the monitor must say so."""
        asleep = asleep and self._sleeps
        news = asleep != self._told_asleep
        if asleep != self._asleep:
            self._retry.reset()
        self._asleep, self._mute = asleep, not well
        if well:
            due = news or (not asleep and now_s - self._beat_s >= self._period_s)
        else:  # A monitor that believes in a sleep would never miss the beats.
            due = news and not asleep
        if due and not self._retry.wait_s(now_s):
            self._due = True
            self.wake()

    def _step(self) -> None:
        if not self._due:
            return
        began_s, asleep = self._clock(), self._asleep
        try:
            self._beat(began_s, asleep=asleep)
        except CabinwatchError as error:
            # While the monitor may believe in a sleep, the vehicle could die unnoticed.
            waking = self._told_asleep is not False and not isinstance(error, _RefusedError)
            longest_s = _FIRST_RETRY_S if waking else self._period_s
            self._retry.failed(self._clock(), longest_s=longest_s)
            self._refusals += isinstance(error, _RefusedError)
            if isinstance(error, _RefusedError) and self._refusals >= _FAILURES:
                self.problem = str(error)
        else:
            self._beat_s, self._refusals = began_s, 0
            self._retry.reset()
        self._due = False

    def _beat(self, now_s: float, *, asleep: bool) -> None:
        if asleep or not self._sleeps:
            self._ping_plainly()
            self.problem = self.problem if self.problem == _NO_START else None
            return
        # A check that is down tells of nothing more, and only a plain ping brings it back up. That
        # waits for a link that has worked, since the /start behind it must not fail.
        gap_s = now_s - self._beat_s
        self._may_be_down |= gap_s > _GAP_PERIODS * self._period_s
        if self._may_be_down and gap_s < math.inf and not (self._mute or self._told_asleep):
            self._ping_plainly()
        try:
            ping(_start_url(self._url))
            self.problem = None
        except _UnknownAddressError:
            ping(self._url)
            self.problem = _NO_START
        self._told_asleep = False

    def _ping_plainly(self) -> None:
        self._told_asleep = None if self._sleeps else False
        ping(self._url)
        self._told_asleep, self._may_be_down = self._sleeps, False


def _start_url(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(path=f"{parts.path.rstrip('/')}/start").geturl()
