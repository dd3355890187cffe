"""Setting an X4 module up and reading its frames, over either back end."""

import contextlib
import math
import time

import numpy as np

from cabinwatch.frames import X4_BIN_LENGTH_M, FrameFormat, Frames
from cabinwatch.radar.interface import RadarError, plain
from cabinwatch.radar.link import baud_rate_for
from cabinwatch.radar.settings import RadarSettings
from cabinwatch.radar.x4.framing import FLOAT_DATA_HEADER, MAX_PAYLOAD_BYTES, RAW_HEADER
from cabinwatch.radar.x4.module import Module, RefusedError
from cabinwatch.radar.x4.ports import is_usb, uart_causes
from cabinwatch.radar.x4.protocol import CARRIERS_HZ, Info, Mode, Parameter
from cabinwatch.radar.x4.settings import PRF_DIVIDER

STALL_S = 2.0
"""No frame for this long means that none will come until the module is set up again."""

_BANDS = {"low": 3, "high": 4}
_ANTENNA_OFFSET_M = 0.18  # The vendor's value for the X4M03, X4M200 and X4M300.
_BYTES_PER_BIN = 8


class X4:
    """A `Radar`. It starts from any state of the module, streaming included.

    A module whose chip once timed out is wedged: it acknowledges everything and sends nothing,
    until it is reset. So a refused setting, and a second set-up without frames, end in a reset.
    """

    def __init__(self, module: Module, settings: RadarSettings) -> None:
        self._module = module
        self._settings = settings
        self._has_streamed = False
        self.frame_format = self._set_up()

    def read(self, timeout_s: float) -> Frames:
        """The frames since the last call: a few at a time, and none only after `timeout_s`."""
        bin_count = self.frame_format.bin_count
        size = _BYTES_PER_BIN * bin_count
        until_s = time.monotonic() + timeout_s
        while True:
            frames = [each for each in self._module.receive(timeout_s) if len(each.samples) == size]
            if frames and not self._has_streamed:
                del frames[0]  # A real module's first frame can be wild.
                self._has_streamed = True
            if frames or (timeout_s := until_s - time.monotonic()) <= 0:
                break
        planes = np.frombuffer(b"".join([each.samples for each in frames]), "<f4")
        pairs = planes.reshape(-1, 2, bin_count).transpose(0, 2, 1).copy()
        counters = np.array([each.counter for each in frames], np.uint32)
        return Frames(counters, pairs.view(np.complex64).reshape(-1, bin_count))

    def read_or_fail(self) -> Frames:
        """At least one frame, or RadarError if the radar has stalled."""
        if frames := self.read(STALL_S):
            return frames
        if not self._has_streamed:
            if self._set_up() == self.frame_format and (frames := self.read(STALL_S)):
                return frames
            self._reset()
        port = self._module.port
        raise RadarError(
            f"The radar on {port} sends no frames. Check its cable and power supply; "
            f"if it stays silent, unplug it for a few seconds.{uart_causes(port)}"
        )

    def _set_up(self) -> FrameFormat:
        module = self._module
        try:
            _take_over(module)
            self.description = f"{_firmware(module)} on {module.port}"
            return _start(module, self._settings)
        except RefusedError:
            self._reset()
            raise

    def _reset(self) -> None:
        """The last remedy that we have; the next attempt may profit."""
        with contextlib.suppress(RadarError):
            self._module.reset()


def _take_over(module: Module) -> None:
    """End whatever the module was doing, and give its chip a fresh start."""
    for mode in (Mode.STOP, Mode.MANUAL):
        with contextlib.suppress(RefusedError):  # An X4M03 has no modes.
            module.set_mode(mode)
    with contextlib.suppress(RefusedError):  # A chip that is off refuses this until its init.
        module.set(Parameter.FPS, 0)
    module.init()


def _firmware(module: Module) -> str:
    try:
        name = f"{module.info(Info.FIRMWARE)} {module.info(Info.VERSION)}"
    except RefusedError:
        return "unnamed"
    return plain(name)


def _start(module: Module, settings: RadarSettings) -> FrameFormat:
    sweep, band = settings.sweep_at(settings.frame_rate_hz), _BANDS[settings.band]
    for parameter, value in {
        Parameter.DOWNCONVERSION: 1,
        Parameter.DAC_MIN: sweep.dac_min,
        Parameter.DAC_MAX: sweep.dac_max,
        Parameter.ITERATIONS: sweep.iterations,
        Parameter.PULSES_PER_STEP: sweep.pulses_per_step,
        Parameter.TX_CENTER_FREQUENCY: band,
        Parameter.TX_POWER: sweep.tx_power,
        Parameter.PRF_DIV: PRF_DIVIDER,
    }.items():
        _set_and_verify(module, parameter, value)
    module.set(Parameter.FRAME_AREA_OFFSET, _ANTENNA_OFFSET_M)
    module.set(Parameter.FRAME_AREA, settings.start_m, settings.end_m)

    # The module rounds both axes, so only what it reads back is true.
    start_m, end_m = module.get(Parameter.FRAME_AREA)
    (bin_count,) = module.get(Parameter.FRAME_BIN_COUNT)
    if not (2 <= bin_count <= MAX_PAYLOAD_BYTES / _BYTES_PER_BIN and 0 < end_m - start_m < 100):
        raise _implausible_reply(module, f"{bin_count:g} bins from {start_m:g} to {end_m:g} m")
    _widen_link(module, settings, int(bin_count))
    module.set(Parameter.FPS, settings.frame_rate_hz)
    (frame_rate_hz,) = module.get(Parameter.FPS)
    if not 0 < frame_rate_hz < math.inf:
        raise _implausible_reply(module, f"{frame_rate_hz:g} frames/s")

    # A real module has one bin length. Only an emulated one can have another.
    bin_length_m = (end_m - start_m) / (bin_count - 1)
    is_usual = math.isclose(bin_length_m, X4_BIN_LENGTH_M, rel_tol=0.05)
    return FrameFormat(
        frame_rate_hz=frame_rate_hz,
        bin_count=int(bin_count),
        start_m=start_m,
        bin_length_m=X4_BIN_LENGTH_M if is_usual else bin_length_m,
        carrier_hz=CARRIERS_HZ[band],
        sweep=sweep,
    )


def _set_and_verify(module: Module, parameter: Parameter, value: int) -> None:
    module.set(parameter, value)
    with contextlib.suppress(RefusedError):  # Older firmware lacks some getters.
        (stored,) = module.get(parameter)
        if stored != value:
            raise _implausible_reply(
                module, f"{parameter.name.lower()} {stored:g} after being told {value}"
            )


def _widen_link(module: Module, settings: RadarSettings, bin_count: int) -> None:
    frame_bytes = RAW_HEADER.size + FLOAT_DATA_HEADER.size + _BYTES_PER_BIN * bin_count
    needed_baud = baud_rate_for(frame_bytes * settings.frame_rate_hz)
    if is_usb(module.port) or needed_baud <= module.baud_rate:
        return
    if needed_baud > settings.baud_rate:
        raise RadarError(
            f"{bin_count} bins at {settings.frame_rate_hz} frames/s need {needed_baud:.0f} baud on "
            f"the UART {module.port}, but radar.baud_rate is {settings.baud_rate}. Raise that, "
            "lower radar.frame_rate_hz or radar.end_m, or use USB."
        )
    module.set_baud_rate(settings.baud_rate)


def _implausible_reply(module: Module, what: str) -> RadarError:
    return RadarError(
        f"The radar on {module.port} reports {what}. Unplug it for a few seconds; "
        "if that does not help, install its firmware again."
    )
