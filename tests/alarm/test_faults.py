import pytest

from cabinwatch.alarm.faults import FaultReporter
from cabinwatch.alarm.observation import PolicyFault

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


@pytest.mark.slow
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
    assert reporter.update(502, BLIND, remind_before_s=500) == []


def test_each_relapse_makes_good_news_wait_longer():
    reporter, now_s = FaultReporter(), 0
    reporter.update(now_s, BLIND)
    reporter.update(now_s, {})
    for proof_s in (5, 60, 600, 3600, 3600):
        assert len(reporter.update(now_s, BLIND)) == 1
        assert reporter.update(now_s + 1, BLIND) + reporter.update(now_s + 0.5 + proof_s, {}) == []
        now_s += 1 + proof_s
        assert [news.message for news in reporter.update(now_s, {})] == [
            "The fault 'radar blind' has ended."
        ]


@pytest.mark.parametrize(("away_s", "forgiven"), [(6 * 3600 - 1, False), (6 * 3600, True)])
def test_relapses_are_forgiven_after_six_hours(away_s, forgiven):
    reporter = FaultReporter()
    reporter.update(0, BLIND)
    reporter.update(away_s, {})
    reporter.update(away_s, BLIND)
    assert bool(reporter.update(away_s, {})) is forgiven


def test_a_fault_that_comes_and_goes_with_the_wind_ends_only_after_an_hour():
    reporter = FaultReporter()
    reporter.update(0, {"a_doubt": PolicyFault("Look.", intermittent=True)})
    assert [len(reporter.update(now_s, {})) for now_s in (3599, 3600)] == [0, 1]


def test_one_that_stands_is_told_again_for_a_new_occasion_or_when_it_is_urgent():
    reporter = FaultReporter()
    kinds = [{"occasion_s": 1}, {"occasion_s": 1}, {}, {"occasion_s": 2}, {"urgent": True}]
    told = [reporter.update(5, {"a_doubt": PolicyFault("Look.", **kind)}) for kind in kinds]
    assert [[news.urgent for news in each] for each in told] == [[False], [], [], [False], [True]]
    assert len(reporter.update(5, {})) == 1


def test_one_that_stands_does_not_hide_another():
    reporter, other = FaultReporter(), {"push_failing": "It is down."}
    reporter.update(0, BLIND)
    assert [news.fault for news in reporter.update(1, BLIND | other)] == ["push_failing"]
    assert [news.fault for news in reporter.update(2, BLIND)] == ["push_failing"]
