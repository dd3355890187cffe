"""From a port to a streaming X4."""

import contextlib
import threading
import time
from collections.abc import Iterator

from cabinwatch.radar.interface import NoAnswerError, Radar, RadarError, pause
from cabinwatch.radar.settings import RadarSettings
from cabinwatch.radar.x4.driver import X4
from cabinwatch.radar.x4.module import Module
from cabinwatch.radar.x4.ports import refuse_bootloader, uart_causes
from cabinwatch.radar.x4.protocol import Readiness
from cabinwatch.radar.x4.serial_module import SerialModule

PING_PATIENCE_S = 3.0
"""A module is deaf for about 2 s after power-up."""
_PING_PAUSE_S = 0.05


@contextlib.contextmanager
def open_x4(port: str, settings: RadarSettings, cancel: threading.Event) -> Iterator[Radar]:
    with contextlib.closing(_open_module(port, settings, cancel)) as module:
        _handshake(module, cancel)
        try:
            yield X4(module, settings)
        finally:
            with contextlib.suppress(RadarError):
                module.halt()  # Closing the port would leave it transmitting.


def _open_module(port: str, settings: RadarSettings, cancel: threading.Event) -> Module:
    if settings.driver == "moduleconnector":
        from cabinwatch.radar.x4.vendor_module import VendorModule, load_library

        return VendorModule(load_library(), port, cancel)
    return SerialModule(port, settings.baud_rate, cancel)


def _handshake(module: Module, cancel: threading.Event) -> None:
    until_s = time.monotonic() + PING_PATIENCE_S
    while (readiness := module.ping()) != Readiness.READY:
        if readiness == Readiness.SAFE_MODE:
            module.reset()
            raise RadarError(
                f"The radar on {module.port} had crashed into safe mode and is being restarted. "
                "Try again in a few seconds; if it recurs, check its power supply."
                + uart_causes(module.port)
            )
        if time.monotonic() >= until_s:
            refuse_bootloader(module.port)
            raise NoAnswerError(
                f"No X4 radar answers on {module.port}. Check that this is its port and that it "
                "has power; a module powered through its USB socket does not use its UART pins."
                + uart_causes(module.port)
            )
        pause(_PING_PAUSE_S, cancel)
