"""What the user tells the radar. The firmware accepts nonsense, so it is refused here."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from cabinwatch.frames import Sweep

AUTO_PORT = "auto"
PRF_DIVIDER = 16
"""Part of the module's radio approval, and so no setting."""

_PULSE_RATE_HZ = 243e6 / PRF_DIVIDER
_MAX_DUTY = 0.95
_USUAL_PULSES_PER_STEP = 300

_Dac = Annotated[int, Meta(ge=0, le=2047)]


class RadarSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Where the X4 module is, and how it sweeps."""

    port: Annotated[str, Meta(pattern=r"\A[^\x00-\x1f]+\Z")] = AUTO_PORT
    """A serial device, or `auto` to find a module on USB."""
    driver: Literal["serial", "moduleconnector"] = "serial"
    """Our own driver, or the vendor's pymoduleconnector."""
    baud_rate: Literal[115200, 230400, 460800, 921600, 1000000, 2000000] = 921600
    """What a UART is raised to when 115200 cannot carry the frames. USB ignores it."""
    frame_rate_hz: Annotated[int, Meta(ge=10, le=60)] = 17
    """Frames a second to ask for; the module's true rate is slightly higher."""
    start_m: Annotated[float, Meta(ge=-0.5, le=9)] = 0.0
    """Where frames begin. Keep the direct path, near 0.2 m: it is the steadiest echo."""
    end_m: Annotated[float, Meta(ge=0.5, le=10)] = 3.0
    """Where frames end."""
    dac_min: _Dac = 949
    """The bottom of the sampler's sweep. Widen the sweep if close echoes clip."""
    dac_max: _Dac = 1100
    """The top of the sampler's sweep."""
    iterations: Annotated[int, Meta(ge=4, le=252, multiple_of=4)] = 16
    """Sweeps summed into each frame."""
    pulses_per_step: Annotated[int, Meta(ge=1, le=65535)] | None = None
    """Pulses summed at each step of a sweep. By default 300, or as many as fit in a frame."""
    tx_power: Annotated[int, Meta(ge=1, le=3)] = 2
    """1 low, 2 medium, 3 high. The FCC approval is for 2."""
    band: Literal["low", "high"] = "low"
    """7.29 GHz, which the FCC approval is for, or 8.748 GHz, for Korea and Japan."""

    def __post_init__(self) -> None:
        if not self.start_m < self.end_m:
            raise ValueError(f"start_m ({self.start_m:g}) must be less than end_m ({self.end_m:g})")
        if not self.dac_min < self.dac_max:
            raise ValueError(f"dac_min ({self.dac_min}) must be less than dac_max ({self.dac_max})")
        if self._most_pulses_per_step < 1:
            raise ValueError(
                f"the sweep does not fit in a frame at frame_rate_hz {self.frame_rate_hz}; "
                "lower iterations, or bring dac_min and dac_max closer"
            )
        if self.sweep.pulses_per_step > self._most_pulses_per_step:
            raise ValueError(
                f"the sweep does not fit in a frame at frame_rate_hz {self.frame_rate_hz}; "
                f"lower pulses_per_step to {self._most_pulses_per_step} or leave it out"
            )

    @property
    def sweep(self) -> Sweep:
        fitting = min(_USUAL_PULSES_PER_STEP, self._most_pulses_per_step)
        return Sweep(
            dac_min=self.dac_min,
            dac_max=self.dac_max,
            iterations=self.iterations,
            pulses_per_step=self.pulses_per_step or fitting,
            tx_power=self.tx_power,
        )

    @property
    def _most_pulses_per_step(self) -> int:
        """The vendor's timing budget. It also keeps a frame under the chip's 2^24 pulses."""
        steps = self.iterations * (self.dac_max - self.dac_min + 1)
        return int(_MAX_DUTY * _PULSE_RATE_HZ / (self.frame_rate_hz * steps))
