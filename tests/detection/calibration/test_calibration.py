import msgspec
import numpy as np
import pytest
import yaml

from cabinwatch import (
    CabinState,
    CabinwatchError,
    Detector,
    Frames,
    Zone,
    load_calibration,
    open_recording,
)
from cabinwatch.detection.calibration.curve import save_calibration
from cabinwatch.detection.calibration.measuring import measure_empty, measure_seat
from cabinwatch.frames import Sweep
from cabinwatch.recordings.writer import RecordingWriter
from cabinwatch.setup.demo.cabin import DemoCabin
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from support.cabin import cabin, chest, detect, found_s, scene
from support.command import cabinwatch, refusal
from support.emulator import emulated


def calibrate(frames, frame_format=DEFAULT_FORMAT, **zone):
    return measure_empty(lambda: [frames], frame_format, Zone(**zone))


@pytest.fixture(scope="module")
def calibration():
    return calibrate(scene("empty", 120)[-1024:])


def record(path, frames):
    with RecordingWriter(path, DEFAULT_FORMAT) as writer:
        writer.write(frames)
    return path


def test_calibration_finds_a_child_that_the_defaults_cannot(calibration):
    frames = cabin([chest(level_db=-90, irregularity=0.1)], 70)
    assert found_s(detect(frames)) == np.inf
    assert found_s(detect(frames, calibration=calibration)) <= 60


@pytest.mark.parametrize("gain", [0.5, 3])
def test_the_curve_follows_other_echoes_and_another_gain(calibration, gain):
    frames = scene("empty", 90, seed=7)
    readings = detect(Frames(frames.counters, frames.samples * gain), calibration=calibration)
    assert found_s(readings) == np.inf
    assert readings[-1].state is CabinState.EMPTY


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edited_threshold_takes_effect(calibration, tmp_path, encoding):
    path, frames = tmp_path / "car.yaml", cabin([chest(level_db=-70)], 20)
    save_calibration(calibration, path)
    assert load_calibration(path) == calibration
    fields = yaml.safe_load(path.read_text())
    for point in fields["curve"]:
        point["threshold_db"] += 25
    path.write_text(yaml.safe_dump(fields), encoding=encoding, newline="\r\n")
    assert found_s(detect(frames, calibration=calibration)) <= 15
    assert found_s(detect(frames, calibration=load_calibration(path))) == np.inf


def test_a_file_of_version_1_opens(tmp_path):
    path = tmp_path / "car.yaml"
    path.write_text(
        "version: 1\n"
        "radar: {frame_rate_hz: 17.0494, bin_count: 60, start_m: -0.0258}\n"
        "zone: {near_m: 0.4, far_m: 1.8}\n"
        "white_noise_db: -106.0\ndrift_db: 0.0\nflicker_db: -60.0\n"
        "curve:\n"
        "- {range_m: 0.5, echo_db: -46.0, threshold_db: -98.2}\n"
        "- {range_m: 1.5, echo_db: -46.0, threshold_db: -88.2}\n"
    )
    noise = load_calibration(path).noise_model(np.array([0.5, 1.5]))
    assert (noise.flicker, noise.drift) == pytest.approx((1e-6, 1))
    assert noise.margin == pytest.approx([1, 10], rel=0.01)
    path.write_text(path.read_text().replace("version: 1", "version: 2"))
    with pytest.raises(CabinwatchError, match="newer"):
        load_calibration(path)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("infant", "breathing"),
        ("footwell", "breathing"),
        ("dummy", "breathing"),
        ("pet", "not empty"),
        ("driver-leaves", "not empty"),
        ("swinging", "movement"),
        ("sloshing", "movement"),
    ],
)
def test_a_cabin_that_is_not_empty_and_still_is_refused(name, cause):
    with pytest.raises(CabinwatchError, match=cause):
        calibrate(scene(name, 60))


def test_a_short_or_blind_recording_is_refused():
    with pytest.raises(CabinwatchError, match="at least 20 s"):
        calibrate(scene("empty", 15))
    frames = scene("empty", 60)
    frames.samples[500:] = 0
    with pytest.raises(CabinwatchError, match="radar_blind"):
        calibrate(frames)


