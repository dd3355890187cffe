"""ntfy's HTTP interface: publishing as JSON, and reading a topic as a stream of JSON lines."""

import hmac
import math
import secrets
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from urllib.parse import quote, urlsplit

import msgspec

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs import web
from cabinwatch.outputs.credentials import push_token
from cabinwatch.outputs.link import PATIENCE_S
from cabinwatch.outputs.settings import PushSettings
from cabinwatch.outputs.worker import Clock

_ROLE = "push server"
_REPLY, _LONGEST_TOPIC = "-reply", 64
_MAX_LINE_BYTES = 1 << 15
_QUOTA_SPENT, _TOO_MANY_BAD_LOGINS = 42908, 42909
_TOKEN_RETRY_S = 600.0
"""ntfy allows an address one bad login a minute."""
_RATE_LIMITED_S = 10.0
"""With no Retry-After. By default, ntfy grants a new request every 5 s."""
_LONGEST_KEEP_OFF_S = 3600.0
_DAY_S = 86_400


class PushError(CabinwatchError):
    def __init__(self, message: str, *, keep_off_s: float = 0.0, forbidden: bool = False) -> None:
        super().__init__(message)
        self.keep_off_s = min(keep_off_s, _LONGEST_KEEP_OFF_S)
        """How long the server asks to be left alone."""
        self.forbidden = forbidden


class _BadLoginError(PushError):
    """The server does not know the token, which it says even of a topic that is open to all."""


class Button(msgspec.Struct, kw_only=True):
    action: str = "http"
    label: str = ""
    url: str = ""
    method: str = "POST"
    body: str = ""
    clear: bool = False


class Line(msgspec.Struct):
    """Of a topic's stream."""

    event: str
    id: str = ""
    time: int | None = None
    """When the server took it, in Unix time by the server's clock."""
    title: str = ""
    message: str = ""
    actions: list[Button] = []


class _Refusal(msgspec.Struct):
    code: int


class Login:
    """The token of one server. When it cannot be used, requests go without it: the topic may be
    open to all, and then an expired token loses no alarm."""

    def __init__(self, push: PushSettings, clock: Clock) -> None:
        self.needed = bool(push.token or push.token_file)
        self.problem: str | None = None
        self._push, self._clock = push, clock
        self._refused: tuple[str | None, float] = None, -math.inf

    def token(self) -> str | None:
        """None while there is none that is worth trying."""
        try:
            token = push_token(self._push)
        except CabinwatchError as error:
            self.problem = str(error)
            return None
        refused, refused_s = self._refused
        return None if token == refused and self._clock() - refused_s < _TOKEN_RETRY_S else token

    def refused(self, token: str) -> None:
        self._refused = token, self._clock()
        self.problem = (
            "the push server does not know push.token, which may have expired; make a new token"
        )

    def try_again(self) -> None:
        """Nothing goes without it, so the next request must not leave it out."""
        self._refused = None, -math.inf

    def sign(self, text: str) -> str:
        """A word that only the token's holder can make, and that does not give the token away."""
        with suppress(CabinwatchError):
            if token := push_token(self._push):
                return hmac.new(token.encode(), text.encode(), "sha256").hexdigest()[:16]
        return secrets.token_hex(8)  # Matches nothing.


