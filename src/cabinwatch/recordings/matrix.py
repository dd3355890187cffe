"""From a bare matrix to frames: which way round it lies, which columns count, and its axes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import X4_BIN_LENGTH_M, Frames
from cabinwatch.recordings.axes import Axes, in_seconds, same_step
from cabinwatch.recordings.columns import (
    counts_up,
    radar_columns,
    refuse_foreign_columns,
    refuse_without_echoes,
)
from cabinwatch.recordings.contents import BATCH_FRAMES, MAX_VALUES_PER_FRAME, Contents
from cabinwatch.recordings.counters import count_by_clock
from cabinwatch.recordings.fmcw import RangeProfiles
from cabinwatch.recordings.hints import Hints, Orientation, parse_columns
from cabinwatch.recordings.samples import (
    DECIMATION,
    Conversion,
    Rows,
    SampleKind,
    finite,
    lacks_carrier,
    looks_like_rf,
    plan_conversion,
)

_PLAINLY_STEADIER = 5
_FEWEST_TO_COMPARE = 3
_TAME_PERCENT = 95
_FRAMES_WORTH_READING = 100


class Sliceable(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, index: Any, /) -> Rows: ...


@dataclass(frozen=True, kw_only=True)
class Matrix:
    description: str
    shape: tuple[int, int]
    rows: Callable[[], Iterator[Rows]]
    """Gives batches of rows."""
    columns: Callable[[], Iterator[Rows]]
    """Gives batches of columns, each turned into a row."""
    notes: tuple[str, ...] = ()
    axes: Axes = field(default_factory=lambda: Axes({}))


def sliced_matrix(
    path: Path, description: str, array: Sliceable, notes: tuple[str, ...], axes: Axes | None = None
) -> Matrix:
    check_shape(path, array.shape)
    height, width = array.shape

    def batches(count: int) -> Iterator[slice]:
        return (slice(at, at + BATCH_FRAMES) for at in range(0, count, BATCH_FRAMES))

    return Matrix(
        description=description,
        shape=(height, width),
        rows=lambda: (array[part, :] for part in batches(height)),
        columns=lambda: (array[:, part].T for part in batches(width)),
        notes=notes,
        axes=axes or Axes({}),
    )


def check_shape(path: Path, shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or not 2 <= min(shape) <= MAX_VALUES_PER_FRAME:
        raise CabinwatchError(
            f"{path} holds an array of shape {shape}. Save a matrix with a row for each frame "
            f"and a column for each of at most {MAX_VALUES_PER_FRAME} range bins."
        )


def open_matrix(path: Path, matrix: Matrix, hints: Hints) -> Contents:
    matrix = _without_heading(_frames_as_rows(path, matrix, hints.orientation))
    whole = next(matrix.rows())
    kept, notes = _choose_columns(path, whole, hints)
    first = whole[:, kept]
    refuse_foreign_columns(path, first, kept)
    convert = _plan(path, first, hints)
    refuse_without_echoes(path, convert(first))
    counters, rate_hz, time_notes = _timing(matrix, np.delete(whole, kept, axis=1))

    def read() -> Iterator[Frames]:
        done = 0
        for rows in matrix.rows():
            numbers = np.arange(done + 1, done + 1 + len(rows), dtype=np.uint32)
            samples = convert(rows[:, kept])
            yield Frames(numbers if counters is None else counters[numbers - 1], samples)
            done += len(rows)

    contents = Contents(
        description=matrix.description,
        frame_count=matrix.shape[0],
        bin_count=convert.bin_count,
        read=read,
        frame_rate_hz=rate_hz,
        carrier_hz=convert.carrier_hz,
        notes=(*matrix.notes, *notes, *time_notes),
    )
    if isinstance(convert, RangeProfiles):
        description = f"{matrix.description}, {convert.description}"
        return replace(
            contents, description=description, start_m=0.0, bin_length_m=convert.bin_length_m
        )
    description = f"{matrix.description}, {'complex' if np.iscomplexobj(first) else convert.kind}"
    return _with_range(path, replace(contents, description=description), matrix, kept, convert.kind)


def _frames_as_rows(path: Path, matrix: Matrix, told: Orientation | None) -> Matrix:
    height, width = matrix.shape
    looks = _steadier_way(matrix)
    by_rows, by_columns = (matrix.axes.times(count) is not None for count in matrix.shape)
    timed = None if by_rows == by_columns else Orientation.ROWS if by_rows else Orientation.COLUMNS
    found = told or looks or timed
    if found is None and width > max(height / 2, _FRAMES_WORTH_READING):
        raise CabinwatchError(
            f"{path} is {height} by {width}, and does not show whether a row for each frame is "
            "meant, or a column. Say which with --orientation rows or --orientation columns."
        )
    if looks and found is not looks:
        note = f"Its frames seem to be its {looks}, but --orientation says otherwise."
        matrix = replace(matrix, notes=(*matrix.notes, note))
    if found is Orientation.COLUMNS:
        note = "Each column is read as a frame, and each row as a bin; see --orientation."
        matrix = replace(
            matrix,
            shape=(width, height),
            rows=matrix.columns,
            columns=matrix.rows,
            notes=matrix.notes if told else (*matrix.notes, note),
        )
    if matrix.shape[1] > MAX_VALUES_PER_FRAME:
        raise CabinwatchError(
            f"{path} has {matrix.shape[1]} values a frame, and at most {MAX_VALUES_PER_FRAME} are "
            "read. Check --orientation, or save fewer range bins."
        )
    return matrix


def _steadier_way(matrix: Matrix) -> Orientation | None:
    """Static echoes make a frame far more like the next than a bin is like the next."""
    height, width = matrix.shape
    corner = next(matrix.rows()) if height >= width else next(matrix.columns()).T
    if min(corner.shape) < _FEWEST_TO_COMPARE:
        return None
    body = finite(corner[1:, 1:])  # Either edge may be a heading.
    steps = [abs(np.diff(body, axis=axis)) for axis in (0, 1)]
    most = max(np.percentile(each, _TAME_PERCENT) for each in steps)  # A wild frame must not count.
    down, across = (np.minimum(each, most).mean() for each in steps)
    if max(down, across) <= _PLAINLY_STEADIER * min(down, across):
        return None
    return Orientation.ROWS if down < across else Orientation.COLUMNS


def _without_heading(matrix: Matrix) -> Matrix:
    """Drop a first frame that holds bin numbers, ranges or names."""
    first, second, *_ = next(matrix.rows())
    if np.isfinite(first).any() and not (counts_up(first) and not counts_up(second)):
        return matrix

    def rows() -> Iterator[Rows]:
        return (batch if number else batch[1:] for number, batch in enumerate(matrix.rows()))

    notes = (*matrix.notes, "What comes first is a heading, and is not read as a frame.")
    return replace(matrix, shape=(matrix.shape[0] - 1, matrix.shape[1]), rows=rows, notes=notes)


def _choose_columns(path: Path, rows: Rows, hints: Hints) -> tuple[NDArray[np.intp], list[str]]:
    width = rows.shape[1]
    if hints.columns is not None:
        return np.array(parse_columns(path, hints.columns, width), np.intp), []
    span, notes = radar_columns(rows, one_unit=hints.samples is not SampleKind.AP)
    kept = np.arange(width)[span]
    if hints.samples in (SampleKind.IQ, SampleKind.AP) and np.isrealobj(rows):
        # A blanked bin is zero in both halves, so a lone column of zeros is a label.
        blank = np.count_nonzero(finite(rows[:, kept]), axis=0) == 0
        if blank.sum() == 1 and len(kept) % 2 and (blank[0] or blank[-1]):
            notes.append(f"Column {kept[blank][0] + 1} holds only zeros, so it is not read.")
            kept = kept[~blank]
    return kept, notes


def _plan(path: Path, rows: Rows, hints: Hints) -> Conversion | RangeProfiles:
    kind = hints.samples
    if hints.chirp_ghz:
        start_hz, end_hz = (1e9 * ghz for ghz in hints.chirp_ghz)
        return RangeProfiles.plan(rows, start_hz, end_hz, path)
    if np.iscomplexobj(rows):
        kind = SampleKind.AMPLITUDE  # One value a bin, taken as it stands.
    elif kind is None and looks_like_rf(rows):
        kind = SampleKind.RF
    elif kind is None or (kind is SampleKind.RF and lacks_carrier(rows)):
        raise CabinwatchError(
            f"{path} holds real numbers that do not look like RF. Say what a row is with "
            "--samples: iq (every I, then every Q), ap (power, then phase) or amplitude"
            f"{'' if kind else ', or rf'}; or with --chirp."
        )
    return plan_conversion(kind, rows, path)


def _timing(
    matrix: Matrix, dropped: Rows
) -> tuple[NDArray[np.uint32] | None, float | None, list[str]]:
    """Counters, if a clock can show lost frames; the frame rate; and a note on its source."""
    name, rate_hz = matrix.axes.rate_hz() or (None, None)
    counters = None
    clock = matrix.axes.times(matrix.shape[0])
    if clock and (times_s := in_seconds(clock[1])) is not None:
        nominal_hz = rate_hz
        counters, rate_hz = count_by_clock(times_s, nominal_hz)
        name = name if rate_hz == nominal_hz else clock[0]
    for column in dropped.real.T if rate_hz is None else ():
        # A clock that stalls may be HHMMSS, which leaps at each minute.
        if np.diff(column).all() and (times_s := in_seconds(column, (1,))) is not None:
            name, rate_hz = "the column of seconds", count_by_clock(times_s)[1]
    return counters, rate_hz, [f"By {name}, it has {rate_hz:g} frames/s."] if rate_hz else []


def _with_range(
    path: Path, contents: Contents, matrix: Matrix, kept: NDArray[np.intp], kind: SampleKind
) -> Contents:
    axes, is_rf = matrix.axes, kind is SampleKind.RF
    notes = list(contents.notes)
    carrier = axes.carrier_hz()
    if carrier and not is_rf:
        contents = replace(contents, carrier_hz=carrier[1])
        notes.append(f"By {carrier[0]}, its carrier is {carrier[1] / 1e9:.4g} GHz.")
    count = len(kept) if is_rf else contents.bin_count
    ranges = axes.ranges_m(count)
    if ranges is None and count == len(kept) and (ranges := axes.ranges_m(matrix.shape[1])):
        ranges = ranges[0], ranges[1][kept]
    start = (ranges[0], float(ranges[1][0])) if ranges else axes.start_m()
    if ranges and len(ranges[1]) > 1:
        bin_length_m = float(np.diff(ranges[1]).mean()) * (DECIMATION if is_rf else 1)
        if is_rf and not same_step(bin_length_m, X4_BIN_LENGTH_M):
            raise CabinwatchError(
                f"{path}: by {ranges[0]}, its RF is not sampled at the X4's 23.328 GS/s. "
                "Mix it down, and save complex baseband."
            )
        contents = replace(contents, bin_length_m=bin_length_m)
    if start:
        contents = replace(contents, start_m=start[1])
        notes.append(f"By {start[0]}, its first bin is at {start[1]:.3g} m.")
    # RF shows its carrier, and with it the rate at which it was sampled.
    return replace(
        contents,
        assumes_bin_length=not (is_rf or ranges),
        assumes_carrier=not (is_rf or carrier),
        notes=tuple(notes),
    )
