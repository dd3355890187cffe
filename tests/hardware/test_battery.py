"""The page's estimates of battery drain follow from the assumptions that it lists."""

from dataclasses import dataclass

import pytest

from support.sleep_board import PAGE

RADAR_W = 0.6
AWAKE_W = 0.8 + RADAR_W + 0.3 + 0.8
ASLEEP_A = 0.001
WATCH_H = (3 + 30) / 60
SPARE_AH = 30


def drawn_a(power_w):
    return power_w / 0.85 / 12.5 + 0.003


RESTING_A = [drawn_a(AWAKE_W), drawn_a(AWAKE_W - RADAR_W), ASLEEP_A]


@dataclass(frozen=True)
class Use:
    name: str
    days: int
    driving_h: float
    watches: int  # Long parkings, and visits.
    short_stops_h: float = 0

    def drawn_ah(self, resting_a):
        awake_h = self.watches * WATCH_H + self.short_stops_h
        resting_h = 24 * self.days - self.driving_h - awake_h
        return awake_h * drawn_a(AWAKE_W) + resting_h * resting_a

    def row(self):
        cells = [self.name]
        for drawn_ah in map(self.drawn_ah, RESTING_A):
            lasts_days = SPARE_AH / drawn_ah * self.days
            lasts = f"{lasts_days:.0f} days" if lasts_days < 365 else "over a year"
            cells.append(f"{drawn_ah:.{0 if drawn_ah > 10 else 1}f} Ah ({lasts})")
        return f"| {' | '.join(cells)} |"


USES = [
    Use("A commuter, each day", days=1, driving_h=1, watches=3),
    Use("A school run, each day", days=1, driving_h=40 / 60, watches=5, short_stops_h=20 / 60),
    Use("Standing for 30 days", days=30, driving_h=0, watches=1),
]


@pytest.mark.parametrize("use", USES, ids=lambda use: use.name)
def test_the_table_follows_from_its_assumptions(use):
    assert use.row() in PAGE.read_text()


def test_a_month_of_standing_with_eight_visits_takes_under_2_ah():
    assert Use("", days=30, driving_h=0, watches=1 + 8).drawn_ah(ASLEEP_A) < 2