class Topic:
    def __init__(self, url: str, push: PushSettings, clock: Clock = time.monotonic) -> None:
        self.url = url.rstrip("/")
        self.origin = _origin(url)
        self._root, _, self._name = self.url.rpartition("/")
        self._push, self._clock = push, clock
        home = self.origin == _origin(push.url or "")
        self.login = Login(push if home else PushSettings(), clock)

    def replies(self) -> "Topic":
        """Where the buttons of this topic's notifications post."""
        stem = self._name[: _LONGEST_TOPIC - len(_REPLY)]
        replies = Topic(f"{self._root}/{stem}{_REPLY}", self._push, self._clock)
        replies.login = self.login
        return replies

    def button_text(self, word: str, vehicle_name: str) -> str:
        """What a button that names no alarm posts to this topic, which vehicles may share.

        On a protected server anyone may write there, so it is signed. Elsewhere, whoever knows
        this topic's name can do anything already.
        """
        text = f"{word} {vehicle_name}".strip()
        return f"{text} {self.login.sign(text)}" if self.login.needed else text

    def publish(self, fields: dict[str, object]) -> None:
        """The text goes in a JSON body and never in a header, so any script arrives intact."""
        body = msgspec.json.encode({"topic": self._name, **fields})
        with self._request(f"{self._root}/", body, PATIENCE_S):
            pass

    @contextmanager
    def read(
        self, since: str, *, poll: bool = False, answer_s: float = PATIENCE_S
    ) -> Iterator[web.Exchange]:
        """Pass it to `lines`. `since` is a message's id, a span such as `2m`, or `all`."""
        url = f"{self.url}/json?since={quote(since, safe='')}{'&poll=1' * poll}"
        with self._request(url, None, answer_s) as exchange:
            yield exchange

    def check(self) -> None:
        """Raises unless the server answers and lets us read. Nobody is notified."""
        with self.read("1s", poll=True):
            pass

    @contextmanager
    def _request(self, url: str, body: bytes | None, answer_s: float) -> Iterator[web.Exchange]:
        def attempt(token: str | None) -> web.Exchange:
            exchange = stack.enter_context(
                web.request(
                    _ROLE, url, body=body, token=token, answer_s=answer_s, clock=self._clock
                )
            )
            _check(exchange, "read" if body is None else "write")
            return exchange

        with ExitStack() as stack:
            exchange = None
            if token := self.login.token():
                try:
                    exchange, self.login.problem = attempt(token), None
                except _BadLoginError:
                    self.login.refused(token)
            try:
                exchange = exchange or attempt(None)
            except PushError as error:
                if not (error.forbidden and self.login.problem):
                    raise
                self.login.try_again()
                raise PushError(self.login.problem, forbidden=True) from None
            yield exchange


def server_time(exchange: web.Exchange) -> float | None:
    """When the server answered, in Unix time by its own clock."""
    with suppress(ValueError, TypeError, OverflowError):
        return parsedate_to_datetime(exchange.response.getheader("Date", "")).timestamp()
    return None


def lines(exchange: web.Exchange) -> Iterator[Line]:
    while text := exchange.response.readline(_MAX_LINE_BYTES):
        try:
            line = msgspec.json.decode(text, type=Line)
        except (ValueError, msgspec.DecodeError, RecursionError):
            line = Line("unreadable")
        yield line


def _origin(url: str) -> tuple[str, str]:
    parts = urlsplit(url)
    return parts.scheme, parts.netloc.lower()


def _check(exchange: web.Exchange, right: str) -> None:
    server, status = exchange.server, exchange.response.status
    if status == HTTPStatus.TOO_MANY_REQUESTS:
        raise _too_many(exchange)
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        raise (_BadLoginError if status == HTTPStatus.UNAUTHORIZED else PushError)(
            f"{server} refused us ({status}); check the token and its right to {right}",
            forbidden=True,
        )
    if not HTTPStatus.OK <= status < HTTPStatus.MULTIPLE_CHOICES:
        raise PushError(f"{server} answered {status}; check the URL, and that the server is well")
    if exchange.is_web_page:
        raise PushError(f"{server} answered with a web page; check the URL and the network")


def _too_many(exchange: web.Exchange) -> PushError:
    server, response = exchange.server, exchange.response
    with suppress(ValueError, msgspec.DecodeError, RecursionError):
        code = msgspec.json.decode(response.read(_MAX_LINE_BYTES), type=_Refusal).code
        if code == _TOO_MANY_BAD_LOGINS:
            return _BadLoginError(f"{server} has had too many bad logins (429); check the token")
        if code == _QUOTA_SPENT:
            return PushError(
                f"{server} takes no more messages from this address until midnight UTC (429); "
                "a paid plan or a server of your own takes more",
                keep_off_s=_DAY_S - datetime.now(UTC).timestamp() % _DAY_S + _RATE_LIMITED_S,
            )
    return PushError(
        f"{server} limits how much we may send (429); it is tried again when that has passed",
        keep_off_s=_seconds(response.getheader("Retry-After", "")),
    )


def _seconds(retry_after: str) -> float:
    """Retry-After is a count of seconds, or a date."""
    try:
        if retry_after.strip().isdecimal():
            return max(float(retry_after), 1.0)
        wait = parsedate_to_datetime(retry_after) - datetime.now(UTC)
        return max(wait.total_seconds(), _RATE_LIMITED_S)
    except (ValueError, TypeError, OverflowError):
        return _RATE_LIMITED_S
