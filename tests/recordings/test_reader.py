"""Our own format, and what holds for every format."""

import os
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import FrameFormat, Frames, Sweep
from cabinwatch.recordings.reader import open_recording
from cabinwatch.recordings.writer import RecordingWriter
from support.recordings import baseband, datafloat, halves, some_frames

SWEEP = Sweep(dac_min=949, dac_max=1100, iterations=16, pulses_per_step=300, tx_power=2)
FORMAT = FrameFormat(
    frame_rate_hz=17.05, bin_count=12, start_m=0.1, carrier_hz=8.748e9, sweep=SWEEP
)


def write(path, frames):
    with RecordingWriter(path, FORMAT) as writer:
        writer.write(frames[:7])
        writer.write(frames[7:])
    return path


def write_csv(path, frames):
    np.savetxt(path, frames.samples, delimiter=",")


def write_npy(path, frames):
    with path.open("wb") as file:
        np.save(file, frames.samples)


WRITERS = {
    "own": write,
    "baseband": lambda path, frames: path.write_bytes(baseband(frames)),
    "datafloat": lambda path, frames: path.write_bytes(datafloat(halves(frames.samples))),
    "npy": write_npy,
    "csv": write_csv,
}


def test_a_recording_holds_its_frames_and_their_whole_format(tmp_path):
    frames = some_frames(1200)
    recording = open_recording(write(tmp_path / "a", frames))
    for _ in range(2):
        read = Frames.join(recording.batches())
        assert np.array_equal(read.samples, frames.samples)
        assert np.array_equal(read.counters, frames.counters)
    assert (recording.frame_format, recording.frame_count, recording.notes) == (FORMAT, 1200, [])


def test_frames_can_be_read_while_the_writer_is_still_open(tmp_path):
    with RecordingWriter(tmp_path / "a", FORMAT) as writer:
        writer.write(some_frames(3))
        assert open_recording(tmp_path / "a").frame_count == 3


def test_the_writer_overwrites_nothing(tmp_path):
    (tmp_path / "a").write_text("precious")
    with pytest.raises(CabinwatchError, match="exists"):
        RecordingWriter(tmp_path / "a", FORMAT)
    assert (tmp_path / "a").read_text() == "precious"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'"version":1', b'"version":2', "version 2.*Upgrade"),
        (b'"bin_count":12', b'"bin_count":4000000000', "damaged header"),
        (b'"frame_rate_hz":17.05', b'"frame_rate_hz":0', "--fps"),
        (b"{", b"\xff", "damaged header"),
    ],
)
def test_a_header_that_cannot_be_trusted_is_refused(tmp_path, old, new, message):
    path = write(tmp_path / "a", some_frames())
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    with pytest.raises(CabinwatchError, match=message):
        open_recording(path)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("lost_bytes", [3, 70])
def test_a_cut_off_file_gives_its_whole_frames_and_says_so(tmp_path, kind, lost_bytes):
    path, frames = tmp_path / "a", some_frames()
    WRITERS[kind](path, frames)
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    recording = open_recording(path, frame_rate_hz=17, start_m=0)
    np.testing.assert_allclose(Frames.join(recording.batches()).samples, frames.samples[:-1])
    assert ["cut off" in note for note in recording.notes if "assumed" not in note] == [True]


@pytest.mark.parametrize("kind", ["own", "baseband", "datafloat"])
def test_the_zeros_that_a_power_cut_leaves_are_not_frames(tmp_path, kind):
    path = tmp_path / "a"
    WRITERS[kind](path, some_frames())
    path.write_bytes(path.read_bytes() + bytes(100_000))
    assert len(Frames.join(open_recording(path, frame_rate_hz=17).batches())) == 40


def test_gaps_wraps_restarts_and_nan_are_passed_on_and_reported(tmp_path):
    frames = some_frames(1000, first=2**32 - 100)
    frames.counters[512:] += 3  # At the seam of two batches.
    frames.counters[900:] = np.arange(1, 101)
    frames.counters[-1] -= 1
    frames.samples[5, 2] = np.nan
    recording = open_recording(write(tmp_path / "a", frames))
    assert len(Frames.join(recording.batches())) == 1000
    assert recording.notes == [
        "The counter shows 3 lost frames in 1 gap.",
        "The counter repeats in 1 frame.",
        "The counter wraps 1 time.",
        "The counter restarts 1 time.",
        "NaN or infinity spoils 1 frame.",
    ]


def test_an_option_overrules_the_recording_and_the_recording_the_configuration(tmp_path):
    path = write(tmp_path / "a", some_frames())
    assert open_recording(path, fallback_rate_hz=30).frame_format.frame_rate_hz == 17.05
    overruled = open_recording(path, frame_rate_hz=30, start_m=1)
    assert (overruled.frame_format.frame_rate_hz, overruled.frame_format.start_m) == (30, 1)
    assert "17.05" in overruled.notes[0]


@pytest.mark.parametrize("rate_hz", [None, 0, -1, float("nan"), 1e9])
def test_a_missing_or_absurd_frame_rate_names_the_option(tmp_path, rate_hz):
    (tmp_path / "a").write_bytes(baseband(some_frames()))
    with pytest.raises(CabinwatchError, match="--fps"):
        open_recording(tmp_path / "a", frame_rate_hz=rate_hz)


@pytest.mark.parametrize(
    "content", [b"", b"Dear diary,\ntoday\n", bytes(5000), b"\x89PNG\r\n" + bytes(range(256)) * 9]
)
def test_what_is_no_recording_is_refused_with_what_would_be(tmp_path, content):
    (tmp_path / "xethru_baseband_iq_1.dat").write_bytes(content)
    with pytest.raises(CabinwatchError, match=r"not a recording\. Give"):
        open_recording(tmp_path / "xethru_baseband_iq_1.dat", frame_rate_hz=17)


def test_a_pipe_an_empty_folder_and_a_missing_file_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in (("pipe", "a pipe"), (".", "holds no"), ("gone", "No such file")):
        with pytest.raises(CabinwatchError, match=message):
            open_recording(tmp_path / name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", WRITERS)
@settings(max_examples=40)
@given(at=st.integers(0, 400), junk=st.binary(min_size=1, max_size=4), end=st.integers(1, 4000))
def test_damage_gives_frames_or_a_plain_refusal(tmp_path_factory, kind, at, junk, end):
    path = tmp_path_factory.mktemp("damage") / "a"
    WRITERS[kind](path, some_frames(10))
    content = path.read_bytes()
    path.write_bytes((content[:at] + junk + content[at + len(junk) :])[:end])
    with suppress(CabinwatchError):
        recording = open_recording(path, frame_rate_hz=17)
        shape = Frames.join(recording.batches()).samples.shape
        assert shape == (recording.frame_count, recording.frame_format.bin_count)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_longer_recording_is_read_in_the_same_memory(tmp_path, kind):
    peaks = []
    for count in (1600, 8000):
        path = tmp_path / str(count)
        WRITERS[kind](path, some_frames(count))
        tracemalloc.start()
        assert sum(map(len, open_recording(path, frame_rate_hz=17).batches())) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
