"""The picture of `analyze`: what moved where, what the detector saw, and what it said."""

import math
from array import array
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from cabinwatch.detection.detector import Detector
from cabinwatch.detection.reading import CabinState, Reading, View
from cabinwatch.detection.settings import Zone
from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, PALE, RED, picture
from cabinwatch.plots.motion import MotionMap

_SPECTRUM_PER_MIN = 200
_EVIDENCE_COLOURS = {"bustle": GREY, "certain": INK, "occupied": RED}
_STATE_COLOURS: dict[str, str] = {
    CabinState.UNKNOWN: PALE,
    CabinState.EMPTY: GREEN,
    CabinState.MOVING: ORANGE,
    CabinState.BREATHING: BLUE,
}


class _ReadingHistory:
    """What was said, as runs of seconds, so that a day takes little memory."""

    def __init__(self) -> None:
        self.runs: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        """The start and length of each run, by state or evidence."""
        self.rates = array("f")
        """Breaths a minute in each second, or NaN."""

    def add(self, reading: Reading) -> None:
        self.rates.append(reading.breaths_per_min or math.nan)
        end_s = len(self.rates)
        for name in (
            reading.state,
            *(name for name in _EVIDENCE_COLOURS if getattr(reading, name)),
        ):
            runs = self.runs[name]
            start_s = runs.pop()[0] if runs and sum(runs[-1]) == end_s - 1 else end_s - 1
            runs.append((start_s, end_s - start_s))


class AnalysisPlot:
    def __init__(self, frame_format: FrameFormat, zone: Zone, detector: Detector) -> None:
        self._zone, self._detector = zone, detector
        self._motion = MotionMap(frame_format)
        self._history = _ReadingHistory()
        self._moment: tuple[Reading, View] | None = None

    def add(self, frames: Frames, readings: Sequence[Reading]) -> None:
        """Call after each `process`. Details are drawn for the last of the most telling seconds."""
        self._motion.add(frames)
        for reading in readings:
            self._history.add(reading)
        if readings and (
            not self._moment or _plot_priority(readings[-1]) >= _plot_priority(self._moment[0])
        ):
            self._moment = readings[-1], self._detector.view()

    def save(self, path: Path, title: str) -> None:
        assert self._moment is not None
        reading, view = self._moment
        with picture(path, title, (10, 7)) as figure:
            panels = figure.subplot_mosaic(
                [
                    ["motion", "profile"],
                    ["verdict", "legend"],
                    ["rate", "legend"],
                    ["chest", "spectrum"],
                ],
                width_ratios=[2.6, 1],
                height_ratios=[3.2, 1, 1, 1.6],
            )
            self._motion.draw(panels["motion"], self._zone, len(self._history.rates))
            panels["motion"].set_xlabel("Time, s")
            panels["profile"].sharey(panels["motion"])
            _draw_profile(panels["profile"], reading, view, self._zone)
            for name in ("verdict", "rate"):
                panels[name].sharex(panels["motion"])
            _draw_verdict(panels["verdict"], self._history)
            _draw_rate(panels["rate"], self._history)
            _draw_chest(panels["chest"], reading, view)
            _draw_spectrum(panels["spectrum"], reading, view)
            handles = panels["profile"].get_legend_handles_labels()[0]
            handles += [Patch(color=c, label=state) for state, c in _STATE_COLOURS.items()]
            panels["legend"].legend(handles=handles, loc="upper left", ncols=2, columnspacing=1)
            panels["legend"].set_axis_off()


def _plot_priority(reading: Reading) -> tuple[bool, ...]:
    return (
        reading.occupied,
        reading.breaths_per_min is not None,
        reading.state != CabinState.UNKNOWN,
    )


def _draw_profile(axes: Axes, reading: Reading, view: View, zone: Zone) -> None:
    axes.axhspan(zone.near_m, zone.far_m, color=BLUE, alpha=0.08, linewidth=0, label="zone")
    axes.plot(view.echo_db, view.range_m, color=GREY, linewidth=0.9, label="static echo")
    axes.plot(view.threshold_db, view.range_m, color=RED, linestyle="--", label="threshold")
    axes.plot(view.motion_db, view.range_m, color=INK, label="motion")
    above = view.motion_db > view.threshold_db
    axes.fill_betweenx(
        view.range_m,
        view.threshold_db,
        view.motion_db,
        above.tolist(),
        interpolate=True,
        color=RED,
        alpha=0.3,
        linewidth=0,
    )
    axes.set(title=f"Against the threshold at {reading.t_s:.0f} s", xlabel="Level, dB")
    axes.tick_params(labelleft=False)


def _draw_verdict(axes: Axes, history: _ReadingHistory) -> None:
    rows = [*({name: colour} for name, colour in _EVIDENCE_COLOURS.items()), _STATE_COLOURS]
    for row, colours in enumerate(rows):
        for name, colour in colours.items():
            axes.broken_barh(history.runs[name], (row - 0.4, 0.8), color=colour, linewidth=0)
    axes.set_yticks(range(len(rows)), [*map(str.capitalize, _EVIDENCE_COLOURS), "State"])
    axes.set_ylim(-0.5, len(rows) - 0.5)
    axes.tick_params(labelbottom=False, left=False)


def _draw_rate(axes: Axes, history: _ReadingHistory) -> None:
    rates = np.array(history.rates)
    axes.plot(1 + np.arange(len(rates)), rates, ".-", color=BLUE, markersize=3)
    axes.set(xlabel="Time, s", ylabel="Breaths\na minute")
    if np.isfinite(rates).any():
        axes.set_ylim(np.nanmin(rates) - 4, np.nanmax(rates) + 4)
    else:
        _say(axes, "no rate given")


def _draw_chest(axes: Axes, reading: Reading, view: View) -> None:
    t_s = reading.t_s + np.arange(-len(view.chest), 0) / view.chest_rate_hz
    axes.plot(t_s, view.chest, color=BLUE if reading.occupied else GREY)
    title = "Chest waveform" if reading.occupied else "Strongest motion in the zone"
    where = f" at {reading.range_m:.2f} m" if reading.range_m is not None else ""
    axes.set(title=title + where, xlabel="Time, s", ylabel="Times the noise")
    axes.margins(x=0)


def _draw_spectrum(axes: Axes, reading: Reading, view: View) -> None:
    axes.set(
        title="Its spectrum", xlabel="Cycles a minute", ylabel="dB", xlim=(0, _SPECTRUM_PER_MIN)
    )
    if not np.nan_to_num(view.chest).any():
        _say(axes, "no signal")
        return
    length = 4 * len(view.chest)
    power = abs(np.fft.rfft(view.chest * np.hanning(len(view.chest)), length)) ** 2
    level_db = 10 * np.log10(np.maximum(power / power.max(), 1e-9))
    per_min = 60 * np.fft.rfftfreq(length, 1 / view.chest_rate_hz)
    axes.plot(per_min, level_db, color=BLUE if reading.occupied else GREY)
    axes.set_ylim(-60, 14)
    for rate, unit in ((reading.breaths_per_min, "breaths"), (reading.beats_per_min, "beats")):
        if rate is not None:
            axes.axvline(rate, color=RED, linewidth=0.8, zorder=1)
            axes.text(rate + 3, 4 if unit == "breaths" else -9, f"{rate:.0f} {unit}")


def _say(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, color=GREY, ha="center", va="center", transform=axes.transAxes)
    axes.set_yticks([])
