"""A model of what an X4 on the roof lining receives in a parked car.

Levels are dB of baseband power in the X4's own units. Noise, direct path and jitter are at the
levels of real recordings. Clutter, multipath and the echoes of bodies are assumptions.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cabinwatch.frames import COUNTER_MODULUS, FrameFormat, Frames
from cabinwatch.simulation.cabins.signals import Array, Signal, turn

Complex = NDArray[np.complex128]

_BLOCK_FRAMES = 512
_DIRECT_PATH_M, _DIRECT_PATH_DB = 0.18, -24.0
_SCATTERERS = 90
_FLICKER_CORNERS_HZ = np.array([0.01, 0.05, 0.25, 1.25])


@dataclass(frozen=True, kw_only=True)
class Mover:
    """Something that moves about one place, seen directly and by way of the cabin's walls."""

    range_m: float
    level_db: float
    shift_m: Signal
    visible: Signal | None = None
    """The share of its echo that arrives, from 0 to 1."""
    travels: bool = False
    """Whether it moves far enough to cross range bins."""
    bounces: int = 16
    """How many later echoes it has."""
    shadow_db: float = 0.0
    """How far its direct echo falls against the later ones, as when a seat is in the way."""


@dataclass(frozen=True, kw_only=True)
class Flexing:
    """The cabin's own echoes move, each by a random multiple of `shift_m`."""

    shift_m: Signal
    beyond_m: float = 0.0
    share: float = 1.0
    """The share of those echoes that move."""


@dataclass(frozen=True)
class GainDrift:
    gain_db: Signal


@dataclass(frozen=True, kw_only=True)
class Interference:
    """Another transmitter spoils some frames, and the link loses others."""

    level_db: float
    hit_share: float
    lost_share: float


Part = Mover | Flexing | GainDrift | Interference


@dataclass(frozen=True, kw_only=True)
class Mounting:
    """How one radar in one car may differ from the usual."""

    clutter_db: float = 0.0
    """Added to the cabin's static echoes."""
    noise_db: float = 0.0
    """Added to the receiver's noise."""
    flicker_db: float = -54.0
    """The 1/f noise that an echo brings, over that echo."""
    pulse_m: float = 0.065
    reverberation_m: float | None = None
    """The path over which echoes fade by 4.3 dB inside a metal body. None for open air."""


def _amplitude(level_db: float | Array) -> Array:
    return np.asarray(10 ** (level_db / 20))


def _gaussian(rng: np.random.Generator, *shape: int) -> Complex:
    return rng.normal(0, np.sqrt(0.5), (*shape, 2)).view(np.complex128)[..., 0]


class _Flicker:
    """Complex 1/f noise of unit power: a sum of relaxations with evenly spread corners."""

    def __init__(self, rng: np.random.Generator, columns: int, frame_rate_hz: float) -> None:
        self._rng = rng
        self._memory = np.exp(-2 * np.pi * _FLICKER_CORNERS_HZ / frame_rate_hz)
        self._state = _gaussian(rng, len(self._memory), columns)

    def draw(self, count: int) -> Complex:
        memory = self._memory[:, None]
        steps = _gaussian(self._rng, count, *self._state.shape) * np.sqrt(1 - memory**2)
        for step in steps:
            step += memory * self._state
            self._state = step
        return np.asarray(steps.sum(axis=1) / np.sqrt(len(memory)))


