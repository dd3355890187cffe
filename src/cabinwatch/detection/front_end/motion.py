"""The front end: mended frames become the last minute of motion in each range cell."""

from dataclasses import dataclass

import numpy as np

from cabinwatch.detection.compiled import Complex, Real
from cabinwatch.detection.front_end import kernels
from cabinwatch.detection.front_end.mending import Mender
from cabinwatch.detection.front_end.timeline import Second
from cabinwatch.detection.spectrum import Spectrum
from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat

HISTORY_S = 60
WAVEFORM_S = 30
SLOWEST_HZ, FASTEST_HZ = 6 / 60, 120 / 60
"""The rates of breathing that we look for."""

# The pulse's 1.4 GHz resolve about 10 cm. Finer bins repeat each other, and only add noise.
_CELL_M = 0.1
# An MTI with this corner makes 1/f noise about flat over the rates of breathing.
_MTI_HZ = 0.25
_SLOW_BELOW_HZ = 1.1 * FASTEST_HZ
# Above the first harmonic of most breathing: what moves this fast is no sleeping chest.
FAST_ABOVE_HZ = 2.8
_LEAK_HZ = SLOWEST_HZ / 2
_LEAST_FRAME_RATE_HZ = 9.5
# From here on, a breath of 3 mm takes an echo half way round its circle.
_WRAPPING_RAD_PER_MM = 1.0
# The slow band needs no more samples than this, and every look costs by the sample.
_LEAST_SAMPLE_RATE_HZ = 6.5


def cell_weights(frame_format: FrameFormat) -> Real:
    """[bins, cells]: each cell is a triangular mean of the bins about it."""
    width = max(1, round(_CELL_M / frame_format.bin_length_m))
    bins = np.arange(frame_format.bin_count)
    weights = np.maximum(width - abs(bins[:, None] - bins[::width]), 0)
    return np.asarray(weights / weights.sum(axis=0))


@dataclass(frozen=True, slots=True, eq=False)
class Motion:
    """A stretch of time as [samples, cells], oldest first, at the front end's `sample_rate_hz`."""

    slow: Complex
    """The MTI's output in the band of breathing."""
    fast: Complex
    """The MTI's output above that band, scaled so that white noise is as strong as in `slow`.
    It is sampled too seldom to show its rate, and shows only its power and its place."""
    cells: Complex
    """Not filtered at all."""


