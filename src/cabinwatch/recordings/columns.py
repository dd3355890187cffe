"""Telling a radar's samples from the clocks, labels and other sensors that are saved beside them.

Three things hold for any radar. Every sample carries about the same receiver noise. An echo spans
several samples, so what stands above that noise in one shows in its neighbours. And echoes differ
along range.
"""

import numpy as np
from numpy.typing import NDArray

from cabinwatch.errors import CabinwatchError
from cabinwatch.recordings.samples import Rows, finite

_FEWEST_FRAMES = 8
_FRAMES_FOR_NOISE = 64
_NEIGHBOURS = 3
_NOISE_JUMP = 20
_SIZE_JUMP = 1000
_MOST_GIANTS = 8
_ECHO_CONTRAST = 3
_REMEDY = "Name the radar's own columns with --columns FIRST-LAST."


def radar_columns(rows: Rows, *, one_unit: bool) -> tuple[slice, list[str]]:
    """The columns left when the foreign ones at both ends are dropped, and a note on each end.

    Noise is compared only if all samples have `one_unit`, as powers and phases do not.
    """
    width = rows.shape[1]
    if len(rows) < _FEWEST_FRAMES:
        return slice(0, width), []
    causes = (_quiet(rows) if one_unit else {}) | _foreign(rows)
    ends = []
    for order in (np.arange(width), np.arange(width)[::-1]):
        count = _other_sensors(rows[:, order]) if one_unit else 0
        while count < width and order[count] in causes:
            count += 1
        ends.append(sorted(order[:count].tolist()))
    if 2 * sum(map(len, ends)) > width:  # Then it is not the ends that are odd.
        return slice(0, width), []
    notes = []
    for end in filter(None, ends):
        if len(end) == 1:
            what = f"Column {end[0] + 1} {causes.get(end[0], 'is of another sensor')}, so it is"
        else:
            what = f"Columns {end[0] + 1} to {end[-1] + 1} are unlike the radar's, so they are"
        notes.append(f"{what} not read; choose others with --columns.")
    return slice(len(ends[0]), width - len(ends[1])), notes


def refuse_foreign_columns(name: object, rows: Rows, numbers: NDArray[np.intp]) -> None:
    """`rows` are a file's first frames, and `numbers` say where in the file each column is."""
    if len(rows) < _FEWEST_FRAMES:
        return
    if causes := _foreign(rows):
        column = min(causes)
        raise CabinwatchError(
            f"{name}: column {numbers[column] + 1} {causes[column]}, so it is no radar's. {_REMEDY}"
        )


def refuse_without_echoes(name: object, frames: Rows) -> None:
    """A table of steady readings would pass for an empty cabin. Noise about zero would not."""
    if len(frames) < _FRAMES_FOR_NOISE:
        return
    frames = finite(frames)
    level, spread = frames.mean(axis=0), frames.std(axis=0)
    is_still = spread.max() < 2 * spread.min()
    # Echoes have every phase, so their mean over range is small beside the strongest.
    is_flat = _ECHO_CONTRAST * abs(level.mean()) > max(abs(level).max(), np.median(spread))
    if is_still and is_flat:
        raise CabinwatchError(
            f"{name} holds much the same level and noise at every range, which no radar sees. "
            "Check that it is the right file, --variable and --orientation."
        )


def oversized_columns(rows: Rows) -> list[int]:
    """The few columns, if any, that dwarf all others and have no phase, as no echo does."""
    if len(rows) < _FEWEST_FRAMES:
        return []
    few = finite(rows[:: len(rows) // _FEWEST_FRAMES])  # Their median ignores a wild frame.
    real, imaginary = np.sort(abs(np.array([few.real, few.imag])), axis=1)[:, len(few) // 2]
    size = np.maximum(real, imaginary)
    order = np.argsort(-size)[: min(_MOST_GIANTS, len(size) // 4) + 1]
    gaps = (size[order[:-1]] > _SIZE_JUMP * size[order[1:]]) & (size[order[1:]] > 0)
    above = order[: np.flatnonzero(gaps).max(initial=-1) + 1]
    return [int(k) for k in above if _SIZE_JUMP * min(real[k], imaginary[k]) < size[k]]


def counts_up(values: Rows) -> NDArray[np.bool_]:
    """Of each column, whether it climbs as an index or a clock does, which may stall or wrap."""
    steps = np.diff(finite(values).real, axis=0)
    rises, falls = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
    return np.asarray(rises >= 8 * falls + min(len(steps), _FEWEST_FRAMES))


def _foreign(rows: Rows) -> dict[int, str]:
    """What is wrong with each column that cannot be a radar's, wherever it stands."""
    findings = {
        "only counts up": np.flatnonzero(counts_up(rows)).tolist(),
        "holds no numbers": np.flatnonzero(~np.isfinite(rows).any(axis=0)).tolist(),
    }
    return dict.fromkeys(oversized_columns(rows), "dwarfs all the others") | {
        column: cause for cause, columns in findings.items() for column in columns
    }


def _quiet(rows: Rows) -> dict[int, str]:
    """Columns without the receiver's noise. Zeros are spared: people blank bins that way."""
    noise = np.median(abs(_roughness(rows)), axis=0)
    quiet = (_NOISE_JUMP * noise < np.median(noise)) & finite(rows).any(axis=0)
    return dict.fromkeys(np.flatnonzero(quiet).tolist(), "lacks the radar's noise")


def _other_sensors(rows: Rows) -> int:
    """How many columns lie before the last leap down in noise that no neighbour explains."""
    if len(rows) < _FRAMES_FOR_NOISE:
        return 0
    rough = _roughness(rows)
    noise = np.median(abs(rough), axis=0)
    for last in reversed(range(rows.shape[1] // 3)):
        limit = _NOISE_JUMP * max(noise[last + 1 : last + 1 + _NEIGHBOURS].max(), np.median(noise))
        if noise[last] > limit > 0:
            inner = rough[:, last + 1 : last + 1 + _NEIGHBOURS]
            explained = inner @ np.linalg.lstsq(inner, rough[:, last])[0]
            if np.median(abs(rough[:, last] - explained)) > limit:
                return last + 1
    return 0


def _roughness(rows: Rows) -> Rows:
    """Second differences in time, which hold noise and little of any breathing."""
    return np.diff(finite(rows), 2, axis=0)
