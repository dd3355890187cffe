"""The signs of a few fixed scenes. The judge's file keeps them, so that a change shows.

A network is only right for signs that are computed as they were when it was trained. The scenes
are made here from a frozen random stream, so that neither the simulator nor numpy can move them.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from cabinwatch.detection.bustle.change import BUSTLE_SIGNS, Change
from cabinwatch.detection.compiled import Real
from cabinwatch.detection.front_end.motion import HISTORY_S, FrontEnd
from cabinwatch.detection.front_end.timeline import Timeline
from cabinwatch.detection.life.noise import NoiseModel
from cabinwatch.detection.life.search import MIDDLE_WINDOW_S, SHORT_WINDOW_S, Search
from cabinwatch.detection.life.signs import SIGNS, describe
from cabinwatch.detection.settings import Zone
from cabinwatch.frames import FrameFormat, Frames

# Another processor's rounding moves a mean by far less than this, and any real change by more.
_TOLERANCE = 1e-4


def probe_signs() -> dict[str, float]:
    """The mean of each sign of both networks."""
    life: list[Real] = []
    bustle: list[Real] = []
    for frame_format, frames in _scenes():
        front_end = FrontEnd(frame_format)
        search = Search(front_end, Zone(), NoiseModel(drift=1.5))
        change = Change(front_end, search.cells)
        for second in Timeline(frame_format).add(frames):
            if (signs := change.add(front_end.add(second))) is not None:
                bustle.append(signs)
        for window_s in (SHORT_WINDOW_S, MIDDLE_WINDOW_S, HISTORY_S):
            mixture = search.mixture(front_end.last(window_s))
            sources = mixture.strongest(), mixture.narrowest(), mixture.matched()
            life += [describe(source, mixture)[0] for source in (*sources, *mixture.unmixed())]
    names = [*(f"life.{name}" for name in SIGNS), *(f"bustle.{name}" for name in BUSTLE_SIGNS)]
    means = np.r_[np.mean(life, axis=0), np.mean(bustle, axis=0)]
    return dict(zip(names, means.round(6).tolist(), strict=True))


def changed_signs(recorded: Mapping[str, float]) -> list[str]:
    """Those that are no longer computed as they were, or that have come or gone."""
    now = probe_signs()
    return [
        name
        for name in {**recorded, **now}
        if not abs(now.get(name, np.nan) - recorded.get(name, np.nan)) <= _TOLERANCE
    ]


def _scenes() -> Iterator[tuple[FrameFormat, Frames]]:
    """A faint chest alone; and at two carriers, a plain one among rain, a knock and a walker."""
    random = np.random.RandomState(0)
    for carrier_hz, rate_hz, busy in ((7.29e9, 17, False), (7.29e9, 17, True), (60.5e9, 12, True)):
        axes = FrameFormat(frame_rate_hz=rate_hz, bin_count=48, start_m=0.1, carrier_hz=carrier_hz)
        t_s = np.arange(64 * rate_hz) / rate_hz
        breath = np.sin(4 * t_s + np.sin(0.5 * t_s)) + 0.3 * np.sin(8 * t_s) * np.cos(0.2 * t_s)
        movers = [(1e-4 if busy else 1.2e-5, 0.9 + 1e-3 * breath)]
        if busy:
            knock = np.exp(-abs(t_s - 58) / 0.3) * np.sin(30 * t_s)
            movers += [
                (3e-4, 1.3 + 2e-4 * random.standard_normal(len(t_s)) + 3e-3 * knock),
                (1e-3, 1.2 + np.minimum(0.8 * abs(t_s - 20), 4)),
            ]
        noise = random.standard_normal((len(t_s) + 1, 2 * axes.bin_count)).view(np.complex128)
        samples = 1e-3 * noise[0] + 1e-5 * noise[1:]
        for amplitude, range_m in movers:
            pulse = np.exp(-0.5 * ((axes.range_m - range_m[:, None]) / 0.06) ** 2)
            samples += (
                amplitude * pulse * np.exp(-4j * np.pi * range_m[:, None] / axes.wavelength_m)
            )
        yield axes, Frames(np.arange(len(t_s), dtype=np.uint32), samples.astype(np.complex64))
