import pytest

from cabinwatch.setup.steps.polarity import Flaw, PolarityLearner, Stage

HIGH, LOW = {False: True, True: False}, {False: False, True: True}
SILENT, UNREADABLE = {False: False, True: False}, {False: None, True: None}
FLOATING = {False: False, True: False}  # Each way pulls it to its own "off".


def taught(while_on, while_off):
    """Each is what is read in turn, over and over, five times a second."""
    learner, now_s = PolarityLearner(), 0.0
    for readings in (while_on, while_off):
        learner.confirm(now_s)
        for index in range(150):
            now_s += 0.2
            learner.update(readings[index % len(readings)], now_s)
    return learner


@pytest.mark.parametrize(
    ("while_on", "while_off", "invert"),
    [(HIGH, LOW, False), (LOW, HIGH, True), (LOW, FLOATING, True), (HIGH, SILENT, False)],
)
def test_the_polarity_is_learned(while_on, while_off, invert):
    learner = taught([while_on], [while_off])
    assert (learner.stage, learner.invert) == (Stage.LEARNED, invert)


@pytest.mark.parametrize(
    ("while_on", "while_off", "flaw"),
    [
        ([HIGH], [HIGH], Flaw.UNCHANGED),
        ([LOW], [LOW], Flaw.UNCHANGED),
        ([FLOATING], [FLOATING], Flaw.NEVER_ON),
        ([UNREADABLE], [LOW], Flaw.UNREADABLE),
        ([HIGH], [UNREADABLE], Flaw.UNREADABLE),
        ([HIGH], [LOW] * 5 + [HIGH], Flaw.FLICKERS),
    ],
)
def test_a_wire_that_does_not_follow_the_key_is_refused(while_on, while_off, flaw):
    learner = taught(while_on, while_off)
    assert (learner.stage, learner.flaw, learner.invert) == (Stage.REFUSED, flaw, None)
