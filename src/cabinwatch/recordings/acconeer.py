"""The .h5 files that Acconeer's Exploration Tool saves from an A121."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import Frames
from cabinwatch.recordings.contents import BATCH_FRAMES, Contents
from cabinwatch.recordings.counters import count_by_clock
from cabinwatch.recordings.hdf5 import open_hdf5
from cabinwatch.recordings.hints import choose

_CARRIER_HZ = 60.5e9
_FEWEST_FRAMES = 80  # The detector's first look takes 8 s, at 10 frames a second or more.
_WARNINGS = {
    "data_saturated": "The receiver was saturated",
    "calibration_needed": "The sensor asked to be calibrated again",
}


def open_acconeer(path: Path, wanted: str | None) -> Contents:
    """One sensor's frames in one session. Each frame is the mean of its sweeps."""
    with open_hdf5(path) as file:
        entries = _entries(path, file)
        sizes = {name: len(entry["result/frame"]) for name, entry in entries.items()}
        name, notes = _choose_entry(path, sizes, wanted)
        entry = entries[name]
        config = _sensor_config(entry)
        metadata = json.loads(entry["metadata"][()])
        subsweeps, step = _even_subsweeps(config["subsweeps"])
        first = metadata["subsweep_data_offset"][subsweeps.start]
        points = slice(first, first + sum(metadata["subsweep_data_length"][subsweeps]))
        start = config["subsweeps"][subsweeps.start]["start_point"]
        point_m = float(metadata["base_step_length_m"])
        result = entry["result"]
        dataset = result["frame"].name
        ticks = result["tick"][: len(result["frame"])]
        times_s = ticks / json.loads(file["server_info"][()])["ticks_per_second"]
        counters, rate_hz = count_by_clock(times_s, config["frame_rate"])
        notes += [
            f"{warning} in {count} of {len(ticks)} frames."
            for flag, warning in _WARNINGS.items()
            if (count := np.count_nonzero(result[flag]))
        ]
        if points.stop - points.start < metadata["sweep_data_length"]:
            notes.append("Only the longest run of evenly spaced subsweeps is read.")

    def read() -> Iterator[Frames]:
        with open_hdf5(path) as file:
            for at in range(0, len(counters), BATCH_FRAMES):
                batch = counters[at : at + BATCH_FRAMES]
                sweeps = file[dataset][at : at + len(batch), :, points]
                samples = sweeps["real"].mean(axis=1) + 1j * sweeps["imag"].mean(axis=1)
                yield Frames(batch, samples.astype(np.complex64))

    return Contents(
        description="Acconeer A121 recording",
        frame_count=len(counters),
        bin_count=points.stop - points.start,
        read=read,
        frame_rate_hz=rate_hz,
        start_m=start * point_m,
        bin_length_m=step * point_m,
        carrier_hz=_CARRIER_HZ,
        notes=tuple(notes),
    )


def _choose_entry(path: Path, sizes: dict[str, int], wanted: str | None) -> tuple[str, list[str]]:
    """`wanted` may be a session alone. Sessions are never joined: the phase starts anew in each."""
    sessions = len({name.partition("/")[0] for name in sizes})
    if sessions > 1 and max(sizes.values()) < _FEWEST_FRAMES:
        raise CabinwatchError(
            f"{path} holds {sessions} sessions, and the longest has {max(sizes.values())} frames. "
            "The sensor was started anew for each, so they cannot be joined, and none is long "
            "enough to show breathing. Record one unbroken session at 10 frames a second or more, "
            "as the Exploration Tool's Sparse IQ service does."
        )
    within = {name: size for name, size in sizes.items() if name.startswith(f"{wanted}/")}
    if within:
        return choose(path, within, None)
    name, notes = choose(path, sizes, wanted)
    if sessions > 1 and wanted is None:
        notes = [
            f"It holds {sessions} sessions, which cannot be joined. The longest, {name}, is read: "
            f"{sizes[name]} of {sum(sizes.values())} frames. Choose another with --variable, "
            "such as session_0."
        ]
    return name, notes


def _entries(path: Path, file: Any) -> dict[str, Any]:
    """Each sensor of each group of each session. The tool's early versions kept one session."""
    if "generation" not in file or file["generation"][()] != b"a121":
        raise CabinwatchError(
            f"{path} is an HDF5 file, but not a recording of an Acconeer A121. Save its frames as "
            "a matrix, in .npy, .mat or CSV."
        )
    sessions = file["sessions"] if "sessions" in file else {"session_0": file["session"]}
    entries = {
        f"{session_name}/{group_name}/{entry_name}": entry
        for session_name, session in sorted(sessions.items(), key=lambda s: (len(s[0]), s[0]))
        for group_name, group in session.items()
        if group_name.startswith("group_")
        for entry_name, entry in group.items()
        if "result/frame" in entry  # A session may be stopped before its first frame.
    }
    if not entries:
        raise CabinwatchError(f"{path} ends before its first whole frame. Record it again.")
    return entries


def _sensor_config(entry: Any) -> Any:
    """The sensor's settings. Its rate may be the session's, which then triggers each frame."""
    group = entry.parent
    session = json.loads(group.parent["session_config"][()])
    config = session["groups"][int(group.name.rpartition("_")[2])][str(entry["sensor_id"][()])]
    return {**config, "frame_rate": config.get("frame_rate") or session.get("update_rate")}


def _even_subsweeps(subsweeps: list[dict[str, int]]) -> tuple[slice, int]:
    """The run of subsweeps with the most points at one spacing, and that spacing."""
    breaks = [
        number
        for number, (near, far) in enumerate(pairwise(subsweeps), 1)
        if (far["start_point"], far["step_length"])
        != (near["start_point"] + near["num_points"] * near["step_length"], near["step_length"])
    ]
    counts = [subsweep["num_points"] for subsweep in subsweeps]
    runs = pairwise([0, *breaks, len(subsweeps)])
    first, end = max(runs, key=lambda run: sum(counts[run[0] : run[1]]))
    return slice(first, end), subsweeps[first]["step_length"]
