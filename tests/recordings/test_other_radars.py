import json
import sys

import h5py
import numpy as np
import pytest

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import Frames
from cabinwatch.recordings.counters import count_by_clock
from cabinwatch.recordings.reader import open_recording
from support.recordings import chirps, infineon_folder

BAND_HZ = 60.5e9, 61.5e9


def read(path, **hints):
    recording = open_recording(path, **hints)
    return recording, Frames.join(recording.batches())


def save_a121(path, subsweeps=((120, 4, 24),), sensors=(1,), session="sessions/session_0"):
    """Sweeps of 0 and 2 times each point's number, with the sensor's number as Q."""
    lengths = [count for _, count, _ in subsweeps]
    keys = "start_point", "num_points", "step_length"
    config = {"frame_rate": None, "subsweeps": [dict(zip(keys, s, strict=True)) for s in subsweeps]}
    with h5py.File(path, "w") as file:
        file["generation"], file["server_info"] = "a121", json.dumps({"ticks_per_second": 1000})
        groups = [dict.fromkeys(sensors, config)]
        file[f"{session}/session_config"] = json.dumps({"groups": groups, "update_rate": None})
        for number, sensor in enumerate(sensors):
            entry = file.create_group(f"{session}/group_0/entry_{number}")
            entry["sensor_id"] = sensor
            offsets = np.cumsum([0, *lengths[:-1]]).tolist()
            entry["metadata"] = json.dumps(
                {"base_step_length_m": 0.0025, "sweep_data_length": sum(lengths)}
                | {"subsweep_data_offset": offsets, "subsweep_data_length": lengths}
            )
            frame = np.zeros((100, 2, sum(lengths)), [("real", "<i2"), ("imag", "<i2")])
            frame["real"][:, 1], frame["imag"] = 2 * np.arange(sum(lengths)), sensor
            entry["result/frame"] = frame
            entry["result/tick"] = 100 * np.delete(np.arange(102), [50, 51])
            entry["result/data_saturated"] = np.arange(100) < 3
            entry["result/calibration_needed"] = np.zeros(100, bool)
    return path


@pytest.mark.parametrize("session", ["sessions/session_0", "session"])
def test_a121_frames_are_timed_by_their_ticks(tmp_path, session):
    recording, frames = read(save_a121(tmp_path / "a", session=session))
    axes = recording.frame_format
    assert (axes.frame_rate_hz, axes.start_m, axes.bin_length_m) == pytest.approx((10, 0.3, 0.06))
    assert frames.samples[7].tolist() == [1j, 1 + 1j, 2 + 1j, 3 + 1j]
    assert recording.notes == [
        "The receiver was saturated in 3 of 100 frames.",
        "The counter shows 2 lost frames in 1 gap.",
    ]


def test_a121_subsweeps_are_joined_while_they_are_even_and_a_sensor_can_be_chosen(tmp_path):
    path = save_a121(tmp_path / "a", [(40, 3, 6), (120, 2, 24), (168, 2, 24)], sensors=(1, 3))
    recording, frames = read(path, variable="session_0/group_0/entry_1")
    assert recording.frame_format.start_m == pytest.approx(0.3)
    assert frames.samples[0].tolist() == [3 + 3j, 4 + 3j, 5 + 3j, 6 + 3j]


def test_hdf5_that_cannot_be_read_says_why(tmp_path, monkeypatch):
    h5py.File(tmp_path / "other", "w").close()
    (tmp_path / "cut").write_bytes(save_a121(tmp_path / "a").read_bytes()[:3000])
    for name, message in (("other", "not a recording of an Acconeer"), ("cut", "damaged")):
        with pytest.raises(CabinwatchError, match=message):
            read(tmp_path / name)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(CabinwatchError, match="study extra"):
        read(tmp_path / "a")


def test_a_real_a121_recording(shared):
    recording, frames = read(shared / "data/other-radars/a121_sitting.h5")
    axes = recording.frame_format
    assert (frames.samples.shape, axes.frame_rate_hz, recording.notes) == ((667, 21), 20, [])
    assert axes.range_m[[0, -1]] == pytest.approx([0.3, 1.5], abs=0.005)


@pytest.mark.parametrize("part", ["", "RadarIfxAvian_00", "RadarIfxAvian_00/radar.npy"])
def test_a_real_infineon_recording_by_any_of_its_paths(shared, part):
    recording, frames = read(shared / "data/other-radars/infineon_bgt60" / part)
    assert "61 GHz, 15 cm resolution" in recording.description
    assert (len(frames), recording.frame_format.frame_rate_hz, recording.notes) == (154, 10, [])


