"""Measures a threshold curve from an empty cabin, and the margin that it leaves at a seat."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cabinwatch.detection.calibration.curve import Calibration, Point
from cabinwatch.detection.compiled import Real
from cabinwatch.detection.front_end.health import Health
from cabinwatch.detection.front_end.motion import HISTORY_S, FrontEnd
from cabinwatch.detection.front_end.timeline import Timeline
from cabinwatch.detection.life.noise import NoiseModel, decibels, white_power
from cabinwatch.detection.life.search import SHORT_WINDOW_S, Search, Sighting
from cabinwatch.detection.life.sources import Mixture
from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat, Frames

Replay = Callable[[], Iterable[Frames]]
"""Gives the same frames each time it is called."""

SHORTEST_S = 20
"""Any shorter, and a child could hold their breath throughout."""

# Below -66 dB the flicker is lost in the white noise of most cabins, until a large bag is put in.
_FLICKERS = 10 ** (np.arange(-66, -45, 0.25) / 10)
_DRIFTS = 10 ** (np.arange(0, 12, 0.25) / 10)
# A minute measures a cell's noise to about a tenth. More over the model is the cell's own.
_CHANCE = 1.3
# Multiples of the noise, in the breathing band and above it, that a parked car does not reach.
_MOVEMENT, _SHAKING = 4.0, 30.0
_LOOK_EVERY_S = 3
# The share of the threshold that the empty cabin may reach at its worst, and in one band.
_EMPTY_STRENGTH, _EMPTY_IN_A_BAND = 0.85, 0.95
# Noise alone gives the matched filters this much evidence in under one minute of a hundred.
_SPUR_EVIDENCE, _MOST_SPUR_DB = 4.0, 10


@dataclass(frozen=True, slots=True)
class Seat:
    range_m: float
    margin_db: float | None
    """How far the occupant stands above the threshold; None if not seen inside the zone."""


def measure_empty(replay: Replay, frame_format: FrameFormat, zone: Zone) -> Calibration:
    """Raises CabinwatchError unless the frames show a cabin that is empty and still."""
    model, white, echo, margin = fit_noise(replay, frame_format, zone)
    _refuse_unless_still(_looks(replay, frame_format, zone, model))
    margin *= _headroom(_looks(replay, frame_format, zone, replace(model, margin=margin)))
    margin *= _spur_headroom(replay, frame_format, zone, replace(model, margin=margin))
    echo = np.maximum(echo, white / 1000)
    levels = decibels(np.array([echo, margin * model.threshold(white, echo)])).round(1).T
    white_db, drift_db, flicker_db = decibels(np.array([white, model.drift, model.flicker]))
    return Calibration(
        version=1,
        radar=frame_format,
        zone=zone,
        white_noise_db=round(float(white_db), 1),
        drift_db=round(float(drift_db), 1),
        flicker_db=round(float(flicker_db), 1),
        curve=[
            Point(range_m=round(range_m, 3), echo_db=echo_db, threshold_db=threshold_db)
            for range_m, (echo_db, threshold_db) in zip(
                FrontEnd(frame_format).range_m.tolist(), levels.tolist(), strict=True
            )
        ],
    )


def fit_noise(
    replay: Replay, frame_format: FrameFormat, zone: Zone
) -> tuple[NoiseModel, float, Real, Real]:
    """The bare model; the white power; and each cell's echo, and its noise over the model."""
    front_end = FrontEnd(frame_format)
    in_zone = Search(front_end, zone, NoiseModel()).cells
    totals, seconds = np.zeros((3, len(front_end.range_m))), 0
    for _ in _feed(front_end, replay, frame_format):
        motion = front_end.last(1)
        slow, fast = (np.mean(abs(band) ** 2, axis=0) for band in (motion.slow, motion.fast))
        totals += slow, fast, front_end.echo_power
        seconds += 1
    if seconds < SHORTEST_S - 1:
        raise CabinwatchError(
            f"The empty cabin was seen for only {seconds} s. Record it for a minute, "
            f"or at least {SHORTEST_S} s."
        )
    slow, fast, echo = totals / seconds
    white = white_power(fast)
    # The fit has only two numbers, so it cannot absorb someone who sits at one range.
    model = _fit(slow[in_zone.start :], white, echo[in_zone.start :])
    return model, white, echo, np.maximum(slow / model.floor(white, echo) / _CHANCE, 1)


def measure_seat(replay: Replay, calibration: Calibration) -> Seat | None:
    """Where the occupant of these frames is, and how clearly seen; None if nobody is found."""
    front_end = FrontEnd(calibration.radar)
    noise = calibration.noise_model(front_end.range_m)
    # From the end of the direct path, or of the zone if that is nearer, to the last bin.
    everywhere = Zone(near_m=min(calibration.zone.near_m, 0.25), far_m=10)
    searches = [Search(front_end, zone, noise) for zone in (calibration.zone, everywhere)]
    looks, ranges_m = [], []
    for age_s in _feed(front_end, replay, calibration.radar):
        if age_s >= SHORT_WINDOW_S:
            recent = front_end.last(SHORT_WINDOW_S)
            inside, anywhere = (search.look(search.mixture(recent)) for search in searches)
            looks.append(inside)
            ranges_m += [look.life.range_m for look in (inside, anywhere) if look.life][-1:]
    enough = max(len(looks) / 4, 1)
    if len(ranges_m) < enough:
        return None
    # A short window of slow breathing may not show the chest as life, so take the strongest motion.
    # That counts only as far as life has ever matched it, since it could be a swinging toy.
    living = [look.life.strength for look in looks if look.life]
    typical = float(np.median([look.strength for look in looks]))
    strength = min(typical, max(living)) if len(living) >= enough else 0.0
    return Seat(float(np.median(ranges_m)), float(10 * np.log10(strength)) if strength else None)


