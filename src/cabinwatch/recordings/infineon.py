"""The chirps of an FMCW radar: in the folders of Infineon's recorder, or in a bare .npy."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import Frames
from cabinwatch.recordings.contents import MAX_VALUES_PER_FRAME, Contents
from cabinwatch.recordings.counters import count_by_clock
from cabinwatch.recordings.fmcw import RangeProfiles
from cabinwatch.recordings.hints import Hints, choose
from cabinwatch.recordings.npy import open_npy
from cabinwatch.recordings.samples import Rows
from cabinwatch.recordings.text import open_text

_CHIRPS, _CONFIG, _TIMES = "radar.npy", "config.json", "radar_timestamp.csv"
DIMENSIONS = (3, 4)
"""Frames, chirps and samples; and antennas after the frames, unless there is only one."""
_BATCH_FRAMES = 64  # A frame is many chirps.


def find_chirps(path: Path) -> list[Path]:
    """Each radar's chirps, if `path` is its folder, a file of that, or the whole recording."""
    if path.is_dir():
        folders = [path, *sorted(path.glob("Radar*"))]
    else:
        folders = [path.parent] if path.name in (_CHIRPS, _CONFIG) else []
    files = [folder / _CHIRPS for folder in folders]
    return [file for file in files if file.is_file() and file.with_name(_CONFIG).is_file()]


def open_infineon(path: Path, chirp_files: list[Path], hints: Hints) -> Contents:
    """One antenna's range profiles. Each frame is the mean of its chirps."""
    files = [open_npy(each) for each in chirp_files]
    for file in files:
        if len(file.shape) not in DIMENSIONS:
            raise CabinwatchError(
                f"{file.path} has the shape {file.shape}, not frames by antennas by chirps by "
                "samples. Copy or record it again."
            )
    antennas = {
        f"{file.path.parent.name}/" * (len(files) > 1) + f"rx{index + 1}": (file, index)
        for file in files
        for index in range(file.shape[1] if len(file.shape) == 4 else 1)
    }
    sizes = {name: file.shape[0] for name, (file, _) in antennas.items()}
    name, notes = choose(path, sizes, hints.variable)
    file, antenna = antennas[name]
    recorded = file.path.name == _CHIRPS and file.path.with_name(_CONFIG).is_file()
    if recorded:
        start_hz, end_hz, nominal_hz = _read_config(file.path.with_name(_CONFIG))
        counters, rate_hz = count_by_clock(_times_s(file.path, file.shape[0]), nominal_hz)
    elif hints.chirp_ghz:
        counters, rate_hz = np.arange(1, file.shape[0] + 1, dtype=np.uint32), None
        notes.append(f"It is read as {_layout(file.shape)}; a frame is the mean of its chirps.")
    else:
        raise CabinwatchError(
            f"{path} holds an array of shape {file.shape}. If that is an FMCW radar's "
            f"{_layout(file.shape)}, it does not say the sweep or the frame rate: give them with "
            f"--chirp FROM TO and --fps, or call it {_CHIRPS} and put Infineon's {_CONFIG} beside "
            "it. Otherwise save a matrix with a row for each frame and a column for each range bin."
        )
    if hints.chirp_ghz:
        start_hz, end_hz = (1e9 * ghz for ghz in hints.chirp_ghz)

    def chirps(at: int) -> Rows:
        frames = slice(at, at + _BATCH_FRAMES)
        return np.asarray(file[(frames, antenna) if len(file.shape) == 4 else frames].mean(axis=1))

    if file.shape[-1] > MAX_VALUES_PER_FRAME:
        raise CabinwatchError(
            f"{path} has {file.shape[-1]} samples a chirp, and at most {MAX_VALUES_PER_FRAME} are "
            "read. Save it with the frames first and the samples last."
        )
    convert = RangeProfiles.plan(chirps(0), start_hz, end_hz, path)

    def read() -> Iterator[Frames]:
        for at in range(0, len(counters), _BATCH_FRAMES):
            yield Frames(counters[at : at + _BATCH_FRAMES], convert(chirps(at)))

    kind = "Infineon recording" if recorded else "NumPy chirps"
    return Contents(
        description=f"{kind}, {convert.description}",
        frame_count=len(counters),
        bin_count=convert.bin_count,
        read=read,
        frame_rate_hz=rate_hz,
        start_m=0.0,
        bin_length_m=convert.bin_length_m,
        carrier_hz=convert.carrier_hz,
        notes=(*notes, *file.notes),
    )


def _layout(shape: tuple[int, ...]) -> str:
    axes = ("frames", "antennas", "chirps") if len(shape) == 4 else ("frames", "chirps")
    return " by ".join(f"{n} {axis}" for n, axis in zip(shape, (*axes, "samples"), strict=True))


def _read_config(path: Path) -> tuple[float, float, float]:
    """Where the sweep starts and ends, and the frame rate, all in Hz."""
    try:
        with open_text(path) as file:
            shape = json.load(file)["device_config"]["fmcw_single_shape"]
        # Some versions of the SDK say lower and upper.
        ends = ("lower", "upper") if "lower_frequency_Hz" in shape else ("start", "end")
        start_hz, end_hz = (float(shape[f"{end}_frequency_Hz"]) for end in ends)
        return start_hz, end_hz, 1 / float(shape["frame_repetition_time_s"])
    except KeyError as error:
        raise CabinwatchError(f"{path} lacks {error}. Copy or record it again.") from error
    except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
        raise CabinwatchError(f"{path} is damaged ({error}). Copy or record it again.") from error


def _times_s(chirps: Path, count: int) -> NDArray[np.float64]:
    """When the host logged each frame. All NaN if that is not known of every one."""
    with suppress(OSError, ValueError), open_text(chirps.with_name(_TIMES)) as file:
        times_s = np.fromiter(map(float, file), np.float64, count)
        return np.asarray(times_s)
    return np.full(count, np.nan)
