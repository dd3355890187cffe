"""What a seat's margin, measured with an adult in it, means for a baby, and whether it holds."""

from collections.abc import Sequence
from enum import StrEnum

from cabinwatch.checks.findings import Grade, Verdict, listed
from cabinwatch.detection.calibration.curve import Calibration
from cabinwatch.detection.calibration.measuring import Seat
from cabinwatch.detection.calibration.seats import SeatCheck, fingerprint
from cabinwatch.detection.settings import Zone

# Enough for the same occupant to be found under a blanket, or when breathing half as deeply.
_AMPLE_MARGIN_DB = 6
# A baby's echo is some 10 dB below an adult's, and its chest moves a third as far.
_ADULT_OVER_BABY_DB = 20

MARGIN_FOR_A_BABY_DB = _AMPLE_MARGIN_DB + _ADULT_OVER_BABY_DB


class Coverage(StrEnum):
    AMPLE = "ample"
    THIN = "thin"
    """Enough for whoever sat there, but not for a baby if that was an adult."""
    WEAK = "weak"
    OUTSIDE = "outside"
    NOBODY = "nobody"


def coverage(seat: Seat | None, zone: Zone) -> Coverage:
    if seat is None:
        return Coverage.NOBODY
    if not zone.near_m <= seat.range_m <= zone.far_m:
        return Coverage.OUTSIDE
    margin_db = seat.margin_db or 0
    if margin_db < _AMPLE_MARGIN_DB:
        return Coverage.WEAK
    return Coverage.THIN if margin_db < MARGIN_FOR_A_BABY_DB else Coverage.AMPLE


_FOR_A_BABY = {
    Coverage.AMPLE: "A baby here would be found.",
    Coverage.THIN: "You were found, but a baby here might be missed. Aim the radar at this seat.",
    Coverage.WEAK: "A baby here would be missed. Aim the radar at this seat, or move it nearer.",
    Coverage.OUTSIDE: "A baby here would be missed: the seat is outside the zone. Widen the zone.",
    Coverage.NOBODY: "Nobody was found. If you sat here, the seat is out of the radar's view.",
}


def judge_seat(check: SeatCheck, zone: Zone, calibration: Calibration | None) -> Verdict:
    """Under this zone and calibration. A change can take a pass away, and never a failure."""
    if check.left_out_of(zone):
        return Verdict(Grade.FAILED, _FOR_A_BABY[Coverage.OUTSIDE])
    seat = Seat(check.range_m, check.margin_db) if check.found and check.range_m else None
    measured = coverage(seat, check.zone)
    if calibration is None or fingerprint(calibration) != check.calibration:
        changed = "calibration"
    elif zone != check.zone:
        changed = "zone"
    else:
        grade = Grade.OK if measured is Coverage.AMPLE else Grade.FAILED
        return Verdict(grade, _FOR_A_BABY[measured])
    if measured is Coverage.AMPLE:
        return Verdict(Grade.WARNING, f"Check it again: the {changed} has changed since it passed.")
    return Verdict(Grade.FAILED, f"It failed, and the {changed} has changed since. Check it again.")


def judge_seats(
    checks: Sequence[SeatCheck], zone: Zone, calibration: Calibration | None
) -> Verdict:
    """Of them all, naming each that has no tick."""
    if not checks:
        return Verdict(Grade.WARNING, "No seat has been checked, so a baby may be missed.")
    grades = {check.name.lower(): judge_seat(check, zone, calibration).grade for check in checks}
    outside = [check.name.lower() for check in checks if check.left_out_of(zone)]
    failed = [name for name in grades if grades[name] is Grade.FAILED and name not in outside]
    outdated = [name for name in grades if grades[name] is Grade.WARNING]
    flaws = {
        "The zone leaves out: {}.": outside,
        "A baby might be missed in: {}.": failed,
        "Checked under another zone or calibration: {}.": outdated,
    }
    if words := " ".join(flaw.format(listed(names)) for flaw, names in flaws.items() if names):
        return Verdict(Grade.FAILED if outside or failed else Grade.WARNING, words)
    return Verdict(Grade.OK, f"A baby would be found in: {listed(grades)}. No other was checked.")