class _History:
    """The newest rows of some streams. With room to spare, they are one slice, and seldom moved."""

    def __init__(self, streams: int, rows: int, columns: int) -> None:
        self._rows = rows
        self._buffer = np.zeros((streams, rows * 3 // 2, columns), np.complex128)
        self._end = self.held = 0

    def add(self, *streams: Complex) -> None:
        count = len(streams[0])
        if self._end + count > self._buffer.shape[1]:
            self._buffer[:, : self._rows] = self._buffer[:, self._end - self._rows : self._end]
            self._end = self._rows
        for index, stream in enumerate(streams):
            self._buffer[index, self._end : self._end + count] = stream
        self._end += count
        self.held = min(self.held + count, self._rows)

    def last(self, rows: int) -> Complex:
        return self._buffer[:, self._end - min(rows, self.held) : self._end]


class FrontEnd:
    def __init__(self, frame_format: FrameFormat) -> None:
        self.frame_rate_hz = rate_hz = frame_format.frame_rate_hz
        if not rate_hz >= _LEAST_FRAME_RATE_HZ:
            raise CabinwatchError(
                f"{rate_hz:g} frames a second are too few to tell breathing from rain. "
                "Use 10 to 60."
            )
        self._stride = int(rate_hz / _LEAST_SAMPLE_RATE_HZ)
        self.sample_rate_hz = rate_hz / self._stride
        self.rad_per_mm = 4e-3 * np.pi / frame_format.wavelength_m
        """How far an echo turns as its source moves: 0.3 at 7.29 GHz, and 2.5 at 60."""
        self.phase_wraps = self.rad_per_mm >= _WRAPPING_RAD_PER_MM
        self._weights = cell_weights(frame_format)
        self._complex_weights = self._weights.astype(np.complex128)
        self.range_m: Real = frame_format.range_m @ self._weights
        self._forget = kernels.forgetting(_MTI_HZ, rate_hz)
        self._leak = kernels.forgetting(_LEAK_HZ, rate_hz)
        self._low_pass = kernels.butterworth(_SLOW_BELOW_HZ, rate_hz)
        self._high_pass = kernels.butterworth(FAST_ABOVE_HZ, rate_hz, high_pass=True)
        self.slow_response = self._response(self._low_pass)
        """The share of power that reaches the slow band, at each rate."""
        fast_gain = self._response(self._high_pass).power.sum()
        self._high_pass[0, :3] *= np.sqrt(self.slow_response.power.sum() / fast_gain)
        self._samples = _History(3, round(HISTORY_S * self.sample_rate_hz), len(self.range_m))
        self._frames = _History(2, round(WAVEFORM_S * rate_hz), len(self.range_m))
        self._mender: Mender | None = None
        self._settled = False
        self._skip = 0
        self.age_s = 0
        """Seconds of unbroken motion since the filters settled."""

    @property
    def echo(self) -> Complex:
        """The static echo of each cell."""
        bins = self._mender.echo if self._mender else np.zeros(len(self._weights), np.complex128)
        return np.asarray(bins @ self._complex_weights)

    @property
    def echo_power(self) -> Real:
        bins = self._mender.echo if self._mender else np.zeros(len(self._weights), np.complex128)
        return np.asarray((bins.real**2 + bins.imag**2) @ self._weights)

    def forget(self) -> None:
        """Drop all motion so far, with its tail in the filters."""
        self._settled = False
        self._samples.held = self._frames.held = self.age_s = 0

    def restart(self) -> None:
        """As `forget`, and take the static echoes anew as well."""
        self._mender = None
        self.forget()

    def add(self, second: Second) -> Complex:
        """Gives the second's mended frames as [frames, cells]."""
        if self._mender is None or self._mender.lost_track:
            self.forget()
            self._mender = Mender(second, self.frame_rate_hz)
        cells = self._mender.mend(second) @ self._complex_weights
        if not self._settled:
            self._clutter = cells.mean(axis=0)
            self._total = np.zeros_like(self._clutter)
            self._states = np.zeros((2, 2, 2, len(self._clutter)), np.complex128)
        motion = kernels.exponential_mti(cells, self._clutter, self._forget)
        slow = kernels.biquads(motion, self._low_pass, self._states[0])
        fast = kernels.biquads(motion, self._high_pass, self._states[1])
        chest = kernels.leaky_cumsum(motion, self._total, self._forget - self._leak, self._leak)
        if self._settled:  # The first second only settles the filters.
            kept = slice(self._skip, None, self._stride)
            self._skip = (self._skip - len(cells)) % self._stride
            self._samples.add(slow[kept], fast[kept], cells[kept])
            self._frames.add(chest, cells)
            self.age_s += 1
        self._settled = True
        return cells

    def last(self, seconds: float) -> Motion:
        """The newest stretch, or all there is. It is valid until the next `add`."""
        streams = self._samples.last(round(seconds * self.sample_rate_hz))
        return Motion(streams[0], streams[1], streams[2])

    def waveforms(self) -> tuple[Complex, Complex]:
        """Every frame of the last `WAVEFORM_S`: the MTI's output summed back, and its input."""
        streams = self._frames.last(self._frames.held)
        return streams[0], streams[1]

    def _response(self, sections: Real) -> Spectrum:
        """Of the MTI and then `sections`."""
        impulse = np.zeros((round(10 * self.frame_rate_hz), 1), np.complex128)
        impulse[0] = 1
        motion = kernels.exponential_mti(impulse, np.zeros(1, np.complex128), self._forget)
        response = kernels.biquads(motion, sections, np.zeros((2, 2, 1), np.complex128))
        return Spectrum.of(response[:, 0].real, self.frame_rate_hz)
