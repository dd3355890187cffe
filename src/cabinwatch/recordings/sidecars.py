"""The meta and .par files beside XeThru's data files, which alone know the time and range axes.

They only ever add knowledge: one that cannot be understood is passed over.
"""

import configparser
import math
import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cabinwatch.recordings.counters import MAX_GAP_FRAMES
from cabinwatch.recordings.samples import SampleKind
from cabinwatch.recordings.text import open_text

META_MAGIC = struct.pack("<I", 0xA0B1C2D3)
TIMED_FRAMES = 8192
"""The frame rate is measured on this many frames, which makes the host's jitter negligible."""

_META_HEADER = struct.Struct("<4sI77xI")  # Magic, version, ..., length of the session's name.
_META_VERSION = 13
_MAX_SESSION_BYTES = 1024
_ENTRY = np.dtype(
    [("time_ms", "<u4"), ("kind", "u1"), ("type", "<u4"), ("size", "<u4"), ("place", "V20")]
)
_RECORD, _FILE_CLOSED = 1, 2
_MAX_STREAMS = 8
_MIN_TIMED_FRAMES = 10
_MAX_PAR_CHARACTERS = 1 << 16


@dataclass(frozen=True, eq=False)
class Meta:
    session: bytes
    entries: NDArray[np.void]

    def frame_rate_hz(self, counters: NDArray[np.uint32], record_bytes: int) -> float | None:
        """The slope of the first counters against the times at which the host logged them."""
        logged = self.entries[self.entries["size"] == record_bytes]
        # IQ and AP have records of one size, and may be logged side by side.
        times_s = logged["time_ms"][np.isin(logged["type"], logged["type"][:1])] / 1000
        count = min(len(times_s), len(counters))
        steps = np.diff(counters[:count], prepend=counters[:1][:count])
        runs = np.split(np.arange(count), np.flatnonzero(steps > MAX_GAP_FRAMES))
        run = max(runs, key=len)  # A restart of the counter hides how many frames it took.
        if len(run) < _MIN_TIMED_FRAMES or not steps[run[1:]].any():
            return None
        sweeps = np.r_[0, np.cumsum(steps[run[1:]], dtype=np.float64)]
        period_s = np.polyfit(sweeps, times_s[run], 1)[0]
        return round(float(1 / period_s), 4) if period_s > 1e-4 else None


def read_meta(path: Path) -> Meta | None:
    with path.open("rb") as file:
        header = file.read(_META_HEADER.size)
        if len(header) < _META_HEADER.size:
            return None
        magic, version, session_bytes = _META_HEADER.unpack(header)
        if magic != META_MAGIC or version != _META_VERSION or session_bytes > _MAX_SESSION_BYTES:
            return None
        session = file.read(session_bytes)
        log = file.read(_MAX_STREAMS * TIMED_FRAMES * _ENTRY.itemsize)
    entries = np.frombuffer(log, _ENTRY, len(log) // _ENTRY.itemsize)
    # The footer follows the entries. An unfinished file has none, and no pointer to one.
    before_footer = np.logical_and.accumulate(np.isin(entries["kind"], (_RECORD, _FILE_CLOSED)))
    return Meta(session, entries[before_footer & (entries["kind"] == _RECORD)])


@dataclass(frozen=True)
class Parameters:
    start_m: float
    kind: SampleKind | None


def read_parameters(path: Path) -> Parameters | None:
    """A .par file. Its DetectionZoneStep is left alone: it may be that of the other kind."""
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    try:
        with open_text(path) as file:
            parser.read_string(file.read(_MAX_PAR_CHARACTERS))
        start_m = parser.getfloat("General", "DetectionZoneStart")
        baseband = parser.getboolean("General", "DownConversion", fallback=None)
    except (configparser.Error, ValueError):
        return None
    kind = None if baseband is None else SampleKind.IQ if baseband else SampleKind.RF
    return Parameters(start_m, kind) if math.isfinite(start_m) else None
