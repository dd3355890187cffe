import numpy as np
import pytest

from cabinwatch import Detector, FrameFormat, Frames, Zone, open_recording
from cabinwatch.detection.vitals.rate import measure_rates
from cabinwatch.simulation.cabins import nuisances
from cabinwatch.simulation.cabins.cabin import Cabin
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT
from support.cabin import cabin, chest, detect, scene


def settled(*parts):
    return detect(cabin(parts, 45))[32:]


@pytest.mark.parametrize("rate", [6.5, 8, 14.6, 30, 44, 70, 90, 118])
def test_the_rate_of_a_regular_breather(rate):
    for reading in settled(chest(breaths_per_min=rate)):
        assert reading.breaths_per_min == pytest.approx(rate, abs=0.1)
        assert reading.rate_confidence > 0.75


def test_a_deep_breath_does_not_double_the_rate():
    readings = settled(chest(breaths_per_min=15, depth_m=0.015, level_db=-48))
    assert [r.breaths_per_min for r in readings] == pytest.approx([15] * len(readings), abs=0.1)


def test_a_harmonic_stronger_than_the_breath_does_not_double_the_rate():
    angle = 2 * np.pi * 0.3 * np.arange(510) / 17
    wave = np.sin(angle) + 1.5 * np.sin(2 * angle + 1)
    assert measure_rates(wave.astype(complex), 17).breaths_per_min == pytest.approx(18, abs=0.1)


def test_panting_gets_no_rate_of_its_own():
    rates = [r.breaths_per_min for r in detect(scene("pet", 60)) if r.occupied]
    assert rates.count(None) > 0.9 * len(rates) > 0


@pytest.mark.parametrize(("breaths", "beats"), [(12, 54), (15, 68), (24, 108), (30, 195)])
def test_a_heartbeat_between_harmonics_is_reported(breaths, beats):
    body = chest(breaths_per_min=breaths, beats_per_min=beats, heartbeat_m=3e-4, depth_m=4e-3)
    assert settled(body)[-1].beats_per_min == pytest.approx(beats, abs=1)


@pytest.mark.parametrize("beats", [0, 75])
def test_no_heartbeat_is_made_of_a_harmonic(beats):
    body = chest(breaths_per_min=15, beats_per_min=beats, heartbeat_m=3e-4, depth_m=8e-3)
    assert {(r.occupied, r.beats_per_min) for r in settled(body)} == {(True, None)}


def test_a_rate_so_fast_that_it_leaves_no_band_for_the_heart_has_no_heartbeat():
    t_s = np.arange(200) / 6.8
    rates = measure_rates(np.sin(2 * np.pi * 2.06 * t_s).astype(complex), 6.8)
    assert (rates.breaths_per_min, rates.beats_per_min) == (pytest.approx(123.6, abs=0.2), None)


@pytest.mark.parametrize("depth_m", [1e-3, 4e-3, 8e-3])
def test_at_60_ghz_a_breath_that_turns_its_echo_in_circles_is_one_breath_of_one_person(depth_m):
    mmwave = FrameFormat(
        frame_rate_hz=20, bin_count=30, start_m=0.3, bin_length_m=0.06, carrier_hz=60.5e9
    )
    body, detector = chest(breaths_per_min=16, depth_m=depth_m), Detector(mmwave)
    readings = detector.process(Frames.join(Cabin(mmwave, 0).render([body], seconds=45, seed=0)))
    assert readings[-1].breaths_per_min == pytest.approx(16, abs=0.5)
    assert len(detector.occupants()) == 1


def occupants(*parts, seed):
    detector = Detector(DEFAULT_FORMAT)
    detector.process(cabin(parts, 40, seed))
    return np.array([(one.range_m, one.breaths_per_min) for one in detector.occupants()])


@pytest.mark.parametrize("seed", range(3))
def test_occupants_half_a_metre_apart_are_listed_and_echoes_are_not(seed):
    adult = chest(1, range_m=0.7, breaths_per_min=15, depth_m=6e-3, level_db=-48)
    baby = chest(2, range_m=1.2, breaths_per_min=40, irregularity=0.05)
    np.testing.assert_allclose(occupants(adult, seed=seed), [(0.7, 15)], rtol=0.05)
    np.testing.assert_allclose(occupants(adult, baby, seed=seed), [(0.7, 15), (1.2, 40)], rtol=0.05)


def test_the_rate_of_a_real_adult_is_the_belts(shared):
    path = shared / "data" / "recordings" / "xethru_baseband_iq_belt.dat"
    recording = open_recording(path, frame_rate_hz=25.0426)
    readings = detect(
        Frames.join(recording.batches()), recording.frame_format, zone=Zone(far_m=2.2)
    )
    rates = [reading.breaths_per_min for reading in readings[45:90] if reading.breaths_per_min]
    assert np.median(rates) == pytest.approx(14.6, abs=0.5)


def test_beside_branches_the_rate_is_the_childs_or_there_is_none():
    errors = []
    for seed in range(12):
        tree = nuisances.branches(np.random.default_rng(seed))
        child = chest(seed + 100, breaths_per_min=55, level_db=-64, range_m=0.9, irregularity=0.15)
        rates = [reading.breaths_per_min for reading in detect(cabin([child, *tree], 90, seed))]
        errors += [abs(rate - 55) for rate in rates[30:] if rate]
    assert len(errors) > 500
    assert np.percentile(errors, 99) < 6


def test_there_is_no_rate_during_bustle():
    readings = detect(scene("infant+struggling", 60))
    assert sum(reading.bustle for reading in readings) > 30
    assert [r for r in readings if r.bustle and r.breaths_per_min] == []


def test_a_real_leg_that_swings_is_given_no_rate(shared):
    recording = open_recording(shared / "data/moving/limbs_105506.rec")
    readings = detect(Frames.join(recording.batches()), recording.frame_format)
    assert any(reading.occupied for reading in readings)
    assert {reading.breaths_per_min for reading in readings} == {None}
