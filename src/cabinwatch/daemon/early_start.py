"""What is done before numba is imported, which takes most of a start."""

import gc

from cabinwatch.config import Config
from cabinwatch.daemon.wakeup import Wakeup
from cabinwatch.power.note import take_note
from cabinwatch.radar.acquisition import Acquisition

_OBJECTS_BETWEEN_COLLECTIONS = 200_000
"""While importing, nearly every new object is there to stay."""


class EarlyStart:
    """After a sleep someone has just opened a door, so the radar gathers frames from now on."""

    def __init__(self, config: Config) -> None:
        self.wakeup = Wakeup()
        self.note = take_note(config.state_dir)
        self.radar = Acquisition(config.radar, wake=self.wakeup.notify) if self.note else None
        if self.radar:
            self.radar.start()
        self._thresholds = gc.get_threshold()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)

    def imported(self) -> None:
        """Call it before anything is compiled, which makes garbage that must be collected."""
        gc.freeze()
        gc.set_threshold(*self._thresholds)

    def close(self) -> None:
        if self.radar:
            self.radar.stop()
