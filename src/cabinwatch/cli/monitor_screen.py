"""What `monitor` shows, as text. No I/O."""

import math
import textwrap
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from rich.text import Text

from cabinwatch.detection.reading import CabinState, FrameFault, Reading, View
from cabinwatch.detection.settings import Zone
from cabinwatch.groundwork.progress import printable
from cabinwatch.radar.acquisition import Counts
from cabinwatch.vehicle.door import describe
from cabinwatch.vehicle.inputs import VehicleReading

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_BRAILLE_BLANK = 0x2800
_BRAILLE_DOTS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_MARGIN = 8
_FIXED_ROWS = 9  # Two of headline, two titles, echo, zone, scale, a blank, and the last line.
_LEAST_SPAN_DB = 40
_ECHO_SPAN_DB = 50
_TRACE_S = 30
_LEAST_TRACE_PEAK = 4.0  # In units of the noise, so that noise alone looks small.
_FRAME_FAULTS = {
    FrameFault.FROZEN: "The radar repeats one frame. Unplug it for a few seconds.",
    FrameFault.BLIND: "The radar sees no echoes. Check that nothing covers it.",
    FrameFault.LOSSY: "The radar loses too many frames. Check its cable.",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    zone: Zone
    reading: Reading | None
    view: View | None
    inputs: VehicleReading | None
    """None without a configuration."""
    counts: Counts
    problems: list[str]


def summary(snapshot: Snapshot) -> str:
    """All but the pictures, on one line."""
    verdict, _ = _verdict(snapshot.reading)
    parts = [verdict, *_details(snapshot.reading)]
    return "; ".join([", ".join(parts), _inputs(snapshot.inputs), *_problems(snapshot)])


def draw(snapshot: Snapshot, width: int, height: int) -> Text:
    verdict, colour = _verdict(snapshot.reading)
    headline = Text.assemble((f" {verdict} ", f"bold reverse {colour}"), "  ")
    lines = [headline + ", ".join(_details(snapshot.reading)), Text(_inputs(snapshot.inputs))]
    for problem in _problems(snapshot):
        lines += [Text(line, "red") for line in textwrap.wrap(printable(problem), width)]
    if view := snapshot.view:
        columns = max(10, width - _MARGIN - 1)
        rows = max(6, height - _FIXED_ROWS - (len(lines) - 2))
        lines += [Text(), *_profile(view, snapshot.zone, columns, rows - rows // 3)]
        lines += _trace(view, columns, rows // 3)
    counts = snapshot.counts
    lost = counts.lost + counts.overruns
    lines.append(Text(f"{counts.frames} frames, {lost} lost. No alarm is raised. Ctrl-C quits."))
    lines[-1].stylize("dim")
    return Text("\n", no_wrap=True, overflow="crop").join(lines)


def _verdict(reading: Reading | None) -> tuple[str, str]:
    if reading and reading.occupied:
        return "OCCUPIED", "red"
    if reading and reading.state is CabinState.EMPTY:
        return "EMPTY", "green"
    return "NOT KNOWN", "yellow"


def _details(reading: Reading | None) -> list[str]:
    if reading is None:
        return ["waiting for frames"]
    is_alive = reading.state in (CabinState.MOVING, CabinState.BREATHING)
    values = {
        "{:.2f} m": reading.range_m,
        "{:.0f} breaths/min": reading.breaths_per_min,
        "{:.0f} beats/min": reading.beats_per_min,
        "confidence {:.0%}": reading.confidence,
    }
    known = [form.format(value) for form, value in values.items() if value is not None]
    signs = {reading.state.value: is_alive, "certain": reading.certain, "bustle": reading.bustle}
    return [*(word for word, is_so in signs.items() if is_so), *known]


def _inputs(inputs: VehicleReading | None) -> str:
    if inputs is None:
        return "Give --config to see the ignition and the other inputs."
    parts = [{True: "Ignition on", False: "Ignition off", None: "Ignition ?"}[inputs.ignition]]
    if inputs.locked is not None:
        parts.append("locked" if inputs.locked else "unlocked")
    if inputs.doors:
        parts.append(printable(f"door {describe(inputs.doors)}"))
    if inputs.temperature_c is not None:
        parts.append(f"{inputs.temperature_c:.1f} °C")
    return ", ".join(parts)


def _problems(snapshot: Snapshot) -> list[str]:
    fault = snapshot.reading.fault if snapshot.reading else None
    return [_FRAME_FAULTS[fault], *snapshot.problems] if fault else snapshot.problems


def _profile(view: View, zone: Zone, columns: int, rows: int) -> list[Text]:
    """Bars of motion against range, with the threshold across them and the zone beneath."""
    bin_count = len(view.range_m)
    bins = np.arange(columns) * bin_count // columns
    range_m = view.range_m[bins]
    in_zone = (zone.near_m <= range_m) & (range_m <= zone.far_m)

    def across(level_db: NDArray[np.float64]) -> NDArray[np.float64]:
        # Where a column stands for several bins, it shows the strongest.
        return np.maximum.reduceat(np.nan_to_num(level_db, nan=-200).clip(-200, 200), bins)

    motion_db, threshold_db = across(view.motion_db), across(view.threshold_db)
    # Whole tens, so that the scale holds still.
    floor_db = 10 * math.floor(np.median(threshold_db) / 10 - 1)
    top_db = max(floor_db + _LEAST_SPAN_DB, 10 * math.ceil(motion_db.max() / 10))
    row_db = (top_db - floor_db) / rows
    threshold_rows = ((threshold_db - floor_db) // row_db).clip(0, rows - 1)
    colours = np.where(in_zone, np.where(motion_db > threshold_db, "red", "green"), "bright_black")

    lines = [Text.assemble(("Motion by range", "bold"), "   ", ("── threshold", "yellow"))]
    for row in reversed(range(rows)):
        label = {rows - 1: f"{top_db} dB", 0: f"{floor_db} dB"}.get(row, "")
        line = _labelled(label)
        eighths = (8 * ((motion_db - floor_db) / row_db - row)).clip(0, 8).astype(int)
        for fill, colour, is_threshold in zip(eighths, colours, threshold_rows == row, strict=True):
            if is_threshold:
                line.append("─", f"yellow on {colour}" if fill > 4 else "yellow")
            else:
                line.append(_EIGHTHS[fill], colour)
        lines.append(line)

    echo_db = across(view.echo_db)
    echo = (8 + 8 * (echo_db - echo_db.max()) / _ECHO_SPAN_DB).clip(0, 8).astype(int)
    return [
        *lines,
        _labelled("zone").append("".join(np.where(in_zone, "━", " ")), "cyan"),
        _labelled("echo").append("".join(_EIGHTHS[fill] for fill in echo), "blue"),
        _labelled("m").append(_ruler(range_m)),
    ]


def _ruler(range_m: NDArray[np.float64]) -> str:
    step_m = max(1, math.ceil(12 * (range_m[-1] - range_m[0]) / len(range_m))) / 2
    ruler = ""
    for mark in range(math.ceil(range_m[0] / step_m), math.floor(range_m[-1] / step_m) + 1):
        ruler = ruler.ljust(int(np.argmin(abs(range_m - mark * step_m)))) + f"{mark * step_m:g}"
    return ruler


def _trace(view: View, columns: int, rows: int) -> list[Text]:
    """The chest's movement in braille dots, two across and four down in each character."""
    dots = np.zeros((4 * rows, 2 * columns), bool)
    chest = np.nan_to_num(view.chest)
    if len(chest) > 1:
        ages_s = np.arange(len(chest))[::-1] / view.chest_rate_hz
        edges_s = np.linspace(_TRACE_S, 0, dots.shape[1] + 1)
        level = np.interp(-edges_s, -ages_s, chest) / max(abs(chest).max(), _LEAST_TRACE_PEAK)
        heights = np.rint((1 - level) / 2 * (len(dots) - 1)).astype(int)
        for x in np.flatnonzero(edges_s[:-1] <= ages_s[0]):
            dots[heights[x : x + 2].min() : heights[x : x + 2].max() + 1, x] = True
    cells = np.einsum("rycx,yx->rc", dots.reshape(rows, 4, columns, 2), _BRAILLE_DOTS)
    lines = ["".join(chr(_BRAILLE_BLANK + cell) for cell in row) for row in cells]
    title = Text.assemble(("Strongest motion in the zone", "bold"), f"   the last {_TRACE_S} s")
    return [title, *(_labelled("").append(line, "cyan") for line in lines)]


def _labelled(label: str) -> Text:
    return Text.assemble((f"{label:>{_MARGIN - 1}} ", "dim"))
