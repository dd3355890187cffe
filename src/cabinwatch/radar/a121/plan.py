"""From the user's settings to the sensor's. No I/O."""

import math
from dataclasses import dataclass, replace
from typing import Self

from cabinwatch.frames import FrameFormat
from cabinwatch.radar.a121 import protocol
from cabinwatch.radar.link import baud_rate_for
from cabinwatch.radar.settings import RadarSettings

NOMINAL_POINT_M = 0.0025
STEP_POINTS = 24  # 60 mm.
_PROFILE = 3  # Its echo is 0.14 m wide, much as an X4's.
_NEAREST_POINT = 120  # Within two widths, the pulse that leaks across the chip can saturate it.
_HWAAS = 32  # Samples that the sensor averages at each point.
_MOST_SWEEPS = 8
_PULSES_PER_POINT = 20 * _HWAAS + 16  # By Acconeer's timing tables for this profile.
_MOST_DUTY = 0.5
_HEADER_BYTES = 200
# Each pulse rate, and how far it can measure.
_PULSE_RATES = (("15_6_MHz", 15.6e6, 5.1), ("13_0_MHz", 13.0e6, 7.0), ("8_7_MHz", 8.7e6, 12.7))


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    frame_rate_hz: float
    start_point: int
    points: int
    sweeps: int
    prf: str
    hwaas: int = _HWAAS

    @classmethod
    def from_settings(cls, settings: RadarSettings) -> Self:
        start = max(_NEAREST_POINT, round(settings.start_m / NOMINAL_POINT_M))
        steps = max(1, math.ceil((round(settings.end_m / NOMINAL_POINT_M) - start) / STEP_POINTS))
        end_m = (start + steps * STEP_POINTS) * NOMINAL_POINT_M
        prf, pulse_rate_hz, _ = next(each for each in _PULSE_RATES if end_m <= each[2])
        sweep_s = (steps + 1) * _PULSES_PER_POINT / pulse_rate_hz
        fitting = int(_MOST_DUTY / (settings.frame_rate_hz * sweep_s))
        return cls(
            frame_rate_hz=float(settings.frame_rate_hz),
            start_point=start,
            points=steps + 1,
            sweeps=max(1, min(_MOST_SWEEPS, fitting)),
            prf=prf,
        )

    def fitted_to(self, baud_rate: int) -> Self:
        """With as many sweeps as this UART carries, or else one.

        The sensor itself then averages what the host would have, so a frame holds as many samples.
        """
        plan = self
        while plan.sweeps > 1 and plan.needed_baud_rate > baud_rate:
            plan = replace(plan, sweeps=plan.sweeps - 1)
        return replace(plan, hwaas=self.hwaas * self.sweeps // plan.sweeps)

    @property
    def payload_bytes(self) -> int:
        return protocol.BYTES_PER_POINT * self.sweeps * self.points

    @property
    def needed_baud_rate(self) -> float:
        return baud_rate_for((_HEADER_BYTES + self.payload_bytes) * self.frame_rate_hz)

    def frame_format(self, point_m: float) -> FrameFormat:
        return FrameFormat(
            frame_rate_hz=self.frame_rate_hz,
            bin_count=self.points,
            start_m=self.start_point * point_m,
            bin_length_m=STEP_POINTS * point_m,
            carrier_hz=protocol.CARRIER_HZ,
        )

    def setup_command(self, sensor_id: int, gain: int, version: tuple[int, ...]) -> bytes:
        """Byte for byte what Acconeer's client sends to firmware of this version."""
        subsweep = {
            "start_point": self.start_point,
            "num_points": self.points,
            "step_length": STEP_POINTS,
            "profile": _PROFILE,
            "hwaas": self.hwaas,
            "receiver_gain": gain,
            "enable_tx": True,
            "enable_loopback": False,
            "phase_enhancement": True,
            **({"iq_imbalance_compensation": False} if version >= (1, 9, 1) else {}),
            "prf": self.prf,
        }
        config = {
            "sweep_rate": 0.0,  # As fast as it can.
            "frame_rate": self.frame_rate_hz,
            "continuous_sweep_mode": False,
            "double_buffering": False,
            "inter_frame_idle_state": "deep_sleep",
            "inter_sweep_idle_state": "ready",
            "sweeps_per_frame": self.sweeps,
            "subsweeps": [subsweep],
        }
        groups = [[{"sensor_id": sensor_id, "config": config}]]
        return protocol.line({"groups": groups, "cmd": "setup"})
