"""Taking stock of what is amiss in a stream of frames."""

import numpy as np

from cabinwatch.frames import Frames

MAX_GAP_FRAMES = 100_000
"""A longer step of the counter, modulo its wrap, is a restart and not a loss."""


class Audit:
    def __init__(self) -> None:
        self._last = np.empty(0, np.uint32)
        self._gaps = self._lost = self._repeats = self._wraps = self._restarts = self._invalid = 0

    def add(self, frames: Frames) -> None:
        counters = np.concatenate([self._last, frames.counters])
        self._last = counters[-1:]
        steps = np.diff(counters)  # Unsigned, so a wrap is a step like any other.
        restarts = steps > MAX_GAP_FRAMES
        gaps = (steps > 1) & ~restarts
        self._gaps += int(gaps.sum())
        self._lost += int((steps[gaps] - 1).sum())
        self._repeats += int((steps == 0).sum())
        self._wraps += int(((counters[1:] < counters[:-1]) & ~restarts).sum())
        self._restarts += int(restarts.sum())
        self._invalid += int((~np.isfinite(frames.samples)).any(axis=1).sum())

    @property
    def notes(self) -> list[str]:
        findings = [
            (self._lost, f"The counter shows {_some(self._lost, 'lost frame')}"
             f" in {_some(self._gaps, 'gap')}."),
            (self._repeats, f"The counter repeats in {_some(self._repeats, 'frame')}."),
            (self._wraps, f"The counter wraps {_some(self._wraps, 'time')}."),
            (self._restarts, f"The counter restarts {_some(self._restarts, 'time')}."),
            (self._invalid, f"NaN or infinity spoils {_some(self._invalid, 'frame')}."),
        ]  # fmt: skip
        return [note for count, note in findings if count]


def _some(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
