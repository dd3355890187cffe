"""Shows frames to the detector's own stages, and labels the signs that they give."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import compress

import numpy as np
from numpy.random import Generator

from cabinwatch.detection.bustle.change import Change
from cabinwatch.detection.compiled import Complex, Real
from cabinwatch.detection.front_end.motion import HISTORY_S, FrontEnd
from cabinwatch.detection.front_end.timeline import Timeline
from cabinwatch.detection.life.judge import Nature
from cabinwatch.detection.life.noise import NoiseModel
from cabinwatch.detection.life.search import (
    MIDDLE_WINDOW_S,
    SHORT_WINDOW_S,
    Search,
    is_faint,
    sources_of,
)
from cabinwatch.detection.life.sources import Source
from cabinwatch.detection.settings import Zone
from cabinwatch.frames import FrameFormat, Frames

# As low as the detector ever asks, where most of what it meets is noise.
_LEAST_STRENGTH = 0.55


@dataclass(frozen=True, kw_only=True)
class LabelledScene:
    """One parking, and the truth about it."""

    frames: Frames
    frame_format: FrameFormat
    zone: Zone
    noise: NoiseModel
    body: Complex | None
    """[frames, bins]: the echo of what lives, alone."""
    rest: Nature | None
    """What else moves. None if nothing does but the body and the noise."""
    bustle: Callable[[float], bool | None]
    """At a time in seconds; None where either answer would do."""
    origin: str
    """A family of the simulator's, or a real person."""


@dataclass
class Examples:
    signs: list[Real] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    origins: list[str] = field(default_factory=list)

    def add(self, signs: Real, label: int, origin: str) -> None:
        self.signs.append(signs.astype(np.float32))
        self.labels.append(label)
        self.origins.append(origin)

    def extend(self, more: "Examples") -> None:
        self.signs += more.signs
        self.labels += more.labels
        self.origins += more.origins

    def every(self, step: int) -> "Examples":
        return Examples(self.signs[::step], self.labels[::step], self.origins[::step])

    def without(self, origins: Collection[str]) -> "Examples":
        return self.where(origin not in origins for origin in self.origins)

    def where(self, flags: Iterable[bool]) -> "Examples":
        kept = list(flags)
        return Examples(
            list(compress(self.signs, kept)),
            list(compress(self.labels, kept)),
            list(compress(self.origins, kept)),
        )


def collect_examples(
    scene: LabelledScene, rng: Generator, *, life: Examples | None, bustle: Examples | None
) -> None:
    front_end = FrontEnd(scene.frame_format)
    search = Search(front_end, scene.zone, scene.noise)
    change, truth = Change(front_end, search.cells), _body_alone(scene)
    for second in Timeline(scene.frame_format).add(scene.frames):
        cells = front_end.add(second)
        if bustle is not None:
            signs, label = change.add(cells), scene.bustle(second.end_s)
            if signs is not None and label is not None:
                bustle.add(signs, label, scene.origin)
        if life is None:
            continue
        alone = next(truth, None)
        for window_s in _windows_s(front_end.age_s, rng):
            mixture = search.mixture(front_end.last(window_s))
            matched = mixture.matched() if is_faint(mixture) else None
            for rank, source in enumerate(sources_of(mixture, matched)):
                # A body's lesser sources are many, and it is found by its first.
                lesser = (
                    rank
                    and alone
                    and scene.rest is None
                    and rng.random() > (0.5 if matched else 0.15)
                )
                if lesser or source.strength < _LEAST_STRENGTH:
                    continue
                body = alone.last(window_s).slow[:, search.cells] if alone else None
                own = None if body is None else (body @ source.weights).real
                nature = _nature(source, own, scene.rest)
                if nature is not None and (candidate := search.locate(source, mixture)):
                    life.add(candidate.signs, nature, scene.origin)


def _windows_s(age_s: int, rng: Generator) -> Iterator[int]:
    """Some of the looks that the detector could take now. Those that overlap teach little."""
    if age_s >= 7 and rng.random() < (0.35 if age_s <= SHORT_WINDOW_S else 0.14):
        yield SHORT_WINDOW_S
    if age_s >= 13 and rng.random() < (0.25 if age_s <= 19 else 0.12):
        yield MIDDLE_WINDOW_S
    if age_s >= 28 and rng.random() < 0.07:
        yield HISTORY_S


def _body_alone(scene: LabelledScene) -> Iterator[FrontEnd]:
    """A front end that is shown only the body, a second at a time."""
    if scene.body is None:
        return
    front_end = FrontEnd(scene.frame_format)
    # On a static echo so strong that the mending finds nothing to mend.
    samples = (scene.body + 100 * abs(scene.body).max()).astype(np.complex64)
    frames = Frames(np.arange(len(samples), dtype=np.uint32), samples)
    for second in Timeline(scene.frame_format).add(frames):
        front_end.add(second)
        yield front_end


def _nature(source: Source, own: Real | None, rest: Nature | None) -> Nature | None:
    """By the share of `source` that is the body's `own`; None for a mixture of the two."""
    other = Nature.INERT if rest is None else rest
    if own is None or not own.any():
        return other
    wave = source.slow
    explained = (wave @ own) ** 2 / (own @ own)
    if explained < 0.04 * (wave @ wave) and rest is not None:
        return other
    # What is as loud in the fast band is noise or rain, and no rival.
    share = explained / max(wave @ wave - source.fast @ source.fast, 0.3 * (wave @ wave))
    # The last breath before a pause is no more to be told from a knock than it should be.
    brief = max(part @ part for part in np.array_split(wave, 3)) > 0.95 * (wave @ wave)
    # With nothing else in the cabin, what the matched filters find is the body, however noisy.
    least = 0.4 if rest is not None else 0.15 if source.evidence < 0 else 0.05
    return Nature.LIVING if share > least and not brief else None
