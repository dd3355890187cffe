"""Each step, on a signal made so that the right answer is known."""

import numpy as np
import pytest
from vmdpy import VMD

from cabinwatch.methods import delft, glrt, liang, modes, pan, placek, spectra

RATE_HZ = 17
T_S = np.arange(680) / RATE_HZ


def tone(frequency_hz, phase_rad=0.3):
    return np.sin(2 * np.pi * frequency_hz * T_S + phase_rad)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal((*shape, 2)).view(complex)[..., 0]


def pulse(centre_bins):
    return np.exp(-0.5 * ((np.arange(30) - np.reshape(centre_bins, (-1, 1))) / 2) ** 2)


def likeness(one, other):
    return np.corrcoef(one, other)[0, 1]


def test_delfts_filters_have_the_weights_of_the_thesis_at_17_frames_a_second():
    step = np.r_[5.0, 6, 6, 6][:, None]
    assert delft.average_mti(step)[:, 0] == pytest.approx([-0.75, 0.25, 0.25, 0.25])
    assert delft.adaptive_mti(step)[:, 0] == pytest.approx([0, 0.95, 0, 0])
    assert delft.exponential_mti(step, 17)[:, 0] == pytest.approx([0, 1, 0.7, 0.49], abs=1e-3)
    assert delft.low_pass(step, 17)[:, 0] == pytest.approx([5, 5, 5.5, 5.75], abs=1e-3)


def test_the_performance_factor_sets_seven_bins_against_the_rest():
    motion = np.ones((4, 20))
    motion[:, 9] = 3
    assert delft.performance_factor(motion) == pytest.approx((9 + 6) / 13)


def test_the_threshold_curve_meets_the_thesiss_points_and_stays_positive():
    table = np.array([3.4e-3, 9.5e-4, 3.05e-4, 1.85e-4, 1.15e-4])
    curve = delft.threshold_curve(np.arange(1.0, 6), table)
    assert curve(np.arange(1.0, 6)) == pytest.approx(table)
    assert curve(np.linspace(0, 10, 99)).min() > 1e-4


def test_reductions_pick_and_add_the_bins_that_they_name():
    motion = np.array([[3.0, 0, 0.5, 2], [-3, 4, 0.5, 0], [3, 0, 0.5, 0]])
    assert delft.sum_of_bins(motion).tolist() == [5.5, 1.5, 3.5]
    assert delft.strongest_bin(motion).tolist() == [3, -3, 3]
    assert delft.peak_bin(motion).tolist() == [0, 4, 0]
    assert delft.sum_of_strong_bins(motion).tolist() == [5, 1, 3]


def test_centroid_and_cumsum_give_the_displacement_back():
    chest = tone(0.4) + 0.2 * tone(1.3)
    frames = pulse(15 + chest)
    assert delft.centroid(frames * (2 + tone(0.9))[:, None]) == pytest.approx(15 + chest, abs=1e-6)
    restored = delft.cumsum(delft.exponential_mti(frames, RATE_HZ), RATE_HZ)
    assert likeness(restored, chest) > 0.97


def test_the_spectral_ratio_is_near_one_for_a_tone_and_near_zero_for_noise():
    assert delft.spectral_ratio(tone(0.4), RATE_HZ) > 0.85
    assert delft.spectral_ratio(noise(680).real, RATE_HZ) < 0.05


@pytest.mark.parametrize("true_hz", [0.237, 0.81])
@pytest.mark.parametrize(
    ("find", "tolerance_hz"),
    [
        (spectra.fft_rate, 0.001),
        (delft.hilbert_huang_rate, 0.01),
        (placek.plain_peak, 0.0125),  # Half a line.
        (placek.zero_padding, 0.002),
        (placek.zero_crossing, 0.0125),
        (placek.peak_spacing, 0.0125),
        (placek.quadratic_interpolation, 0.001),
    ],
)
def test_rates_of_a_tone_between_two_lines_of_the_spectrum(find, tolerance_hz, true_hz):
    assert find(3 + tone(true_hz), RATE_HZ) == pytest.approx(true_hz, abs=tolerance_hz)


def test_the_glrts_share_is_that_of_a_least_squares_fit():
    signal = 4 + tone(0.31) + 0.5j * tone(0.62) + noise(680)
    fit = glrt.fit_harmonics(signal, RATE_HZ)
    series = np.exp(2j * np.pi * fit.frequency_hz * np.outer(T_S, np.arange(-2, 3)))
    residue = np.linalg.lstsq(series, signal)[1][0]
    assert fit.share == pytest.approx(1 - residue / (len(signal) * signal.var()), rel=0.01)
    assert fit.frequency_hz == pytest.approx(0.31, abs=0.002)


def test_the_glrt_does_not_halve_a_pure_tone():
    for seed in range(8):
        fit = glrt.fit_harmonics(tone(0.8) + 0.3 * noise(680, seed=seed), RATE_HZ)
        assert fit.frequency_hz == pytest.approx(0.8, abs=0.002)


def test_the_glrts_threshold_gives_the_chosen_false_alarm_rate():
    level = glrt.threshold(0.1, 100, 10)
    passed = np.mean([glrt.fit_harmonics(row, 10).share > level for row in noise(600, 100)])
    assert 0.06 < passed < 0.13


