"""The buffer between the acquisition thread and the processing loop."""

import numpy as np

from cabinwatch.frames import Frames


class RingBuffer:
    """Holds the newest `capacity` frames in memory allocated once. The caller does the locking."""

    def __init__(self, capacity: int, bin_count: int) -> None:
        self._counters = np.zeros(capacity, np.uint32)
        self._samples = np.zeros((capacity, bin_count), np.complex64)
        self._capacity = capacity
        self._written = 0

    def __len__(self) -> int:
        return min(self._written, self._capacity)

    def put(self, frames: Frames) -> int:
        """Add frames, and return how many older ones made way."""
        overrun = max(0, len(self) + len(frames) - self._capacity)
        done = 0
        while done < len(frames):
            row = self._written % self._capacity
            count = min(len(frames) - done, self._capacity - row)
            self._counters[row : row + count] = frames.counters[done : done + count]
            self._samples[row : row + count] = frames.samples[done : done + count]
            self._written += count
            done += count
        return overrun

    def take(self) -> Frames:
        """Empty the buffer into a copy, oldest first."""
        written, self._written = self._written, 0
        if written <= self._capacity:
            return Frames(self._counters[:written].copy(), self._samples[:written].copy())
        return Frames(np.roll(self._counters, -written), np.roll(self._samples, -written, axis=0))
