"""The real detector on modelled frames, with a radar and a clock that the test holds."""

import msgspec
import numpy as np
import pytest

from cabinwatch.alarm.observation import Cabin
from cabinwatch.daemon.cabin_sensor import CabinSensor
from cabinwatch.daemon.detecting import GuardedDetector
from cabinwatch.detection.calibration.curve import save_calibration
from cabinwatch.detection.calibration.measuring import measure_empty
from cabinwatch.detection.detector import Detector
from cabinwatch.detection.settings import Zone
from cabinwatch.frames import Frames
from cabinwatch.radar.acquisition import Capture
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, simulate


class Bench:
    """It is its own `FrameSource`."""

    def __init__(self, scene, frame_format=DEFAULT_FORMAT, calibration=None):
        self.now_s = self.evidence_from_s = 0.0
        self.stream, self.link_faults, self.restarts_s = 0, {}, []
        self.silent = self.frozen = False
        self.show(scene, frame_format)
        self.sensor = CabinSensor(lambda: self, GuardedDetector(Zone(), calibration))

    def show(self, scene, frame_format=DEFAULT_FORMAT):
        self._format, self.stream = frame_format, self.stream + 1
        size = round(frame_format.frame_rate_hz / 2)
        self._batches = (
            block[first : first + size]
            for block in simulate(scene, frame_format=frame_format)
            for first in range(0, len(block), size)
        )

    def look(self):
        self.now_s += 0.5
        return self.sensor.read(self.now_s, self.evidence_from_s).cabin

    def during(self, seconds):
        return {self.look() for _ in range(int(2 * seconds))}

    def until(self, cabin):
        assert any(self.look() is cabin for _ in range(300)), self.sensor.faults

    def start(self):
        pass

    def restart(self, reason):
        self.restarts_s.append(self.now_s)

    def take(self):
        if self.silent:
            return None
        frames = next(self._batches)
        if self.frozen:
            frames = Frames(frames.counters, np.ones_like(frames.samples))
        return Capture(self._format, frames, self.stream)

    def faults(self, now_s):
        return self.link_faults


def with_format(**changes):
    return msgspec.structs.replace(DEFAULT_FORMAT, **changes)


@pytest.mark.parametrize(("scene", "cabin"), [("infant", Cabin.OCCUPIED), ("empty", Cabin.EMPTY)])
def test_arming_discards_the_verdict(scene, cabin):
    bench = Bench(scene)
    bench.until(cabin)
    bench.evidence_from_s = bench.now_s + 0.1
    assert bench.during(3) == {Cabin.UNDECIDED}
    bench.until(cabin)


def test_an_empty_cabin_is_not_remembered_through_an_outage():
    bench = Bench("empty")
    bench.until(Cabin.EMPTY)
    bench.silent = True
    bench.during(3)
    bench.link_faults = {"radar_missing": "gone"}
    assert bench.during(60) == {Cabin.BLIND}
    bench.silent, bench.link_faults = False, {}
    bench.show("empty")
    assert bench.during(5) == {Cabin.UNDECIDED}
    assert bench.sensor.faults == {}


def test_a_radar_that_keeps_dropping_out_can_find_a_child_but_clear_no_cabin():
    occupied, empty = Bench("infant"), Bench("empty")
    occupied.link_faults = empty.link_faults = {"radar_silent": "It keeps dropping out."}
    occupied.until(Cabin.OCCUPIED)
    assert empty.during(90) == {Cabin.BLIND}


def test_frames_that_only_trickle_in_are_a_fault():
    bench = Bench("empty")
    bench.until(Cabin.EMPTY)
    bench.silent = True
    bench.during(8)
    assert bench.look() is Cabin.BLIND
    assert list(bench.sensor.faults) == ["radar_lossy"]


def test_frozen_frames_restart_the_radar_rarely_and_stay_one_fault():
    bench = Bench("empty")
    bench.frozen = True
    bench.until(Cabin.BLIND)
    for _ in range(300):
        bench.silent = bench.now_s - bench.restarts_s[-1] < 5  # A slow module.
        bench.link_faults = {"radar_silent": "silent"} if bench.silent else {}
        assert bench.look() is Cabin.BLIND
        assert list(bench.sensor.faults) == ["radar_frozen"]
    assert np.diff(bench.restarts_s).tolist() == [60, 60]


def test_a_new_format_gets_a_new_detector():
    bench = Bench("empty")
    bench.until(Cabin.EMPTY)
    bench.show("infant", with_format(frame_rate_hz=30.0, bin_count=50))
    assert bench.look() is Cabin.UNDECIDED
    bench.until(Cabin.OCCUPIED)
    assert bench.sensor.faults == {}


def test_a_zone_that_is_partly_unseen_is_watched_but_never_cleared():
    short = with_format(bin_count=31)
    Bench("infant", short).until(Cabin.OCCUPIED)
    bench = Bench("empty", short)
    assert bench.during(90) == {Cabin.UNDECIDED}
    assert "radar.end_m" in bench.sensor.faults["zone_uncovered"]


def test_a_zone_that_is_wholly_unseen_is_blindness():
    bench = Bench("infant", with_format(start_m=4.0))
    assert bench.during(30) == {Cabin.BLIND}
    assert "zone_uncovered" in bench.sensor.faults


def test_a_missing_calibration_is_done_without(tmp_path):
    bench = Bench("infant", calibration=tmp_path / "gone.yaml")
    bench.until(Cabin.OCCUPIED)
    assert "gone.yaml" in bench.sensor.faults["calibration_unusable"]


def test_a_calibration_of_other_settings_is_done_without(tmp_path):
    path = tmp_path / "calibration.yaml"
    empty = measure_empty(lambda: simulate("empty", seconds=60), DEFAULT_FORMAT, Zone())
    save_calibration(empty, path)
    bench = Bench("infant", with_format(bin_count=50), calibration=path)
    bench.until(Cabin.OCCUPIED)
    assert "bin_count was 60" in bench.sensor.faults["calibration_unusable"]
    bench.show("infant")
    bench.until(Cabin.OCCUPIED)
    assert bench.sensor.faults == {}


@pytest.mark.parametrize("method", ["process", "forget"])
def test_a_detector_that_fails_is_a_fault_and_is_replaced(method, monkeypatch, caplog):
    bench = Bench("empty")
    bench.until(Cabin.EMPTY)
    bench.show("infant")
    with monkeypatch.context() as patch:
        patch.setattr(Detector, method, lambda *_: 1 / 0)
        bench.evidence_from_s = bench.now_s + 0.1
        assert bench.during(5) == {Cabin.BLIND}
    assert list(bench.sensor.faults) == ["detector_failed"]
    assert len(caplog.records) == 1
    bench.until(Cabin.OCCUPIED)
    bench.during(25)
    assert bench.sensor.faults == {}
