"""Range by kurtosis and rate by a frequency accumulator: Liang, Appl. Sci. 9, 355 (2019).

The method was made for real samples of a 400 MHz pulse, and depends on the carrier: the kurtosis
ripples at twice its frequency. So the X4's baseband is put back on a carrier (`to_rf`), and the
paper's steps run on that, with their filters and windows scaled to the carrier.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal as sp

from cabinwatch.detection.compiled import Real
from cabinwatch.frames import SPEED_OF_LIGHT_M_PER_S
from cabinwatch.methods.clip import Clip, Estimate
from cabinwatch.methods.spectra import BREATHING, Band, spectrum, within

# In units of the carrier, or of the range over which it turns once: 0.375 m in the paper.
_PASS_BAND = (0.4, 1.8)
_RIPPLE_BAND = (1.5, 3.0)  # 0.6 to 1.2 GHz.
_SAMPLES_PER_CYCLE = 12  # What the paper's mean of seven leaves.
_WINDOW_CYCLES = 6.2  # 512 samples before smoothing.
_BINS_PER_CYCLE = 2  # A carrier of 1.458 GHz: the lowest that clears the X4's bandwidth.
_CABIN_AGREEMENT_M = 0.25  # In a zone 1.4 m deep, chance alone would meet the paper's 0.5 m.


@dataclass(frozen=True, kw_only=True, eq=False)
class Rf:
    """Real samples of a pulse on a carrier."""

    samples: Real
    """[frames, fast time]"""
    range_m: Real
    carrier_hz: float
    frame_rate_hz: float

    @property
    def cycle_m(self) -> float:
        return SPEED_OF_LIGHT_M_PER_S / self.carrier_hz / 2

    @property
    def samples_per_cycle(self) -> float:
        return float(self.cycle_m / (self.range_m[1] - self.range_m[0]))


def to_rf(clip: Clip) -> Rf:
    """Interpolate baseband along range, and put it on a low carrier. Phase keeps its meaning."""
    finer = _SAMPLES_PER_CYCLE // _BINS_PER_CYCLE
    envelope = sp.resample_poly(clip.samples, finer, 1, axis=1)
    steps = np.arange(envelope.shape[1])
    axes = clip.frame_format
    return Rf(
        samples=np.real(envelope * np.exp(2j * np.pi * steps / _SAMPLES_PER_CYCLE)),
        range_m=axes.start_m + axes.bin_length_m * steps / finer,
        carrier_hz=SPEED_OF_LIGHT_M_PER_S / (2 * _BINS_PER_CYCLE * axes.bin_length_m),
        frame_rate_hz=clip.rate_hz,
    )


def remove_mean_and_trend(rf: Rf) -> Rf:
    """Take a straight line in slow time out of each sample (equations 9 to 11).

    Equation 9 averages over range as well, which would remove no clutter.
    """
    return replace(rf, samples=sp.detrend(rf.samples, axis=0))


def band_pass(rf: Rf) -> Rf:
    """A fifth-order Butterworth filter along fast time (12 to 14), both ways to keep the range.

    The corners that the paper prints lie above its own carrier. These keep their ratio.
    """
    sections = sp.butter(5, _PASS_BAND, "bandpass", fs=rf.samples_per_cycle, output="sos")
    filtered = sp.sosfiltfilt(sections, rf.samples, axis=1, padlen=len(rf.range_m) // 4)
    return replace(rf, samples=filtered)


def smooth(rf: Rf) -> Rf:
    """Replace groups of samples along fast time by their mean (15): seven, on the paper's radar."""
    group = max(1, round(rf.samples_per_cycle / _SAMPLES_PER_CYCLE))

    def means(values: Real) -> Real:
        whole = values[..., : values.shape[-1] // group * group]
        return np.asarray(whole.reshape(*values.shape[:-1], -1, group).mean(axis=-1))

    return replace(rf, samples=means(rf.samples), range_m=means(rf.range_m))


def automatic_gain(rf: Rf) -> Rf:
    """Divide each sample by the largest at or beyond it, which is what the loop of (18) comes to.

    The paper takes signed maxima, which may be near zero or negative. These are magnitudes.
    """
    largest = np.maximum.accumulate(np.abs(rf.samples[:, ::-1]), axis=1)[:, ::-1]
    return replace(rf, samples=rf.samples / np.maximum(largest, np.finfo(float).tiny))


def kurtosis(rf: Rf) -> Real:
    """The excess kurtosis of each sample over slow time (19): 0 for noise, -1.5 for a sine."""
    power = rf.samples**2
    spread = np.maximum(power.mean(axis=0) ** 2, np.finfo(float).tiny)
    return np.asarray((power**2).mean(axis=0) / spread - 3)


def range_by_kurtosis(rf: Rf, near_m: float, far_m: float) -> float:
    """Where a windowed Fourier transform finds the kurtosis rippling most (21 to 23)."""
    window = sp.get_window("hamming", round(_WINDOW_CYCLES * rf.samples_per_cycle))
    transform = sp.ShortTimeFFT(window, 1, rf.samples_per_cycle, mfft=4 * len(window))
    profile = np.pad(kurtosis(rf), (0, len(window)), "edge")
    ripple = np.abs(transform.stft(profile, 0, len(rf.range_m), padding="edge"))
    strength = ripple[within(transform.f, _RIPPLE_BAND)].max(axis=0)
    return float(rf.range_m[np.argmax(strength * within(rf.range_m, (near_m, far_m)))])


def accumulate(magnitude: Real, times: int = 4) -> Real:
    """The frequency accumulator (24, 25), with its peak scaled to 1.

    As printed, each pass adds to a spectrum a copy of itself times ±j and takes the squared
    magnitude. That squares it, so four passes raise it to the 16th power.
    """
    return np.asarray((magnitude / magnitude.max()) ** 2**times)


def range_and_rate(
    rf: Rf, near_m: float, far_m: float, band: Band = BREATHING
) -> tuple[float, float]:
    """The range in metres and the rate in Hz at the peak of the accumulator (26 to 29)."""
    inside = within(rf.range_m, (near_m, far_m))
    frequency_hz, magnitude = spectrum(rf.samples[:, inside], rf.frame_rate_hz, padding=8)
    in_band = within(frequency_hz, band)
    accumulated = accumulate(magnitude[in_band])
    line = accumulated.sum(axis=1).argmax()
    return float(rf.range_m[inside][accumulated[line].argmax()]), float(frequency_hz[in_band][line])


def detect(
    rf: Rf, near_m: float, far_m: float, *, gain: bool = True, agreement_m: float = 0.5
) -> Estimate:
    """The whole method. Someone is there if the two ranges agree (30, and section 4.7)."""
    rf = smooth(band_pass(remove_mean_and_trend(rf)))
    rf = automatic_gain(rf) if gain else rf
    range_m, frequency_hz = range_and_rate(rf, near_m, far_m)
    return Estimate(
        occupied=abs(range_m - range_by_kurtosis(rf, near_m, far_m)) < agreement_m,
        range_m=range_m,
        breaths_per_min=60 * frequency_hz,
        chest=rf.samples[:, np.abs(rf.range_m - range_m).argmin()],
    )


def estimate(clip: Clip, *, gain: bool = False) -> Estimate:
    """On an X4 the gain is off by default: it lifts multipath level with the chest itself."""
    zone = clip.zone
    return detect(to_rf(clip), zone.near_m, zone.far_m, gain=gain, agreement_m=_CABIN_AGREEMENT_M)
