"""The conversation with the exploration server, over pyserial."""

from collections import deque
from collections.abc import Callable
from typing import TypeVar

from cabinwatch.radar.a121.protocol import (
    BOOT_BAUD_RATE,
    Header,
    Message,
    MessageSplitter,
    SystemInfo,
    command,
)
from cabinwatch.radar.interface import NoAnswerError, RadarError, plain
from cabinwatch.radar.link import Link

SETTLE_S = 1.0
"""What Acconeer's client allows the module after a break."""
GREETING_TIMEOUT_S = 1.0
_ANSWER_TIMEOUT_S = 3.0  # A set-up includes the sensor's calibration.
_HALT_TIMEOUT_S = 0.3
_MOST_WAITING_RESULTS = 256

_Answer = TypeVar("_Answer")


class Session:
    """Answers carry no sequence number, so one command is outstanding at a time."""

    def __init__(self, link: Link) -> None:
        self.port = link.port
        self._link = link
        self._splitter = MessageSplitter()
        self._results: deque[Message] = deque(maxlen=_MOST_WAITING_RESULTS)
        self._streaming = False

    def handshake(self, raised_baud_rate: int) -> SystemInfo:
        """Takes the module over from any state."""
        self._link.send_break()  # It ends a stream, and puts the UART back to its boot rate.
        self._link.pause(SETTLE_S)
        self._link.discard_input()
        # Not every adapter passes a break on, so a module may still be as a crash left it.
        stop = b"\n" + command("stop_streaming")  # The newline ends what it heard as junk.
        for baud_rate, prelude in ((BOOT_BAUD_RATE, b""), (raised_baud_rate, stop)):
            self._link.use(baud_rate)
            self._splitter = MessageSplitter()
            self._link.write(prelude + command("get_system_info"))
            for chunk in self._link.chunks(GREETING_TIMEOUT_S):
                for header in self._sort(chunk):
                    if header.system_info:
                        return header.system_info
        raise NoAnswerError(
            f"No A121 radar answers on {self.port}. Check that this is its port and that the "
            "XM125 has been flashed with Acconeer's exploration server, and unplug it for a few "
            "seconds. If RTS and CTS are not wired, set radar.flow_control to false."
        )

    def ask(self, line: bytes, what: str, pick: Callable[[Header], _Answer | None]) -> _Answer:
        """The first thing that `pick` finds in the module's answers."""
        self._link.write(line)
        for chunk in self._link.chunks(_ANSWER_TIMEOUT_S):
            for header in self._sort(chunk):
                self._refuse_error(header, f"refused {what}")
                if answer := pick(header):
                    return answer
        raise RadarError(
            f"The radar on {self.port} stopped answering. Check its cable and power supply, "
            "and that no other program reads the port."
        )

    def set_baud_rate(self, baud_rate: int) -> None:
        if baud_rate != self._link.baud_rate:
            line = command("set_uart_baudrate", baudrate=baud_rate)
            self.ask(line, f"{baud_rate} baud", lambda header: header.message == "set baudrate")
            self._link.use(baud_rate)

    def start(self) -> None:
        self._streaming = True
        self._results.clear()
        self.ask(command("start_streaming"), "to start", lambda header: header.status == "start")

    def stop(self) -> None:
        self.ask(command("stop_streaming"), "to stop", lambda header: header.status == "stop")
        self._streaming = False

    def receive(self, timeout_s: float) -> list[Message]:
        """The results since the last call, or since `start`. Empty only after `timeout_s`."""

        def feed(chunk: bytes) -> bool:
            for header in self._sort(chunk):
                self._refuse_error(header, "has failed")
            return bool(self._results)

        self._link.gather(timeout_s, feed)
        results = list(self._results)
        self._results.clear()
        return results

    def halt(self) -> None:
        """Stop the frames, promptly even when cancelled."""
        if self._streaming:
            self._link.ignore_cancellation()
            self._link.write(command("stop_streaming"))
            for chunk in self._link.chunks(_HALT_TIMEOUT_S):
                if any(header.status == "stop" for header in self._sort(chunk)):
                    return

    def _sort(self, chunk: bytes) -> list[Header]:
        """Put results aside, and return the answers."""
        messages = self._splitter.feed(chunk)
        self._results += (each for each in messages if each.header.result_info is not None)
        return [each.header for each in messages if each.header.result_info is None]

    def _refuse_error(self, header: Header, what: str) -> None:
        if header.status == "error":
            raise RadarError(
                f"The radar on {self.port} {what} ({plain(header.message)}). "
                "Check the radar settings and the module's power supply."
            )