def test_other_radar_settings_are_reported(calibration):
    sweep = Sweep(dac_min=949, dac_max=1100, iterations=16, pulses_per_step=300, tx_power=2)
    swept = msgspec.structs.replace(DEFAULT_FORMAT, sweep=sweep)
    assert calibration.mismatch(swept) is None  # XeThru's files do not tell the sweep.
    weaker = msgspec.structs.replace(swept, sweep=msgspec.structs.replace(sweep, tx_power=1))
    calibration = msgspec.structs.replace(calibration, radar=swept)
    assert "tx_power was 2 and is 1" in calibration.mismatch(weaker)
    with pytest.raises(CabinwatchError, match=r"frame_rate_hz was 17\.0494 and is 20"):
        Detector(msgspec.structs.replace(swept, frame_rate_hz=20), Zone(), calibration)


def test_the_command_reports_each_seat_and_keeps_the_file_on_refusal(tmp_path):
    output, empty = tmp_path / "car.yaml", record(tmp_path / "empty", scene("empty", 120)[-1024:])
    seats = {"good": chest(), "weak": chest(level_db=-83), "far": chest(range_m=2.3)}
    options = [
        word
        for name, body in seats.items()
        for word in ("--occupied", record(tmp_path / name, cabin([body], 30)))
    ]
    done = cabinwatch("calibrate", "--empty", empty, "--output", output, *options)
    good, weak, far = done.stdout.splitlines()[1:]
    assert "margin" in good
    assert "WARNING" not in good
    assert "too weak" in weak
    assert "outside the zone" in far
    saved = output.read_bytes()
    assert "breathing at 1.0 m" in refusal(
        "calibrate", "--empty", tmp_path / "good", "--output", output
    )
    assert output.read_bytes() == saved
    assert "would replace" in refusal("calibrate", "--empty", empty, "--output", empty)


def test_the_command_guides_a_live_calibration(tmp_path):
    config = tmp_path / "cabinwatch.yaml"
    with emulated(tmp_path, speed=30) as x4:
        config.write_text(
            f"vehicle: {{id: car}}\nradar: {{port: {x4.link}}}\n"
            "ignition: {source: file, path: ignition}\ncalibration: car.yaml\n"
        )
        done = cabinwatch("calibrate", "--config", config, "--leave-s", 2, "--seconds", 25)
    assert done.returncode == 0, done.stderr
    assert load_calibration(tmp_path / "car.yaml").radar.sweep.tx_power == 2


@pytest.mark.parametrize(
    ("name", "rate_hz"), [("room", 25.0426), *((f"chamber_{n}", 32) for n in range(5))]
)
def test_real_empty_scenes_calibrate_and_then_show_nothing(shared, name, rate_hz):
    path = shared / "data" / "recordings" / f"xethru_baseband_iq_{name}.dat"
    recording = open_recording(path, frame_rate_hz=rate_hz)
    frames, frame_format = Frames.join(recording.batches()), recording.frame_format
    calibration = calibrate(frames, frame_format, far_m=2.2)
    readings = detect(frames, frame_format, zone=calibration.zone, calibration=calibration)
    assert found_s(readings) == np.inf
    # A real radar's noise comes near the threshold, and then `empty` takes longer than these last.
    assert {reading.state for reading in readings} <= {CabinState.UNKNOWN, CabinState.EMPTY}
    assert not any(reading.unfamiliar or reading.bustle for reading in readings)


def test_a_seat_has_one_margin_whenever_in_the_breathing_it_is_measured():
    demo = DemoCabin()
    batches = demo.frames()

    def take(occupant, settle_s, seconds):
        demo.occupant, rate_hz = occupant, DEFAULT_FORMAT.frame_rate_hz
        taken = [next(batches) for _ in range(round((settle_s + seconds) * rate_hz / 4))]
        return Frames.join(taken[round(settle_s * rate_hz / 4) :])

    calibration = calibrate(take("nobody", 32, 60), far_m=1.5)
    margins_db = []
    for _ in range(12):
        take("nobody", 0, 8)
        seated = take("you", 8, 25)
        margins_db.append(measure_seat(lambda seated=seated: [seated], calibration).margin_db)
    assert max(margins_db) - min(margins_db) < 8
