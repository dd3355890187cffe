"""The second back end: the vendor's pymoduleconnector."""

import contextlib
import struct
import threading
import time
from collections.abc import Iterator
from typing import Any

from cabinwatch.radar.interface import RadarMissingError, pause
from cabinwatch.radar.link import open_port
from cabinwatch.radar.x4.framing import are_plausible
from cabinwatch.radar.x4.module import RefusedError
from cabinwatch.radar.x4.protocol import BOOT_BAUD_RATE, FloatData, Info, Mode, Parameter

_ANSWER_TIMEOUT_S = 1  # The library takes whole seconds.
_NAP_S = 0.4  # The library queues frames on a thread of its own, and its read cannot time out.


def load_library() -> Any:
    try:
        import pymoduleconnector
    except ImportError as error:
        raise RadarMissingError(
            f"The vendor's pymoduleconnector cannot be imported ({error}). It is not on the "
            "package index and has no 64-bit ARM build: install it from Novelda's Legacy-SW "
            "repository, with libpython3.5m and Boost 1.58, or set radar.driver to 'serial'."
        ) from error
    return pymoduleconnector


class VendorModule:
    """A `Module`. The library raises RuntimeError for refusals and timeouts alike."""

    def __init__(self, library: Any, port: str, cancel: threading.Event) -> None:
        self.port = port
        self.baud_rate = BOOT_BAUD_RATE
        self._cancel = cancel
        # The library takes no lock, and explains no failure.
        self._lock = open_port(port, BOOT_BAUD_RATE)
        try:
            self._connector = library.ModuleConnector(port, log_level=0)
        except RuntimeError as error:
            self._lock.close()
            raise RadarMissingError(
                f"pymoduleconnector cannot open {port} ({error}). Check the radar's cable."
            ) from error
        self._connector.set_default_timeout(_ANSWER_TIMEOUT_S)
        self._xep = self._connector.get_xep()

    def ping(self) -> int | None:
        with contextlib.suppress(RefusedError), self._asking("a ping"):
            return int(self._xep.ping())
        return None

    def info(self, info: Info) -> str:
        with self._asking("to name its firmware"):
            return str(self._xep.get_system_info(int(info)))

    def set_mode(self, mode: Mode) -> None:
        with self._asking(f"mode {mode.name.lower()}"):
            self._connector.get_x4m200().set_sensor_mode(int(mode), 0)  # An X4M300's is the same.

    def reset(self) -> None:
        with self._asking("to restart"):
            self._xep.module_reset()

    def init(self) -> None:
        with self._asking("to start its radar chip"):
            self._xep.x4driver_init()
        self._queued_frames()

    def set(self, parameter: Parameter, *values: float) -> None:
        with self._asking(parameter.name.lower()):
            getattr(self._xep, f"x4driver_set_{parameter.name.lower()}")(*values)

    def get(self, parameter: Parameter) -> tuple[float, ...]:
        with self._asking(f"to tell its {parameter.name.lower()}"):
            value = getattr(self._xep, f"x4driver_get_{parameter.name.lower()}")()
        return (value.start, value.end) if parameter is Parameter.FRAME_AREA else (value,)

    def set_baud_rate(self, baud_rate: int) -> None:
        with self._asking(f"{baud_rate} baud"):
            self._xep.set_baudrate(baud_rate)
        self.baud_rate = baud_rate

    def receive(self, timeout_s: float) -> list[FloatData]:
        until_s = time.monotonic() + timeout_s
        while not (frames := self._queued_frames()) and (left_s := until_s - time.monotonic()) > 0:
            pause(min(left_s, _NAP_S), self._cancel)
        return frames

    def halt(self) -> None:
        self._cancel = threading.Event()  # Stopping is how we obey a cancellation.
        self.set(Parameter.FPS, 0)
        if self.baud_rate != BOOT_BAUD_RATE:
            self.set_baud_rate(BOOT_BAUD_RATE)

    def close(self) -> None:
        with contextlib.closing(self._lock), contextlib.suppress(RuntimeError):
            self._connector.close()

    def _queued_frames(self) -> list[FloatData]:
        with self._asking("to send frames"):
            count = self._xep.peek_message_data_float()
            messages = [self._xep.read_message_data_float() for _ in range(count)]
        frames = [
            FloatData(each.info, struct.pack(f"<{len(each.data)}f", *each.data))
            for each in messages
        ]
        # The library passes on a frame that has lost a byte.
        return [frame for frame in frames if are_plausible(frame.samples)]

    @contextlib.contextmanager
    def _asking(self, what: str) -> Iterator[None]:
        pause(0, self._cancel)
        try:
            yield
        except RuntimeError as error:
            raise RefusedError(self.port, what, str(error)) from error
