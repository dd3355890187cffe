import struct

import numpy as np
import pytest

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import X4_BIN_LENGTH_M, Frames
from cabinwatch.recordings.reader import open_recording
from cabinwatch.recordings.samples import SampleKind
from support.recordings import baseband, datafloat, halves, meta, some_frames

RECORD_BYTES = len(baseband(some_frames(1)))


def read(path, **options):
    recording = open_recording(path, **{"fallback_rate_hz": 17, **options})
    return recording, Frames.join(recording.batches())


def pulses(range_m, carrier_hz, count=846):
    """RF frames of one echo each."""
    delay_s = np.arange(count) / 23.328e9 - 2 * np.array(range_m)[:, None] / 3e8
    return np.exp(-((delay_s / 0.6e-9) ** 2)) * np.cos(2 * np.pi * carrier_hz * delay_s)


@pytest.mark.parametrize("scale", [1, 5000])
@pytest.mark.parametrize(
    ("encode", "description"),
    [
        (baseband, "XeThru baseband IQ"),
        (lambda frames: baseband(frames, polar=True), "XeThru baseband AP"),
        (lambda frames: datafloat(halves(frames.samples)), "XeThru datafloat IQ"),
    ],
)
def test_each_kind_is_known_by_its_content(tmp_path, encode, description, scale):
    frames = some_frames()
    frames.samples[:] *= scale
    (tmp_path / "misnamed.csv").write_bytes(encode(frames))
    recording, found = read(tmp_path / "misnamed.csv")
    assert recording.description == description
    np.testing.assert_allclose(found.samples, frames.samples, rtol=1e-5)


@pytest.mark.parametrize("carrier_hz", [7.29e9, 8.748e9])
def test_rf_is_downconverted_with_its_range_level_and_phase(tmp_path, carrier_hz):
    at_m = 20 * X4_BIN_LENGTH_M
    (tmp_path / "a").write_bytes(datafloat(pulses([at_m, at_m - 1e-3, at_m], carrier_hz)))
    recording, found = read(tmp_path / "a", start_m=0)
    assert (recording.frame_format.carrier_hz, recording.frame_format.bin_count) == (
        carrier_hz,
        106,
    )
    assert abs(found.samples[0]).argmax() == 20
    assert abs(found.samples[0, 20]) == pytest.approx(1, abs=0.12)
    approach_rad = np.angle(found.samples[1, 20] / found.samples[0, 20])
    assert approach_rad == pytest.approx(4e-3 * np.pi / recording.frame_format.wavelength_m, 0.01)


def test_an_option_overrules_the_look_of_the_samples(tmp_path):
    (tmp_path / "a").write_bytes(datafloat(pulses([1, 1], 7.29e9)))
    assert read(tmp_path / "a", samples=SampleKind.IQ)[0].frame_format.bin_count == 423


def test_a_datafloat_files_range_comes_from_the_par_file_or_is_said_to_be_assumed(tmp_path):
    (tmp_path / "a.dat").write_bytes(datafloat(pulses([1, 1], 7.29e9)))
    assert "--start" in read(tmp_path)[0].notes[0]
    par = "[General]\nDownConversion=0\nDetectionZoneStart=0.18\nDetectionZoneStep=0.0514\n"
    (tmp_path / "xethru_xep_recording.par").write_text(par, encoding="utf-8-sig", newline="\r\n")
    for path in (tmp_path, tmp_path / "a.dat"):
        recording, _ = read(path)
        assert (recording.frame_format.start_m, recording.notes) == (0.18, [])


@pytest.mark.parametrize("finished", [True, False])
def test_the_frame_rate_comes_from_the_meta_file_despite_lost_frames(tmp_path, finished):
    frames = some_frames(900)[np.arange(900) % 10 != 3]
    (tmp_path / "a.writing").write_bytes(baseband(frames))
    jitter_s = np.random.default_rng(0).uniform(0, 0.02, len(frames))
    log = meta(frames.counters / 24.5 + jitter_s, RECORD_BYTES, finished=finished)
    (tmp_path / "m").write_bytes(log)
    for path in (tmp_path, tmp_path / "a.writing", tmp_path / "m"):
        assert read(path)[0].frame_format.frame_rate_hz == pytest.approx(24.5, abs=0.01)


