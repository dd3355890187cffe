import msgspec
import pytest

from cabinwatch.frames import Sweep
from cabinwatch.radar.settings import RadarSettings


def test_the_defaults_are_the_approved_ones():
    settings = RadarSettings()
    assert settings.band == "low"
    assert settings.sweep == Sweep(
        dac_min=949, dac_max=1100, iterations=16, pulses_per_step=300, tx_power=2
    )


def test_the_sweep_shrinks_to_fit_a_faster_rate():
    assert RadarSettings(frame_rate_hz=60).sweep.pulses_per_step == 98
    assert RadarSettings(iterations=64).sweep.pulses_per_step == 87  # The vendor's own example.


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"iterations": 256}, "iterations"),
        ({"iterations": 18}, "iterations"),
        ({"pulses_per_step": 0}, "pulses_per_step"),
        ({"dac_min": 1200}, "less than dac_max"),
        ({"start_m": 4}, "less than end_m"),
        ({"tx_power": 0}, "tx_power"),
        ({"port": "a\0b"}, "port"),
        ({"frame_rate_hz": 20, "pulses_per_step": 300}, "lower pulses_per_step to 296"),
        ({"frame_rate_hz": 60, "iterations": 252, "dac_min": 0}, "lower iterations"),
    ],
)
def test_what_the_firmware_would_swallow_is_refused(values, complaint):
    with pytest.raises(msgspec.ValidationError, match=complaint):
        msgspec.convert(values, RadarSettings)
