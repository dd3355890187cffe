"""Matrices as researchers save them: each must give its tidy twin's frames, or be refused."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from cabinwatch.errors import CabinwatchError
from cabinwatch.frames import X4_BIN_LENGTH_M, Frames
from cabinwatch.recordings.reader import open_recording
from cabinwatch.recordings.writer import RecordingWriter
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, simulate
from support.command import refusal
from support.recordings import halves

TIDY = Frames.join(simulate("infant", seconds=40, seed=0)).samples[:600]
COUNT, BINS = TIDY.shape
T_S = np.arange(COUNT) / 20
NOISE = np.random.default_rng(0).standard_normal((COUNT, 6))
FOREIGN = {
    "index": np.arange(COUNT),
    "seconds": T_S,
    "epoch with jitter": 1.7e9 + T_S + 0.004 * NOISE[:, 0],
    "hhmmss": 165950 + T_S.astype(int) + 4040 * (T_S >= 10),
    "milliseconds that wrap": 1000 * (T_S % 1),
    "date": np.full(COUNT, 20240501),
    "label": 1 + (T_S > 12),
    "belt": np.sin(2 * np.pi * 0.6 * T_S),
    "accelerometer": 0.02 * NOISE + [0, 0, 9.81, 0, 0, 0],
    "time and sensors": np.c_[T_S, 0.02 * NOISE[:, :2], np.full(COUNT, 3)],
}


def read(path, **hints):
    recording = open_recording(path, **{"fallback_rate_hz": 20} | hints)
    return recording, Frames.join(recording.batches()).samples


@pytest.fixture
def npy(tmp_path):
    def save(array):
        np.save(tmp_path / "a.npy", array)
        return tmp_path / "a.npy"

    return save


def save_mat_7_3(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in flattened(variables):
            stored = np.atleast_2d(value).T
            if np.iscomplexobj(stored):
                stored = np.rec.fromarrays([stored.real, stored.imag], names="real,imag")
            file.create_dataset(name, data=stored).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def flattened(variables, prefix=""):
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{name}/")
        else:
            yield prefix + name, value


@pytest.fixture(params=[savemat, save_mat_7_3])
def mat(request, tmp_path):
    def save(**variables):
        request.param(tmp_path / "a.mat", variables)
        return tmp_path / "a.mat"

    return save


@pytest.mark.parametrize("name", FOREIGN)
@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("rows", [TIDY, halves(TIDY)], ids=["complex", "iq"])
def test_what_is_no_sample_is_left_out_with_a_note(npy, name, first, rows):
    both = np.c_[FOREIGN[name], rows] if first else np.c_[rows, FOREIGN[name]]
    recording, samples = read(npy(both), samples="iq")
    assert np.array_equal(samples, TIDY)
    assert "--columns" in recording.notes[0]


def test_quiet_sensors_beside_a_radar_that_counts_in_thousands(npy):
    _, samples = read(npy(np.c_[0.02 * NOISE, 2**20 * halves(TIDY)]), samples="iq")
    assert np.array_equal(samples, 2**20 * TIDY)


def test_a_label_of_zeros_is_left_out_but_blanked_bins_are_not(npy):
    assert np.array_equal(read(npy(np.c_[halves(TIDY), 0 * T_S]), samples="iq")[1], TIDY)
    blanked = TIDY * (np.arange(BINS) > 2)
    assert np.array_equal(read(npy(halves(blanked)), samples="iq")[1], blanked)


def test_dates_and_labels_in_text_and_a_clock_that_gives_the_rate(tmp_path):
    lines = [",".join(["date", *map(str, range(BINS)), *map(str, range(BINS)), "t", "pose"])]
    for t_s, row in zip(T_S[:100], halves(TIDY), strict=False):
        lines.append(f"2024-05-01 16:50:{t_s:06.3f},{','.join(map(str, row))},{t_s:.2f},lying down")
    (tmp_path / "a").write_text("\n".join(lines))
    recording, samples = read(tmp_path / "a", samples="iq", fallback_rate_hz=None)
    assert np.array_equal(samples, TIDY[:100])
    assert recording.frame_format.frame_rate_hz == 20


@pytest.mark.parametrize("name", ["seconds", "hhmmss", "date"])
def test_a_clock_among_the_samples_is_refused_until_it_is_left_out(npy, name):
    path = npy(np.c_[TIDY[:, :9], FOREIGN[name], TIDY[:, 9:]])
    for hints in ({}, {"columns": f"1-{BINS + 1}"}):
        with pytest.raises(CabinwatchError, match=r"column 10 .*--columns"):
            read(path, **hints)
    assert np.array_equal(read(path, columns=f"1-9, 11-{BINS + 1}")[1], TIDY)


@pytest.mark.parametrize("columns", ["0-4", "5-2", "1-999", "a", ""])
def test_columns_that_are_not_there(npy, columns):
    with pytest.raises(CabinwatchError, match=f"within 1-{BINS}"):
        read(npy(TIDY), columns=columns)


def test_bins_by_frames_in_each_format(npy, mat, tmp_path):
    with_axes = np.c_[np.arange(BINS), TIDY.T]
    np.savetxt(tmp_path / "a.csv", with_axes[:, :121], delimiter=",")
    for path in (mat(frames=TIDY.T), npy(with_axes), tmp_path / "a.csv"):
        recording, samples = read(path)
        assert np.array_equal(samples, TIDY[: 120 if path.suffix == ".csv" else None])
        assert "--orientation" in recording.notes[0]


def test_a_wild_frame_does_not_turn_a_matrix_round(npy):
    spoilt = TIDY.copy()
    spoilt[[40, 300]] = 1e9
    assert np.array_equal(read(npy(spoilt))[1], spoilt)


def test_without_static_echoes_a_clock_or_the_option_tells_which_way_round(npy, mat):
    motion = (np.random.default_rng(1).normal(size=(9, COUNT, 2)) @ [1, 1j]).astype(np.complex64)
    with pytest.raises(CabinwatchError, match="--orientation columns"):
        read(npy(motion))
    assert np.array_equal(read(npy(motion), orientation="columns")[1], motion.T)
    assert np.array_equal(read(mat(a=motion, timestamps=T_S))[1], motion.T)


@pytest.mark.parametrize(
    "beside",
    [
        {"fps": 25.0, "actual_fps": 20.0, "frame_start": 0.5},
        {"time_ms": 5e6 + 1000 * T_S, "range_cm": 50 + 100 * X4_BIN_LENGTH_M * np.arange(BINS)},
        {"t": 739000 + T_S / 86400, "radar": {"ranges": 0.5 + X4_BIN_LENGTH_M * np.arange(BINS)}},
    ],
)
def test_axes_beside_the_matrix_are_used(mat, beside):
    recording, samples = read(mat(frames=TIDY, **beside), fallback_rate_hz=None)
    axes = recording.frame_format
    assert np.array_equal(samples, TIDY)
    assert (axes.frame_rate_hz, axes.start_m, axes.bin_length_m) == pytest.approx(
        (20, 0.5, X4_BIN_LENGTH_M)
    )
    assert sum(note.startswith("By ") for note in recording.notes) == 2


def test_another_radars_axes_and_the_frames_that_its_clock_shows_lost(mat):
    times_s = T_S + 0.5 * (T_S >= 10)
    recording, _ = read(mat(frames=TIDY, times=times_s, r=0.03 * np.arange(BINS), fc=60e9))
    axes = recording.frame_format
    assert (axes.frame_rate_hz, axes.bin_length_m, axes.carrier_hz) == pytest.approx(
        (20, 0.03, 6e10)
    )
    assert "10 lost frames in 1 gap" in recording.notes[-1]


def test_a_variable_can_be_chosen_even_in_a_struct(mat):
    path = mat(empty=np.r_[TIDY, TIDY], trial={"frames": TIDY})
    assert "empty is read" in read(path)[0].notes[0]
    assert np.array_equal(read(path, variable="trial.frames")[1], TIDY)
    with pytest.raises(CabinwatchError, match=r"one of: empty, trial\.frames"):
        read(path, variable="frames")


@pytest.mark.parametrize(
    ("array", "kind", "message"),
    [
        (np.random.default_rng(0).random((COUNT, 80)), "iq", "same level and noise"),
        (np.random.default_rng(0).integers(256, size=(COUNT, 60)), "amplitude", "same level"),
        (np.random.default_rng(0).normal(np.linspace(9, 99, 60), size=(COUNT, 60)), "iq", "same"),
        (np.sort(halves(TIDY), axis=0), "iq", "only counts up"),
        (np.arange(COUNT * 60.0).reshape(-1, 60), "amplitude", "only counts up"),
        (abs(TIDY), "rf", "do not look like RF"),
        (TIDY.view(np.float32), "rf", "do not look like RF"),
    ],
)
def test_what_no_radar_made_is_refused(npy, array, kind, message):
    with pytest.raises(CabinwatchError, match=message):
        read(npy(array), samples=kind)


def test_a_clock_that_was_converted_with_the_samples_is_no_empty_cabin(tmp_path):
    samples = TIDY.copy()
    samples[:, -1] = FOREIGN["hhmmss"]
    with RecordingWriter(tmp_path / "a", DEFAULT_FORMAT) as writer:
        writer.write(Frames(np.arange(COUNT, dtype=np.uint32), samples))
    for command in (["analyze"], ["calibrate", "--output", tmp_path / "curve", "--empty"]):
        assert f"Bin {BINS} dwarfs" in refusal(*command, tmp_path / "a")


@pytest.mark.parametrize("polar", [False, True])
def test_no_column_of_a_real_radar_is_taken_for_foreign(npy, shared, polar):
    paths = [*shared.glob("data/recordings/*.dat"), *shared.glob("data/other-radars/*.rec")]
    assert paths
    for path in paths:
        real = next(open_recording(path, fallback_rate_hz=17).batches()).samples
        _, samples = read(npy(halves(real, polar=polar)), samples="ap" if polar else "iq")
        assert samples.shape == real.shape, path