def rf(samples):
    range_m = np.arange(np.shape(samples)[1]) * 0.375 / 84
    return liang.Rf(samples=np.array(samples), range_m=range_m, carrier_hz=4e8, frame_rate_hz=17)


def test_liangs_gain_scales_each_stretch_by_the_maximum_that_ends_it():
    assert liang.automatic_gain(rf([[2.0, -8, 1, 4, 1]])).samples.tolist() == [
        [0.25, -1, 0.25, 1, 1]
    ]


def test_liangs_filters_keep_the_carrier_and_nothing_else():
    cycles = np.arange(1680) / 84
    wanted = np.cos(2 * np.pi * cycles)
    passed = liang.band_pass(rf([wanted + 3 + np.cos(10 * np.pi * cycles)]))
    assert passed.samples[0, 420:-420] == pytest.approx(wanted[420:-420], abs=0.05)
    assert liang.smooth(passed).samples.shape == (1, 1680 // 7)


def test_kurtosis_tells_a_tone_from_noise_once_the_trend_is_gone():
    columns = np.column_stack([tone(0.5), noise(680).real]) + 9 + T_S[:, None]
    assert liang.kurtosis(liang.remove_mean_and_trend(rf(columns))) == pytest.approx(
        [-1.5, 0], abs=0.3
    )


def test_phase_noise_is_taken_out_and_the_chest_left_in():
    clean = np.column_stack([1 + 0.2 * np.exp(1j * tone(0.3)), np.full(680, 2j)])
    jitter = np.exp(0.05j * noise(680, 1).real)
    assert placek.correct_phase_noise(clean * jitter) == pytest.approx(clean, abs=0.01)


def test_placek_takes_the_first_sharp_bin_and_not_its_sharper_multipath():
    phases = noise(680, 20).real
    assert placek.choose_bin(phases, RATE_HZ) is None
    phases[:, [5, 6, 15]] += np.outer(tone(0.3), [2, 3, 9])
    assert placek.choose_bin(phases, RATE_HZ) == 6


def test_placeks_features_tell_absent_from_calm_from_moving():
    room = 100 + noise(680, 30)
    restless = 80 * spectra.band_pass(noise(680, 1, seed=1), RATE_HZ, (0.2, 3))
    scenes = room, room + 30 * tone(0.3)[:, None] * pulse(9), room + restless * pulse(9)
    found = [placek.classify(placek.features(scene, RATE_HZ)) for scene in scenes]
    assert found == ["absent", "calm", "moving"]


def test_svd_removes_the_clutter_and_keeps_the_chest():
    chest = tone(0.3)[:, None] * pulse(20)
    kept = pan.remove_clutter(100 * pulse(4) + chest + 0.01 * noise(680, 30))
    assert abs(kept - chest).max() < 0.05


def test_the_motion_gate_passes_over_a_stronger_bin_that_fidgets():
    assert pan.main_lobe_s(tone(0.25), RATE_HZ) == pytest.approx(2, abs=0.05)
    motion = np.column_stack([9 * noise(680), tone(0.25), 0.5 * tone(0.3)])
    assert pan.choose_bin(motion, RATE_HZ) == 1
    assert pan.choose_bin(motion[:, :1], RATE_HZ) is None


def test_the_heart_rate_skips_a_stronger_harmonic_of_breathing():
    signal = tone(0.3) + 0.3 * tone(0.9) + 0.2 * tone(1.2) + 0.05 * tone(1.37)
    assert pan.heart_rate(signal, RATE_HZ, 0.3) == pytest.approx(1.37, abs=0.005)


def test_a_babys_breathing_is_not_taken_for_its_heart():
    signal = tone(0.75) + 0.6 * tone(0.85) + 0.05 * tone(2.1)
    assert pan.heart_rate(signal, RATE_HZ, 0.75) == pytest.approx(2.1, abs=0.005)


MIXTURE = tone(0.3) + 0.5 * tone(2.1) + 0.05 * noise(680).real


@pytest.mark.parametrize(
    "split",
    [modes.emd, lambda x: modes.eemd(x, trials=6), lambda x: modes.vmd(x, RATE_HZ, [0, 4], 0.4)[0]],
    ids=["emd", "eemd", "vmd"],
)
def test_decompositions_are_repeatable_and_find_breathing_at_any_scale(split):
    found = split(1e-6 * MIXTURE)
    assert np.array_equal(found, split(1e-6 * MIXTURE))
    breathing = modes.strongest_mode(found, RATE_HZ, spectra.BREATHING)
    assert spectra.fft_rate(breathing, RATE_HZ, (0.1, 8)) == pytest.approx(0.3, abs=0.005)


def test_vmd_agrees_with_vmdpy():
    signal, alpha = MIXTURE + 0.3 * tone(5), 2000
    theirs, _, centres = VMD(signal, alpha, tau=0, K=3, DC=False, init=1, tol=1e-9)
    ours, centres_hz = modes.vmd(signal, RATE_HZ, RATE_HZ * np.arange(3) / 6, RATE_HZ / alpha**0.5)
    assert abs(ours - theirs).max() < 1e-4
    assert centres_hz == pytest.approx(RATE_HZ * centres[-1], abs=1e-5)