def _feed(front_end: FrontEnd, replay: Replay, frame_format: FrameFormat) -> Iterator[int]:
    """Fill `front_end` a second at a time, and yield its age."""
    timeline, health = Timeline(frame_format), Health(frame_format)
    for frames in replay():
        for second in timeline.add(frames):
            if health.check(second):
                front_end.add(second)
                if front_end.age_s:
                    yield front_end.age_s
            if health.fault:
                raise CabinwatchError(
                    f"The radar had a fault ({health.fault}) at {second.end_s} s. "
                    "Check it with 'cabinwatch doctor', then record again."
                )


def _fit(slow: Real, white: float, echo: Real) -> NoiseModel:
    """Least absolute error in decibels, which a few unsteady cells do not pull."""
    floors = _DRIFTS[:, None, None] * white + _FLICKERS[:, None] * echo
    error = abs(np.log(floors / slow)).sum(axis=2)
    drift, flicker = np.unravel_index(error.argmin(), error.shape)
    return NoiseModel(flicker=float(_FLICKERS[flicker]), drift=float(_DRIFTS[drift]))


def _looks(
    replay: Replay, frame_format: FrameFormat, zone: Zone, noise: NoiseModel
) -> Iterator[tuple[Search, Mixture, Mixture]]:
    """The short window and the longest, every few seconds."""
    front_end = FrontEnd(frame_format)
    search = Search(front_end, zone, noise)
    for age_s in _feed(front_end, replay, frame_format):
        if age_s >= SHORT_WINDOW_S and (age_s - SHORT_WINDOW_S) % _LOOK_EVERY_S == 0:
            short, long = (search.mixture(front_end.last(s)) for s in (SHORT_WINDOW_S, HISTORY_S))
            yield search, short, long


def _refuse_unless_still(looks: Iterable[tuple[Search, Mixture, Mixture]]) -> None:
    faint_m: list[float | None] = []
    moved_m = None
    for search, short, long in looks:
        if (range_m := _breathing_m(search.sightings(short, _MOVEMENT))) is not None:
            raise _not_empty("breathing", range_m)
        faint_m.append(_breathing_m(search.sightings(long)))
        if short.unblanked_strength > _MOVEMENT or short.shaking > _SHAKING:
            moved = search.locate(short.strongest(), short)
            moved_m = moved_m or (moved.range_m if moved else None)
    # Against the bare model a real radar's noise can look like faint breathing, but only briefly.
    ranges_m = [range_m for range_m in faint_m if range_m is not None]
    if len(ranges_m) > len(faint_m) / 3:
        raise _not_empty("breathing", float(np.median(ranges_m)))
    if moved_m:
        raise _not_empty("movement", moved_m)


def _breathing_m(sightings: Iterable[Sighting]) -> float | None:
    return next(
        (sighting.range_m for sighting in sightings if sighting.likely and sighting.breathing), None
    )


def _headroom(looks: Iterable[tuple[Search, Mixture, Mixture]]) -> float:
    """The factor that puts the curve above noise which several cells share."""
    factor = 1.0
    for search, short, long in looks:
        sources = [(each.strongest(), each, _EMPTY_STRENGTH) for each in (short, long)]
        for source, mixture, most in (*sources, (long.narrowest(), long, _EMPTY_IN_A_BAND)):
            if source.strength / most > factor and search.locate(source, mixture):
                factor = source.strength / most
    return factor


def _spur_headroom(
    replay: Replay, frame_format: FrameFormat, zone: Zone, noise: NoiseModel
) -> float:
    """The factor that puts the curve above a faint tone of the radar's own, if it has one.

    The matched filters would add such a tone up until it passed for a chest.
    """
    front_end = FrontEnd(frame_format)
    for _ in _feed(front_end, replay, frame_format):
        pass
    for step in range(_MOST_SPUR_DB):
        factor = 10 ** (step / 10)
        search = Search(front_end, zone, replace(noise, margin=factor * noise.margin))
        mixture = search.mixture(front_end.last(HISTORY_S))
        source = mixture.matched()
        if source.evidence < (0 if step else _SPUR_EVIDENCE) or not search.locate(source, mixture):
            break
    return factor


def _not_empty(what: str, range_m: float) -> CabinwatchError:
    return CabinwatchError(
        f"The cabin is not empty and still: there is {what} at {range_m:.1f} m. "
        "Take out people, pets and whatever swings, stand 3 m away, and record again."
    )
