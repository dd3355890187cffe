"""One HTTP request. A URL's path is a secret here, so errors name only the server."""

import http.client
import socket
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple
from urllib.parse import urlsplit

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.credentials import explain_certificate
from cabinwatch.outputs.link import PATIENCE_S, patience_s
from cabinwatch.version import __version__


class SilenceError(CabinwatchError):
    """The connection was made, but the answer, or the rest of it, did not come in time."""


class Exchange(NamedTuple):
    server: str
    """What to call it in a message."""
    response: http.client.HTTPResponse
    socket: socket.socket
    asked_s: float
    """When the request left, after the handshakes."""

    @property
    def is_web_page(self) -> bool:
        """A hotspot's login page answers any request with 200."""
        return "html" in self.response.getheader("Content-Type", "")


class _Connection(http.client.HTTPConnection):
    """It times TCP's handshake, and allows TLS and the answer as long as that link needs."""

    def __init__(self, netloc: str, *, tls: bool, answer_s: float) -> None:
        self.default_port = http.client.HTTPS_PORT if tls else http.client.HTTP_PORT
        super().__init__(netloc, timeout=PATIENCE_S)
        self._tls, self._answer_s = tls, answer_s

    def connect(self) -> None:
        began_s = time.monotonic()
        super().connect()
        round_trip_s = time.monotonic() - began_s
        if self._tls:
            self.sock.settimeout(patience_s(round_trip_s))
            context = ssl.create_default_context()
            self.sock = context.wrap_socket(self.sock, server_hostname=self.host)
        self.sock.settimeout(patience_s(round_trip_s, at_least_s=self._answer_s))


@contextmanager
def request(
    role: str,
    url: str,
    *,
    body: bytes | None = None,
    token: str | None = None,
    answer_s: float = PATIENCE_S,
    clock: Callable[[], float] = time.monotonic,
) -> Iterator[Exchange]:
    """A POST of JSON, or without `body` a GET. Failures while reading are explained too.

    Redirects are not followed, for they would take the token elsewhere.
    """
    parts = urlsplit(url)
    server = f"the {role} {parts.netloc}"
    target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    headers = {"User-Agent": f"cabinwatch/{__version__}"}
    if body is not None:
        headers["Content-Type"] = "application/json"
    if token:
        headers["Authorization"] = f"Bearer {token}"
    tls = parts.scheme == "https"
    sock = None
    try:
        with closing(_Connection(parts.netloc, tls=tls, answer_s=answer_s)) as connection:
            connection.request("GET" if body is None else "POST", target, body, headers)
            sock, asked_s = connection.sock, clock()
            with connection.getresponse() as response:
                yield Exchange(server, response, sock, asked_s)
    except ssl.SSLCertVerificationError as error:
        remedy = "add its authority to this system's certificates"
        raise CabinwatchError(explain_certificate(error, server, remedy)) from None
    except (OSError, http.client.HTTPException, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "no proper answer"
        failure = SilenceError if sock and isinstance(error, TimeoutError) else CabinwatchError
        raise failure(f"cannot reach {server} ({cause}); check the network and the URL") from None
