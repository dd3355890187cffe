"""Statistics of the real people, for tests that must do without their recordings.

Each row is the signs of the strongest source in one window. No waveform can be made from it.
"""

import csv
from collections.abc import Sequence
from pathlib import Path

from cabinwatch.detection.front_end.motion import FrontEnd
from cabinwatch.detection.front_end.timeline import Timeline
from cabinwatch.detection.life.noise import NoiseModel
from cabinwatch.detection.life.search import MIDDLE_WINDOW_S, SHORT_WINDOW_S, Search
from cabinwatch.detection.life.signs import SIGNS, describe
from cabinwatch.training.recorded import Take


def write(path: Path, takes: Sequence[Take]) -> None:
    """The end of each take that has someone in it, through the short and the middle window."""
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(SIGNS)
        for take in (take for take in takes if take.occupied):
            front_end = FrontEnd(take.frame_format)
            search = Search(front_end, take.zone, NoiseModel())
            for second in Timeline(take.frame_format).add(take.frames):
                front_end.add(second)
            for window_s in (SHORT_WINDOW_S, MIDDLE_WINDOW_S):
                mixture = search.mixture(front_end.last(window_s))
                rows.writerow(f"{sign:.3g}" for sign in describe(mixture.strongest(), mixture)[0])
