"""Saving frames in our own format."""

import os
from pathlib import Path
from typing import Self

import numpy as np

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat, Frames
from cabinwatch.recordings.native import encode_header, record_type


class RecordingWriter:
    """Appends frames to a new file, which is a whole recording after every write."""

    def __init__(self, path: Path, frame_format: FrameFormat) -> None:
        self._path = path
        self._record = record_type(frame_format.bin_count)
        try:
            self._file = path.open("xb", buffering=0)
        except FileExistsError as error:
            raise CabinwatchError(f"{path} exists. Choose another name, or remove it.") from error
        except OSError as error:
            raise CabinwatchError(
                f"Cannot create {path}: {error.strerror}. Choose a folder that you can write to."
            ) from error
        self._append(encode_header(frame_format))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with self._file:
            os.fsync(self._file.fileno())  # A car's power may go at any moment after this.

    def write(self, frames: Frames) -> None:
        records = np.empty(len(frames), self._record)
        records["counter"], records["samples"] = frames.counters, frames.samples
        self._append(records.tobytes())

    def _append(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise CabinwatchError(
                f"Cannot write to {self._path}: {error.strerror}. The frames so far are kept; "
                "free some space, or record elsewhere."
            ) from error
