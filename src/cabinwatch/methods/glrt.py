"""The harmonic detector and maximum-likelihood rate of Sensors 21, 3529 (2021).

One bin's complex samples are fitted with a Fourier series in the unknown rate. The paper's
statistic is the fit's energy, against a threshold found by trial. Here it is the fit's share of
all the energy, which needs no knowledge of the noise and has a threshold that can be computed.
The paper also counts the constant term, which any wall supplies; here it is fitted and left out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats
from scipy import signal as sp

from cabinwatch.detection.compiled import Complex, Real
from cabinwatch.detection.spectrum import peak_offset
from cabinwatch.methods.clip import Clip, Estimate
from cabinwatch.methods.spectra import BREATHING, Band, principal_axis, spectrum, within

_HARMONICS = 2
_FALSE_ALARMS = 1e-7
_GRID_POINTS_PER_PEAK = 8
_LEAST_FUNDAMENTAL = 0.2


@dataclass(frozen=True)
class Fit:
    frequency_hz: float
    share: float
    """Of the signal's energy, from 0 to 1: the test statistic."""


def high_pass(samples: Complex, rate_hz: float) -> Complex:
    """Remove what is slower than breathing (section 3.1)."""
    sections = sp.butter(2, 0.9 * BREATHING[0], "highpass", fs=rate_hz, output="sos")
    return np.asarray(sp.sosfiltfilt(sections, samples, axis=0))


def whiten(signal: Complex) -> Complex:
    """Take from each sample what the last predicts of it.

    A real echo flickers with a 1/f spectrum, which a test for white noise takes for slow
    breathing. The appendix allows for any noise covariance; this is the simplest estimate of it.
    """
    memory = np.vdot(signal[:-1], signal[1:]).real / np.vdot(signal, signal).real
    return np.asarray(signal[1:] - memory * signal[:-1])


def breathing_bin(samples: Complex, rate_hz: float, band: Band = BREATHING) -> int:
    """The bin with the tallest peak of the range-Doppler map within `band` (section 3.1)."""
    frequency_hz, magnitude = spectrum(samples, rate_hz, padding=2)
    return int(magnitude[within(frequency_hz, band)].max(axis=0).argmax())


def fit_harmonics(
    signal: Complex, rate_hz: float, band: Band = BREATHING, harmonics: int = _HARMONICS
) -> Fit:
    """The rate at which the series explains the most (equation 7).

    A series in half the true rate fits a pure tone just as well, on which the paper is silent.
    Fits whose fundamental holds less than a fifth of their energy are passed over.
    """
    signal = signal - signal.mean()
    size = _GRID_POINTS_PER_PEAK * harmonics * len(signal)
    orders = np.arange(-harmonics, harmonics + 1)
    grid = np.arange(np.ceil(band[0] / rate_hz * size), band[1] / rate_hz * size).astype(np.intp)
    # On this grid, one FFT holds the signal's product with every column of every H.
    products = np.fft.fft(signal, size)[np.outer(grid, orders) % size]
    shares = _fitted_energy(products, 2 * np.pi * grid / size, len(signal))
    shares /= np.sum(np.abs(signal) ** 2)
    power = np.abs(products) ** 2
    plausible = power[:, np.abs(orders) == 1].sum(axis=1) >= _LEAST_FUNDAMENTAL * power.sum(axis=1)
    best = int(np.argmax(shares * plausible))
    top = grid[best] + peak_offset(shares, best)
    return Fit(float(top / size * rate_hz), float(shares[best]))


def _fitted_energy(products: Complex, rad_per_sample: Real, count: int) -> Real:
    """|Px|² at each rate, from H*x. H*H is a Dirichlet kernel, so H itself is never built."""
    orders = np.arange(products.shape[1])
    angle = rad_per_sample[:, None, None] * (orders - orders[:, None])
    gram = count * special.diric(angle, count) * np.exp(0.5j * (count - 1) * angle)
    weights = np.linalg.solve(gram, products[..., None])[..., 0]
    return np.asarray(np.sum(products.conj() * weights, axis=1).real)


def threshold(
    false_alarms: float,
    count: int,
    rate_hz: float,
    band: Band = BREATHING,
    harmonics: int = _HARMONICS,
) -> float:
    """The `share` that `count` samples of white noise pass with probability `false_alarms`.

    At one rate the share has a beta distribution. Rice's formula adds how often it is expected
    to rise through the threshold during the search, which errs slightly on the safe side.
    """
    fitted = 2 * harmonics
    spare = count - 1 - fitted
    share = stats.beta(fitted, spare)
    search_rad = 2 * np.pi * (band[1] - band[0]) / rate_hz
    curvature = np.mean(np.arange(1, harmonics + 1) ** 2) * count**2 / 12

    def excess(level: float) -> float:
        mean_rise = np.sqrt(level * (1 - level) * curvature / spare / np.pi)
        return float(share.sf(level) + search_rad * share.pdf(level) * mean_rise - false_alarms)

    return float(optimize.brentq(excess, 0, 1))


def cramer_rao_bound(snr: float, count: int, rate_hz: float, bandwidth: float = 1.0) -> float:
    """The least standard deviation, in Hz, of any unbiased rate (equation 8).

    `snr` is the series' power over that of the complex noise, and `bandwidth` its rms harmonic
    number. Equation 10 gives the square of that, though equation 8 squares it again. And the
    paper's 12, with its SNR halved, belongs to a real tone: in its own complex model it is 6.
    """
    variance_rad = 6 / (snr * bandwidth**2 * count * (count**2 - 1))
    return float(np.sqrt(variance_rad) * rate_hz / (2 * np.pi))


def estimate(clip: Clip, false_alarms: float = _FALSE_ALARMS) -> Estimate:
    samples = high_pass(clip.samples[:, clip.bins], clip.rate_hz)
    chosen = breathing_bin(samples, clip.rate_hz)
    signal = samples[:, chosen]
    # Each bin of the zone was a chance for noise to pass.
    level = threshold(false_alarms / len(clip.bins), len(signal) - 1, clip.rate_hz)
    return Estimate(
        occupied=fit_harmonics(whiten(signal), clip.rate_hz).share > level,
        range_m=float(clip.range_m[chosen]),
        breaths_per_min=60 * fit_harmonics(signal, clip.rate_hz).frequency_hz,
        chest=principal_axis(signal),
    )
