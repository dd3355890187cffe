"""What the user tells the detector."""

from typing import Annotated

import msgspec

_Range = Annotated[float, msgspec.Meta(ge=0, le=10)]
_LEAST_DEPTH_M = 0.2  # The length of one chest's echo.


class Zone(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The distances from the radar between which life counts."""

    near_m: _Range = 0.4
    far_m: _Range = 1.8

    def __post_init__(self) -> None:
        if not round(self.far_m - self.near_m, 6) >= _LEAST_DEPTH_M:
            raise ValueError(
                f"near_m ({self.near_m:g}) must be less than far_m ({self.far_m:g}), "
                f"by {_LEAST_DEPTH_M} m or more"
            )
