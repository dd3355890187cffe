"""A thread that follows a topic, and says of each message when it was sent."""

import math
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs import web
from cabinwatch.outputs.ntfy.client import Line, PushError, Topic, lines, server_time
from cabinwatch.outputs.pacing import Retry
from cabinwatch.outputs.worker import Clock, Worker

REPLIES_FAILING = "replies_failing"

_OPENING_S = 5.0
"""ntfy's first line comes at once. A link that has shown itself slow gets longer."""
_SILENCE_S = 55.0
"""ntfy sends a keep-alive every 45 s. A mobile link often dies with no other sign."""
_STEADY_S = 30.0
_LONGEST_STREAM_S = 6 * 3600.0
"""Each stream compares the server's clock with ours once, and the two drift apart."""
_RETRY_S, _IDLE_RETRY_S, _FORBIDDEN_RETRY_S = 20.0, 120.0, 3600.0
_ALARM_POLL_S, _IDLE_POLL_S = 8.0, 30.0
"""ntfy grants an address one request every 5 s, and the alarm itself must have its share."""
_LASTING_S = 600.0
"""A modem that is still starting, or a tunnel, is over sooner, and a word may then be waiting."""
_POLLING_S = 600.0
"""After so long, a stream is tried again."""
_GRACE_S = 30.0


class Heard(NamedTuple):
    line: Line
    sent_s: float
    """On our monotonic clock: no later than the truth, but for the server's whole seconds."""


class Follower(Worker):
    """`heard` takes each message, on this thread. `awaited` says whether something rings that a
    button would answer.

    The server keeps messages for hours, so one that is sent while the link is down comes later.
    Its age is told by the server's clock alone, since the Pi's may be days out.
    """

    def __init__(
        self,
        topic: Topic,
        awaited: Callable[[], bool],
        heard: Callable[[Heard], None],
        clock: Clock,
    ) -> None:
        super().__init__("replies", clock)
        self._topic, self._since, self._awaited, self._heard = topic, "all", awaited, heard
        self._retry = Retry(first_s=2.0, ringing_s=_RETRY_S)
        self._begun = self._was_awaited = False
        self._socket: socket.socket | None = None
        self._failure: tuple[float, str] | None = None
        self._forbidden = False
        self._silent_streams = 0
        """In a row, and with nothing after their first line: a proxy that buffers does that."""
        self._stream_again_s = self._polled_s = -math.inf
        self._poll_took_s = 0.0

    def begin(self) -> None:
        """Call it whenever `awaited` may have changed. Nothing is read before the first call, or
        an answer sent during a reboot would come before its alarm is known."""
        awaited = self._awaited()
        if awaited and not self._was_awaited and not self._forbidden:
            self._failure = None  # It may be an old one, and gets its grace from now.
        self._begun, self._was_awaited = True, awaited
        self.wake()

    def ask_to_stop(self) -> None:
        super().ask_to_stop()
        if sock := self._socket:
            with suppress(OSError):  # Below TLS, which the reading thread is inside.
                socket.socket.shutdown(sock, socket.SHUT_RDWR)

    def problem(self, now_s: float) -> str | None:
        """A tunnel is no fault while nothing rings. A refusal would meet the next alarm too."""
        failure = self._failure
        if failure and (self._forbidden or (self._awaited() and now_s - failure[0] >= _GRACE_S)):
            return f"the notifications' buttons cannot be heard on their reply topic: {failure[1]}"
        return None

    def _step(self) -> float | None:
        if not self._begun:
            return None
        now_s, awaited = self._clock(), self._awaited()
        if wait_s := self._retry.wait_s(now_s, in_alarm=awaited):
            return wait_s
        try:
            if now_s >= self._stream_again_s:
                self._stream()
                return 0
            due_s = self._polled_s + (_ALARM_POLL_S if awaited else _IDLE_POLL_S)
            if now_s < due_s:
                return due_s - now_s
            self._poll()
        except CabinwatchError as error:
            self._fail(error)
        return 0

    def _stream(self) -> None:
        began_s, count = self._clock(), 0
        opening_s = _OPENING_S + 2 * self._poll_took_s
        try:
            with self._topic.read(self._since, answer_s=opening_s) as exchange:
                self._socket = exchange.socket
                stream, opened_at = lines(exchange), server_time(exchange)
                while not self._stopping and self._clock() - began_s < _LONGEST_STREAM_S:
                    with self._at_rest():
                        line = next(stream, None)
                    if line is None:
                        raise PushError("the push server hung up; check what stands before it")
                    exchange.socket.settimeout(_SILENCE_S)
                    count += 1
                    opened_at = (line.event == "open" and line.time) or opened_at
                    self._hear(line, exchange, opened_at)
        except web.SilenceError:
            # If a poll gets through, the link is well and a proxy holds the stream back.
            self._silent_streams = self._silent_streams + 1 if count <= 1 else 0
            self._poll()
            if self._silent_streams > 1:
                self._stream_again_s = self._clock() + _POLLING_S
        finally:
            self._socket = None
            if count and self._clock() - began_s >= _STEADY_S:
                self._retry.reset()

    def _poll(self) -> None:
        began_s = self._clock()
        with self._topic.read(self._since, poll=True) as exchange:
            self._polled_s, self._poll_took_s = self._clock(), self._clock() - began_s
            self._failure, self._forbidden = None, False
            for line in lines(exchange):
                self._hear(line, exchange, server_time(exchange))
        self._retry.reset()

    def _hear(self, line: Line, exchange: web.Exchange, answered_at: float | None) -> None:
        if line.event != "unreadable":
            self._failure, self._forbidden = None, False
        if line.event != "message":
            return
        self._since = line.id or self._since
        if line.time is None or answered_at is None:
            self._heard(Heard(line, -math.inf))
        else:
            self._heard(Heard(line, exchange.asked_s + line.time - answered_at))

    def _fail(self, error: CabinwatchError) -> None:
        refusal = error if isinstance(error, PushError) else PushError(str(error))
        now_s = self._clock()
        if refusal.forbidden or not self._forbidden:
            self._failure = self._failure[0] if self._failure else now_s, str(error)
            self._forbidden = refusal.forbidden
        lasting = self._failure is not None and now_s - self._failure[0] > _LASTING_S
        longest_s = (
            _FORBIDDEN_RETRY_S if self._forbidden else _IDLE_RETRY_S if lasting else _RETRY_S
        )
        self._retry.failed(now_s, longest_s=longest_s, keep_off_s=refusal.keep_off_s)
