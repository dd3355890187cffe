"""Three ways to split a signal into modes, as [modes, samples]. Each is repeatable."""

from collections.abc import Sequence
from types import ModuleType

import numpy as np

from cabinwatch.detection.compiled import Real
from cabinwatch.errors import CabinwatchError
from cabinwatch.methods.spectra import Band, spectrum, within

_VMD_TOLERANCE = 1e-10
_VMD_ITERATIONS = 500


def emd_library() -> ModuleType:
    try:
        import PyEMD
    except ImportError as error:
        raise CabinwatchError(
            "EMD-signal is not installed. Add the study extra: pip install EMD-signal"
        ) from error
    library: ModuleType = PyEMD
    return library


def emd(signal: Real) -> Real:
    """Empirical mode decomposition: the fastest mode first, the trend last."""
    scale = signal.std() or 1.0  # The library's stopping rules are in absolute units.
    return np.asarray(scale * emd_library().EMD().emd(signal / scale))


def eemd(signal: Real, *, trials: int = 50, noise: float = 0.05, seed: int = 0) -> Real:
    """The mean of EMDs, each with white noise added at `noise` times the signal's span."""
    scale = signal.std() or 1.0
    # In parallel, the library's workers draw their noise in an order that no seed fixes.
    ensemble = emd_library().EEMD(trials, noise, parallel=False, separate_trends=True)
    ensemble.noise_seed(seed)
    return np.asarray(scale * ensemble.eemd(signal / scale))


def vmd(
    signal: Real, rate_hz: float, guesses_hz: Sequence[float], bandwidth_hz: float
) -> tuple[Real, Real]:
    """Variational mode decomposition: a mode for each guess, and the centre it settled at in Hz.

    Pan's equations 3.18 to 3.21, with no Lagrangian step, which leaves noise out of the modes.
    Each mode's filter falls to a half at `bandwidth_hz` from its centre. That stands in for alpha,
    which the equations double and Dragomiretskiy and Zosso's code does not: theirs is
    (rate_hz / bandwidth_hz)².
    """
    count = len(signal)
    mirrored = np.pad(signal, (count // 2, count - count // 2), "symmetric")
    unexplained = np.fft.rfft(mirrored)
    frequency_hz = np.fft.rfftfreq(len(mirrored), 1 / rate_hz)
    centres_hz = np.array(guesses_hz, np.float64)
    spectra = np.zeros((len(centres_hz), len(frequency_hz)), np.complex128)
    for _ in range(_VMD_ITERATIONS):
        before = spectra.copy()
        for k, centre_hz in enumerate(centres_hz):
            unexplained += spectra[k]
            spectra[k] = unexplained / (1 + ((frequency_hz - centre_hz) / bandwidth_hz) ** 2)
            unexplained -= spectra[k]
            if (power := np.abs(spectra[k]) ** 2).any():
                centres_hz[k] = np.average(frequency_hz, weights=power)
        if np.sum(np.abs(spectra - before) ** 2) <= _VMD_TOLERANCE * np.sum(np.abs(spectra) ** 2):
            break
    modes = np.fft.irfft(spectra, len(mirrored))[:, count // 2 : count // 2 + count]
    return modes, centres_hz


def strongest_mode(modes: Real, rate_hz: float, band: Band) -> Real:
    """The mode with the most energy in `band`.

    Pan's equations 3.13 and 3.14 divide by each mode's own energy. In a band wide enough for
    babies several modes then score nearly 1, and a faint one may win.
    """
    frequency_hz, magnitude = spectrum(modes.T, rate_hz, padding=1)
    return np.asarray(modes[np.sum(magnitude[within(frequency_hz, band)] ** 2, axis=0).argmax()])
