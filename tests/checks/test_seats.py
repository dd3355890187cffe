import pytest

from cabinwatch.alarm.observation import Cabin
from cabinwatch.checks.findings import Grade
from cabinwatch.checks.seats import Coverage, coverage, judge_seat
from cabinwatch.checks.tried import tried_checks
from cabinwatch.daemon.cabin_sensor import CabinSensor
from cabinwatch.daemon.detecting import GuardedDetector
from cabinwatch.detection.calibration.curve import save_calibration
from cabinwatch.detection.calibration.measuring import Seat
from cabinwatch.detection.calibration.seats import save_seats, seats_path
from cabinwatch.detection.settings import Zone
from cabinwatch.radar.acquisition import Capture
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, simulate
from support.results import checked_seat, config_of, flat_calibration


@pytest.mark.parametrize(
    ("seat", "expected"),
    [
        (Seat(1.0, 26.0), Coverage.AMPLE),
        (Seat(1.0, 25.9), Coverage.THIN),
        (Seat(1.0, 5.9), Coverage.WEAK),
        (Seat(1.0, None), Coverage.WEAK),
        (Seat(1.9, 40.0), Coverage.OUTSIDE),  # Its echoes may reach the zone; a baby's will not.
        (None, Coverage.NOBODY),
    ],
)
def test_only_a_wide_margin_inside_the_zone_is_enough_for_a_baby(seat, expected):
    assert coverage(seat, Zone()) is expected


CALIBRATION = flat_calibration()
SHORT, WIDE = Zone(far_m=1.2), Zone(far_m=2.2)


def test_a_pass_holds_only_under_its_own_zone_and_calibration():
    passed = checked_seat()
    assert judge_seat(passed, Zone(), CALIBRATION).grade is Grade.OK
    assert judge_seat(passed, SHORT, CALIBRATION).grade is Grade.FAILED
    for zone, calibration, cause in (
        (WIDE, CALIBRATION, "zone"),
        (Zone(), flat_calibration(threshold_db=-67), "calibration"),
        (Zone(), None, "calibration"),
    ):
        assert judge_seat(passed, zone, calibration) == (
            Grade.WARNING,
            f"Check it again: the {cause} has changed since it passed.",
        )


@pytest.mark.parametrize("zone", [Zone(), WIDE])
@pytest.mark.parametrize("flaw", [{"margin_db": 12.0}, {"found": False}, {"range_m": 2.0}])
def test_no_change_takes_a_failure_away(zone, flaw):
    assert judge_seat(checked_seat(**flaw), zone, CALIBRATION).grade is Grade.FAILED


def test_doctor_reads_what_was_stored(tmp_path):
    def line(**sections):
        config = config_of(tmp_path, calibration="c.yaml", **sections)
        return dict(tried_checks(tmp_path / "car.yaml", config))["seats"]()

    save_calibration(CALIBRATION, tmp_path / "c.yaml")
    assert line().grade is Grade.WARNING
    save_seats([checked_seat()], tmp_path / "c.yaml")
    assert line() == (Grade.OK, "A baby would be found in: rear left. No other was checked.")
    assert line(zone={"far_m": 1.2}) == (Grade.FAILED, "The zone leaves out: rear left.")
    save_calibration(flat_calibration(threshold_db=-67), tmp_path / "c.yaml")
    assert line() == (Grade.WARNING, "Checked under another zone or calibration: rear left.")


@pytest.mark.parametrize("stored", ["left out", b"{", b'{"version": 2, "seats": []}'])
def test_the_daemon_never_clears_a_cabin_whose_zone_may_leave_out_a_seat(tmp_path, stored):
    def verdicts():
        detector = GuardedDetector(Zone(), tmp_path / "c.yaml")
        radar = Played(simulate("empty", seconds=60))
        sensor = CabinSensor(lambda: radar, detector)
        return {sensor.read(t_s, 0).cabin for t_s in range(60)}, sensor.faults

    save_seats([checked_seat()], tmp_path / "c.yaml")
    cabins, faults = verdicts()
    assert (Cabin.EMPTY in cabins, "zone_uncovered" in faults) == (True, False)
    if stored == "left out":
        save_seats([checked_seat(name="Third row", range_m=2.3)], tmp_path / "c.yaml")
    else:
        seats_path(tmp_path / "c.yaml").write_bytes(stored)
    cabins, faults = verdicts()
    assert Cabin.EMPTY not in cabins
    assert ("third row at 2.30 m" if stored == "left out" else "broken") in faults["zone_uncovered"]


class Played:
    """A radar that gives a second of these frames at each look."""

    def __init__(self, blocks):
        self._seconds = (each[i : i + 17] for each in blocks for i in range(0, len(each), 17))

    def start(self):
        pass

    def take(self):
        return Capture(frames=next(self._seconds), frame_format=DEFAULT_FORMAT, stream=1)

    def faults(self, now_s):
        return {}