class Cabin:
    """One car with its radar: what stays the same between a calibration and later parkings."""

    def __init__(
        self, frame_format: FrameFormat, seed: int, mounting: Mounting | None = None
    ) -> None:
        rng = np.random.default_rng([seed, 0])
        self._mounting = mounting = mounting or Mounting()
        self._format = frame_format
        self._rad_per_m = 4 * np.pi / frame_format.wavelength_m
        self._range_m = rng.uniform(0.35, 3.2, _SCATTERERS)
        level_db = rng.uniform(-46, -40) + mounting.clutter_db - 10 * self._range_m
        if mounting.reverberation_m:  # The same at 0.7 m, and slower to fade.
            level_db += (10 - 4.3 / mounting.reverberation_m) * (self._range_m - 0.7)
        self._echo = _amplitude(level_db) * _gaussian(rng, _SCATTERERS)
        self._noise_db = rng.uniform(-100, -95) + mounting.noise_db
        self._jitter_rad = rng.uniform(0.005, 0.018)

    def render(
        self, parts: Sequence[Part], *, seconds: float | None, seed: int
    ) -> Iterator[Frames]:
        """The frames of one parking, without end if `seconds` is None."""
        rng = np.random.default_rng([seed, 1])
        rate_hz, bins = self._format.frame_rate_hz, self._format.bin_count
        flicker = _Flicker(rng, bins + 1, rate_hz)
        total = np.inf if seconds is None else round(seconds * rate_hz)
        done = 0
        while done < total:
            numbers = done + np.arange(int(min(_BLOCK_FRAMES, total - done)))
            slow = flicker.draw(_BLOCK_FRAMES)[: len(numbers)]
            samples = self._receive(self._echoes(parts, numbers / rate_hz, seed), slow, rng)
            kept = np.ones(len(numbers), bool)
            for part in parts:
                if isinstance(part, Interference):
                    hit = rng.random(len(numbers)) < part.hit_share
                    samples[hit] += _amplitude(part.level_db) * _gaussian(rng, hit.sum(), bins)
                    kept &= rng.random(len(numbers)) >= part.lost_share
            counters = ((numbers + 1) % COUNTER_MODULUS).astype(np.uint32)
            yield Frames(counters, samples.astype(np.complex64))[kept]
            done += len(numbers)

    def _pulses(self, range_m: Array) -> Array:
        """The envelope of an echo from each range: [..., bins]."""
        off_m = self._format.range_m.astype(np.float32) - range_m[..., None].astype(np.float32)
        # Cut off far out, where the exponential would be slow to underflow.
        return np.asarray(np.exp(-np.minimum(0.5 * (off_m / self._mounting.pulse_m) ** 2, 30)))

    def echoes_of(self, parts: Sequence[Part], t_s: Array, *, seed: int) -> Complex:
        """What these parts add to the empty cabin, free of all noise."""
        return self._echoes(parts, t_s, seed) - self._echoes([], t_s[:1], seed)

    def _echoes(self, parts: Sequence[Part], t_s: Array, seed: int) -> Complex:
        echoes = np.zeros((len(t_s), self._format.bin_count), complex)
        echoes += _amplitude(_DIRECT_PATH_DB) * self._pulses(np.array(_DIRECT_PATH_M))
        flex_m = np.zeros((1, _SCATTERERS))
        gain = np.ones(len(t_s))
        for index, part in enumerate(parts):
            geometry = np.random.default_rng([seed, 2, index])  # The same in every block.
            if isinstance(part, Mover):
                echoes += self._moving_echo(part, t_s, geometry)
            elif isinstance(part, Flexing):
                reach = geometry.standard_normal(_SCATTERERS) * (self._range_m > part.beyond_m)
                reach *= geometry.random(_SCATTERERS) < part.share
                flex_m = flex_m + np.outer(part.shift_m(t_s), reach)
            elif isinstance(part, GainDrift):
                gain *= _amplitude(part.gain_db(t_s))
        echoes += self._echo * turn(-self._rad_per_m * flex_m) @ self._pulses(self._range_m)
        return np.asarray(echoes * gain[:, None])

    def _moving_echo(self, mover: Mover, t_s: Array, rng: np.random.Generator) -> Complex:
        count, reverberation_m = mover.bounces, self._mounting.reverberation_m
        # A bounce is always longer than the direct view, and sees the motion from another side.
        path_m = mover.range_m + np.r_[0, 0.08 + rng.exponential(reverberation_m or 0.5, count)]
        along = np.r_[rng.uniform(0.6, 1), rng.uniform(-1, 1, count)]
        bounces = _amplitude(rng.uniform(-8, 2)) * _gaussian(rng, count) / np.sqrt(count)
        echo = _amplitude(mover.level_db) * np.r_[np.exp(2j * np.pi * rng.random()), bounces]
        echo *= _amplitude(mover.shadow_db / 2 * np.r_[-1, np.ones(count)])
        shift_m = np.outer(mover.shift_m(t_s), np.ones_like(along) if mover.travels else along)
        # Inside a body, even a walker's later echoes come from every side.
        turning = np.r_[1, along[1:]] if mover.travels and reverberation_m else 1
        turned = echo * turn(-self._rad_per_m * shift_m * turning)
        if mover.visible is not None:
            turned *= mover.visible(t_s)[:, None]
        if mover.travels:
            quadrature = np.stack([turned.real, turned.imag], axis=1).astype(np.float32)
            summed = quadrature @ self._pulses(path_m + shift_m)
            return np.asarray(summed[:, 0] + 1j * summed[:, 1], np.complex128)
        return np.asarray(turned @ self._pulses(path_m))

    def _receive(self, echoes: Complex, slow: Complex, rng: np.random.Generator) -> Complex:
        """Add the radar's own faults: flicker in each bin, jitter of the whole frame, and noise."""
        count, bins = echoes.shape
        in_cabin = self._format.range_m > 2 * _DIRECT_PATH_M
        echoes *= 1 + _amplitude(self._mounting.flicker_db) * slow[:, 1:] * in_cabin
        jitter = slow[:, 0] + 0.7 * _gaussian(rng, count)
        echoes *= np.exp(1e-3 * jitter.real + 1j * self._jitter_rad * jitter.imag)[:, None]
        white = _gaussian(rng, count, bins + 1)
        noise = (white[:, 1:] + white[:, :-1]) / np.sqrt(2)  # The receiver's filter links bins.
        return np.asarray(echoes + _amplitude(self._noise_db) * noise)