@pytest.mark.parametrize("form", [np.real, np.asarray, np.conj], ids=["real", "iq", "swapped"])
def test_chirps_put_a_chest_at_its_range_and_turn_it_as_a_pulse_would(tmp_path, form):
    beat = form(chirps(*BAND_HZ, 1.8, count=128, depth_m=0.0002))
    recording, frames = read(infineon_folder(tmp_path, beat, *BAND_HZ))
    axes = recording.frame_format
    chest = frames.samples.std(axis=0).argmax()
    assert axes.range_m[chest] == pytest.approx(1.8)
    away_rad = np.angle(frames.samples[20, chest] / frames.samples[0, chest])
    assert away_rad == pytest.approx(-4 * np.pi * 0.0002 / axes.wavelength_m, rel=0.05)


def test_chirps_in_a_matrix_or_from_another_antenna(tmp_path):
    beat = chirps(*BAND_HZ, 1.8)
    folder = infineon_folder(tmp_path, beat, *BAND_HZ, ends=("lower", "upper"))
    np.save(tmp_path / "a.npy", 2 * beat)
    _, matrix = read(tmp_path / "a.npy", frame_rate_hz=20, chirp_ghz=(60.5, 61.5))
    np.testing.assert_allclose(read(folder, variable="rx2")[1].samples, matrix.samples, atol=1e-6)
    with pytest.raises(CabinwatchError, match="--chirp"):
        read(tmp_path / "a.npy", frame_rate_hz=20, chirp_ghz=(60500, 61500))


@pytest.mark.parametrize(("text", "message"), [("{}", "lacks 'device_config'"), ("{", "damaged")])
def test_a_flawed_infineon_configuration(tmp_path, text, message):
    infineon_folder(tmp_path, chirps(*BAND_HZ, 1.8, seconds=1), *BAND_HZ)
    (tmp_path / "RadarIfxAvian_00/config.json").write_text(text)
    with pytest.raises(CabinwatchError, match=message):
        read(tmp_path)


def test_a_host_that_stalls_loses_no_frames_and_one_that_drops_them_does():
    true = np.delete(np.arange(1, 1001), range(700, 705))
    times_s = true / 20 + np.random.default_rng(0).uniform(0, 0.016, len(true))
    times_s[300:310] = times_s[310]
    counters, rate_hz = count_by_clock(times_s)
    assert np.array_equal(counters, true)
    assert rate_hz == pytest.approx(20, abs=0.01)


def save_sessions(path, frame_counts):
    """One session for each count. With none, it was stopped before its first frame."""
    with h5py.File(save_a121(path, session="whole"), "a") as file:
        for number, count in enumerate(frame_counts):
            file.copy("whole", name := f"sessions/session_{number}")
            entry = file[f"{name}/group_0/entry_0"]
            results = {key: values[:count] for key, values in entry["result"].items()}
            del entry["result"]
            for key, values in results.items() if count else ():
                entry[f"result/{key}"] = values
    return path


def test_many_short_sessions_are_refused_with_advice_that_fits(tmp_path):
    with pytest.raises(CabinwatchError, match=r"127 sessions.*longest has 2 frames.*one unbroken"):
        read(save_sessions(tmp_path / "a", [1, 2] * 63 + [1]))


def test_of_many_sessions_the_longest_is_read_and_another_can_be_named(tmp_path):
    path = save_sessions(tmp_path / "a", [40] * 11 + [100, 0])
    assert "session_11/group_0/entry_0, is read: 100 of 540" in read(path)[0].notes[0]
    assert len(read(path, variable="session_1")[1]) == 40
    with pytest.raises(CabinwatchError, match=r"and so on to session_11/\S+ \(12 in all\)\.$"):
        read(path, variable="nothing")


def test_frames_by_chirps_by_samples_are_read_once_the_sweep_is_known(tmp_path):
    beat = chirps(*BAND_HZ, 1.8)
    folder = infineon_folder(tmp_path, beat, *BAND_HZ)
    _, whole = read(folder)
    saved = folder / "RadarIfxAvian_00/radar.npy"
    one_antenna = np.load(saved)[:, 0]
    np.save(saved, one_antenna)
    np.testing.assert_array_equal(read(folder)[1].samples, whole.samples)
    np.save(bare := tmp_path / "bare.npy", one_antenna)
    with pytest.raises(CabinwatchError, match=r"chirps by \d+ samples.*--chirp FROM TO and --fps"):
        read(bare)
    with pytest.raises(CabinwatchError, match="--fps"):
        read(bare, chirp_ghz=(60.5, 61.5))
    _, frames = read(bare, chirp_ghz=(60.5, 61.5), frame_rate_hz=20)
    np.testing.assert_array_equal(frames.samples, whole.samples)
