"""`cabinwatch analyze`: the daemon's detector, over recordings."""

import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cabinwatch.cli.options import config_option, plot_option, recording_options, zone_option
from cabinwatch.cli.several import for_each_recording
from cabinwatch.cli.summary import Summary, rounded
from cabinwatch.detection.calibration.curve import Calibration, load_calibration
from cabinwatch.detection.detector import Detector
from cabinwatch.detection.reading import Occupant, Reading
from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import Frames
from cabinwatch.groundwork.progress import printable, progress
from cabinwatch.recordings.reader import Recording, open_recording

if TYPE_CHECKING:
    from cabinwatch.config import Config

_PIECE_S = 5
_SETTLED_AFTER_S, _SETTLED_ROLL_CALL_S = 45, 120


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="REC...")
@recording_options
@zone_option
@click.option(
    "--calibration",
    "calibration_path",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="The vehicle's threshold curve, from 'cabinwatch calibrate'.",
)
@config_option
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each second.")
@plot_option
def analyze(
    paths: tuple[str, ...],
    zone: Zone | None,
    calibration_path: Path | None,
    config: "Config | None",
    as_json: bool,
    plot_path: Path | None,
    **hints: Any,
) -> None:
    """Run the daemon's detector over recordings, each from a cold start."""
    if config:
        zone = zone or config.zone
        calibration_path = calibration_path or config.calibration
        hints["fallback_rate_hz"] = config.radar.frame_rate_hz
    calibration = load_calibration(calibration_path) if calibration_path else None
    zone = zone or (calibration.zone if calibration else Zone())

    def analyze_one(path: str, picture: Path | None) -> None:
        _analyze(path, open_recording(path, **hints), zone, calibration, as_json, picture)

    for_each_recording(paths, plot_path, analyze_one)


def _analyze(
    path: str,
    recording: Recording,
    zone: Zone,
    calibration: Calibration | None,
    as_json: bool,
    plot_path: Path | None,
) -> None:
    notes = []
    if calibration and (mismatch := calibration.mismatch(recording.frame_format)):
        notes.append(f"The calibration is not applied. {mismatch}")
        calibration = None
    axes = recording.frame_format
    if axes.range_m[-1] + axes.bin_length_m < zone.far_m:
        notes.append(f"Its frames end at {axes.range_m[-1]:.2f} m; the zone beyond is not seen.")
    detector = Detector(recording.frame_format, zone, calibration)
    summary, occupant_cache, plot = Summary(), _OccupantCache(detector), None
    if plot_path:
        from cabinwatch.plots.analysis import AnalysisPlot  # Needs the study extra.

        plot = AnalysisPlot(recording.frame_format, zone, detector)
    # Lines that scroll by on the terminal show progress enough, and would tear the bar.
    shown = not (as_json and sys.stdout.isatty())
    with progress(Path(path).name, recording.frame_count, shown=shown) as advance:
        for frames in _pieces(recording):
            readings = detector.process(frames)
            for reading in readings:
                occupants = occupant_cache.at(reading, is_latest=reading is readings[-1])
                summary.add(reading, occupants)
                if as_json:
                    sys.stdout.write(_json_line(path, reading, occupants))
            if plot:
                plot.add(frames, readings)
            advance(len(frames))
    if not summary.seconds:
        raise CabinwatchError(f"{path} is shorter than a second. Give a longer recording.")
    if not as_json:
        click.echo(summary.describe(printable(path), recording, zone))
    sys.stdout.flush()
    for note in (*notes, *recording.notes):
        click.echo(printable(f"{path}: {note}"), err=True)
    if plot and plot_path:
        plot.save(plot_path, f"{Path(path).name}: {summary.verdict}")


class _OccupantCache:
    """Who is where. Telling occupants apart costs more than finding life, so it is done seldom."""

    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        self._company: list[Occupant] = []
        self._changed_s = self._due_s = 0.0

    def at(self, reading: Reading, *, is_latest: bool) -> list[Occupant]:
        """Call with every reading. Only of its latest can the detector be asked."""
        if reading.bustle or not reading.occupied:  # Someone may be coming or going.
            self._changed_s = self._due_s = reading.t_s
        if not reading.occupied:
            self._company = []
        elif is_latest and reading.t_s >= self._due_s and not reading.bustle:
            self._company = self._detector.occupants()
            if reading.t_s - self._changed_s >= _SETTLED_AFTER_S:
                self._due_s = reading.t_s + _SETTLED_ROLL_CALL_S
        if len(self._company) < 2 and reading.occupied and reading.range_m is not None:
            self._company = [
                Occupant(range_m=reading.range_m, breaths_per_min=reading.breaths_per_min)
            ]
        return self._company


def _pieces(recording: Recording) -> Iterator[Frames]:
    """Batches of a few seconds, between which the detector can be asked what it sees."""
    size = math.ceil(recording.frame_format.frame_rate_hz * _PIECE_S)
    for frames in recording.batches():
        for start in range(0, len(frames), size):
            yield frames[start : start + size]


def _json_line(path: str, reading: Reading, occupants: list[Occupant]) -> str:
    fields = {
        "recording": path,
        "t_s": rounded(reading.t_s, 3),
        "occupied": bool(reading.occupied),
        "state": reading.state,
        "range_m": rounded(reading.range_m, 2),
        "breaths_per_min": rounded(reading.breaths_per_min, 2),
        "beats_per_min": rounded(reading.beats_per_min, 1),
        "confidence": rounded(reading.confidence, 2),
        "rate_confidence": rounded(reading.rate_confidence, 2),
        "fault": reading.fault,
        "bustle": bool(reading.bustle),
        "certain": bool(reading.certain),
        "occupants": [
            {"range_m": rounded(o.range_m, 2), "breaths_per_min": rounded(o.breaths_per_min, 2)}
            for o in occupants
        ],
    }
    return json.dumps(fields) + "\n"
