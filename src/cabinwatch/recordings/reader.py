"""Opening any recording, by what it holds and whatever it is called."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.recordings import acconeer, folder, infineon, native
from cabinwatch.recordings.columns import oversized_columns
from cabinwatch.recordings.contents import Contents
from cabinwatch.recordings.counters import RATE_TOLERANCE, Audit
from cabinwatch.recordings.hdf5 import HDF5_MAGIC
from cabinwatch.recordings.hints import Hints, Orientation
from cabinwatch.recordings.matlab import MAT_MAGIC, read_mat
from cabinwatch.recordings.matrix import Matrix, open_matrix, sliced_matrix
from cabinwatch.recordings.npy import NPY_MAGIC, open_npy
from cabinwatch.recordings.samples import SampleKind
from cabinwatch.recordings.sidecars import META_MAGIC
from cabinwatch.recordings.table import read_table

_FASTEST_HZ = 2000  # A higher rate is a slip of the hand, and buffers are sized by it.
_SHORTEST_BIN_M = 1e-3


class Recording:
    """Frames on disk. They are read a batch at a time, so length costs no memory."""

    def __init__(self, contents: Contents, frame_format: FrameFormat, notes: list[str]) -> None:
        self.frame_format = frame_format
        self.frame_count = contents.frame_count
        self.description = contents.description
        self._read = contents.read
        self._opening_notes = notes
        self._audit = Audit()

    def batches(self) -> Iterator[Frames]:
        """The frames as stored, from the first: gaps and NaN are noted, not mended."""
        self._audit = audit = Audit()
        for frames in self._read():
            for column in oversized_columns(frames.samples):
                raise CabinwatchError(
                    f"Bin {column + 1} dwarfs all the others, as no echo does. It may be a clock "
                    "or a label that was saved with the samples: save the frames without it."
                )
            audit.add(frames)
            yield frames

    @property
    def notes(self) -> list[str]:
        """What was assumed, and what was amiss in the frames read so far."""
        return self._opening_notes + self._audit.notes


def open_recording(
    path: Path | str,
    *,
    frame_rate_hz: float | None = None,
    start_m: float | None = None,
    samples: SampleKind | None = None,
    fallback_rate_hz: float | None = None,
    variable: str | None = None,
    columns: str | None = None,
    orientation: Orientation | str | None = None,
    chirp_ghz: tuple[float, float] | None = None,
    bin_length_m: float | None = None,
    carrier_ghz: float | None = None,
) -> Recording:
    """Open a file, or a folder from XeThru's or Infineon's software.

    The first three options and the last two overrule the recording. `fallback_rate_hz` counts only
    if nothing else gives the frame rate. `variable` chooses among matrices, sensors or antennas.
    Of a matrix, `columns` names those that are samples ("2-81", from 1), `orientation` says whether
    frames are "rows" or "columns", and `chirp_ghz` that each is an FMCW sweep from and to these.
    """
    hints = Hints(
        samples=SampleKind(samples) if samples else None,
        variable=variable,
        columns=columns,
        orientation=Orientation(orientation) if orientation else None,
        chirp_ghz=chirp_ghz,
    )
    _check_options(bin_length_m, carrier_ghz)
    try:
        contents = _open_contents(Path(path), hints)
    except OSError as error:
        raise CabinwatchError(
            f"Cannot read {error.filename or path}: {error.strerror}. "
            "Check the path and its permissions."
        ) from error
    if not contents.frame_count:
        raise CabinwatchError(f"{path} ends before its first whole frame. Record it again.")
    notes = list(contents.notes)
    own_hz = contents.frame_rate_hz
    rate_hz = next((hz for hz in (frame_rate_hz, own_hz, fallback_rate_hz) if hz is not None), None)
    if rate_hz is None:
        raise CabinwatchError(f"{path} does not say its frame rate. Give it with --fps.")
    if own_hz is not None and not math.isclose(rate_hz, own_hz, rel_tol=RATE_TOLERANCE):
        notes.append(f"It says {own_hz:g} frames/s, but is read at the {rate_hz:g} of --fps.")
    start_m = contents.start_m if start_m is None else start_m
    if start_m is None:
        start_m = contents.usual_start_m
        notes.append(
            f"It does not say the range of its first bin. {start_m:.2f} m is assumed; "
            "give another with --start."
        )
    if bin_length_m is None and contents.assumes_bin_length:
        notes.append(
            f"It does not say how long a bin is. An X4's {contents.bin_length_m:.4f} m is assumed; "
            "give another with --bin-length."
        )
    if carrier_ghz is None and contents.assumes_carrier:
        notes.append(
            f"It does not say its carrier. An X4's {contents.carrier_hz / 1e9:g} GHz is assumed; "
            "give another with --carrier."
        )
    frame_format = FrameFormat(
        frame_rate_hz=rate_hz,
        bin_count=contents.bin_count,
        start_m=start_m,
        bin_length_m=contents.bin_length_m if bin_length_m is None else bin_length_m,
        carrier_hz=contents.carrier_hz if carrier_ghz is None else 1e9 * carrier_ghz,
        sweep=contents.sweep,
    )
    _check_axes(path, frame_format)
    return Recording(contents, frame_format, notes)


def _check_options(bin_length_m: float | None, carrier_ghz: float | None) -> None:
    if bin_length_m is not None and not _SHORTEST_BIN_M <= bin_length_m < 1:
        raise CabinwatchError(
            f"A bin cannot be {bin_length_m:g} m long. Give --bin-length in metres, such as 0.06."
        )
    if carrier_ghz is not None and not 1 <= carrier_ghz <= 300:
        raise CabinwatchError(
            f"A radar's carrier cannot be {carrier_ghz:g} GHz. Give --carrier in GHz, such as 60.5."
        )


def _check_axes(path: Path | str, axes: FrameFormat) -> None:
    if not 0 < axes.frame_rate_hz <= _FASTEST_HZ:
        raise CabinwatchError(
            f"{path} cannot have {axes.frame_rate_hz:g} frames/s. Give the true rate with --fps."
        )
    if not abs(axes.start_m) < 100:
        raise CabinwatchError(
            f"{path} cannot start at {axes.start_m:g} m. Give the true range with --start."
        )
    if not (0 < axes.bin_length_m < 1 and axes.carrier_hz > 0):
        raise CabinwatchError(f"{path} has a damaged range axis. Copy or record it again.")


def _open_contents(path: Path, hints: Hints) -> Contents:
    found = _recognise(path, hints)
    if isinstance(found, Matrix):
        return open_matrix(path, found, hints)
    if hints.columns or hints.orientation:
        note = "It is no matrix, so --columns and --orientation do not apply."
        return replace(found, notes=(*found.notes, note))
    return found


def _recognise(path: Path, hints: Hints) -> Contents | Matrix:
    if chirp_files := infineon.find_chirps(path):
        return infineon.open_infineon(path, chirp_files, hints)
    if path.is_dir():
        return folder.open_folder(path, hints.samples)
    if path.exists() and not path.is_file():  # Opening a pipe or a port could wait for ever.
        raise CabinwatchError(f"{path} is a pipe or a device. Save its frames to a file first.")
    with path.open("rb") as file:
        head = file.read(len(native.MAGIC))
    if head == native.MAGIC:
        return native.open_native(path)
    if head.startswith(HDF5_MAGIC):
        return acconeer.open_acconeer(path, hints.variable)
    if head.startswith(META_MAGIC):
        return folder.open_folder(path.parent, hints.samples)
    if head.startswith(NPY_MAGIC):
        array = open_npy(path)
        if len(array.shape) in infineon.DIMENSIONS:
            return infineon.open_infineon(path, [path], hints)
        return sliced_matrix(path, "NumPy matrix", array, array.notes)
    if head.startswith(MAT_MAGIC):
        return read_mat(path, hints.variable)
    if found := folder.open_file(path, hints.samples) or read_table(path):
        return found
    raise CabinwatchError(
        f"{path} is {'not a recording' if head else 'empty, so not a recording'}. Give a file from "
        "'cabinwatch record', one from XeThru's, Acconeer's or Infineon's software, or a matrix "
        "as .npy, .mat or CSV."
    )