def test_split_files_and_folders_are_joined_in_order(tmp_path):
    frames = some_frames(480)
    for part in range(12):
        folder, piece = tmp_path / f"xethru_recording_x_{part}", frames[40 * part : 40 * part + 40]
        folder.mkdir()
        (folder / "xethru_baseband_iq_20200101_000001.dat").write_bytes(baseband(piece[:25]))
        (folder / "xethru_baseband_iq_20200101_000002.writing").write_bytes(baseband(piece[25:]))
        (folder / "xethru_baseband_iq_20200101_000003.writing").touch()
        (folder / "xethru_sleep_20200101_000001.csv").write_text("TimeStamp;State\n")
        (folder / "xethru_recording_meta.dat").write_bytes(meta(piece.counters / 20, RECORD_BYTES))
    recording, found = read(tmp_path)
    assert np.array_equal(found.counters, frames.counters)
    assert (recording.frame_format.frame_rate_hz, recording.notes) == (20, [])


def test_of_streams_logged_side_by_side_iq_is_read(tmp_path):
    (tmp_path / "a").write_bytes(baseband(some_frames(), polar=True))
    (tmp_path / "b").write_bytes(baseband(some_frames()))
    recording, found = read(tmp_path)
    assert (recording.description, len(found)) == ("XeThru baseband IQ", 40)
    assert "Several kinds" in recording.notes[0]


def test_a_folder_of_several_sessions_is_not_joined(tmp_path):
    for name in ("one", "two"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "a").write_bytes(baseband(some_frames()))
        (tmp_path / name / "m").write_bytes(meta([], RECORD_BYTES, session=name.encode()))
    with pytest.raises(CabinwatchError, match="several recordings"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("content", "at", "message"),
    [
        (baseband(some_frames()), 4, "claims"),
        (datafloat(halves(some_frames().samples)), 8, "claims"),
        (baseband(some_frames()), 5 * RECORD_BYTES + 4, f"frame 6.*head -c {5 * RECORD_BYTES}"),
    ],
    ids=["baseband", "datafloat", "later"],
)
def test_an_absurd_length_is_refused(tmp_path, content, at, message):
    (tmp_path / "a").write_bytes(content[:at] + struct.pack("<I", 2**31) + content[at + 4 :])
    with pytest.raises(CabinwatchError, match=message):
        read(tmp_path / "a")


@pytest.mark.parametrize(
    ("stamp", "shape"), [("20170913", (514, 54)), ("20250109", (1518, 91)), ("20180129", (512, 91))]
)
def test_the_vendors_own_folders_open(shared, stamp, shape):
    (folder,) = (shared / "data/formats").glob(f"*_{stamp}_*")
    for path in (folder, *folder.iterdir()):
        recording, found = read(path, fallback_rate_hz=None)
        assert found.samples.shape == shape
        assert recording.frame_format.frame_rate_hz == pytest.approx(17.05, abs=0.01)


def test_a_real_modules_rf_shows_its_direct_path(shared, tmp_path):
    stream = (shared / "data/formats/x4m200_rf_stream.bin").read_bytes()
    packets = stream.split(b"||||" + struct.pack("<I", 14 + 4 * 846) + b"\0\xa0\x12")[1:]
    (tmp_path / "a").write_bytes(b"".join(packet[: 12 + 4 * 846] for packet in packets))
    recording, found = read(tmp_path / "a", start_m=-0.4373)
    assert (found.samples.shape, recording.frame_format.carrier_hz) == ((101, 106), 7.29e9)
    assert 0.15 < recording.frame_format.range_m[abs(found.samples[50]).argmax()] < 0.26
