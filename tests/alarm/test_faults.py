import pytest

from cabinwatch.alarm.faults import FaultReporter

BLIND = {"radar_blind": "it gets no echoes; uncover it"}


def test_a_fault_and_its_end_are_each_told_once_and_at_once():
    reporter = FaultReporter()
    (fault,) = reporter.update(0, BLIND)
    assert (fault.type, fault.fault) == ("fault", "radar_blind")
    assert fault.message == "The cabin is not being watched. It gets no echoes; uncover it."
    assert reporter.update(1, BLIND) == []
    assert [(news.type, news.fault) for news in reporter.update(2, {})] == [
        ("recovered", "radar_blind")
    ]
    assert reporter.update(3, {}) == []


@pytest.mark.parametrize("period_s", [2, 30, 600, 3600])
def test_a_day_of_flapping_is_a_few_events_and_never_falsely_reassures(period_s):
    reporter, told = FaultReporter(), []
    for now_s in range(86400):
        standing = now_s % period_s < period_s / 2
        told += [news.type for news in reporter.update(now_s, BLIND if standing else {})]
        assert told[-1] == "fault" or not standing
    assert len(told) <= 9
    assert [news.type for news in reporter.update(90_000, {})] == ["recovered"]

    reporter.update(200_000, {})
    reporter.update(200_001, BLIND)
    assert reporter.update(200_002, {}), "old relapses are forgiven"


def test_each_parking_is_reminded_once():
    reporter = FaultReporter()
    reporter.update(0, BLIND)
    assert len(reporter.update(500, BLIND, remind_before_s=440)) == 1
    assert reporter.update(501, BLIND, remind_before_s=440) == []
