"""What can lose a child, tried at every moment of the supply's cycle. See docs/hardware.md."""

import itertools
import math
from dataclasses import replace
from functools import partial

import pytest

from support.sleep_board import FAST, PAGE, SLOW, timing_corners, timings
from support.supply import (
    DEBOUNCE_S,
    RAIL_FALL_S,
    WATCHDOG_S,
    BareBoard,
    Phase,
    Pi,
    SleepBoard,
    Story,
    run,
    unwatched_s,
)

# Assumed, not measured. The longest shutdown is three times what the installer allows.
PIS = [Pi(*boot, shutdown_s) for boot in ((1.5, 15), (8, 45)) for shutdown_s in (2, 90)]
USUAL_PI = Pi(firmware_s=4, boot_s=30, shutdown_s=10)
SLEEP_S = 300.0  # By then the timer has forgotten the first door.
PARKING = Story(sleep_s=SLEEP_S)
ALARM = Story()
BOARDS = [partial(SleepBoard, each) for each in timing_corners()]


def moments(board, pi, story, step_s=1.0):
    """A grid over the whole cycle, and both sides of every change, for both ends of a door."""
    supply = board()
    changes = [start_s for start_s, _ in run(supply, pi, story)] + list(supply.deadlines())
    sense_s = supply.sensed_after_s()
    leads_s = (0, sense_s, sense_s + DEBOUNCE_S, 2)
    edges = [
        s - lead_s + side_s for s in changes for lead_s in leads_s for side_s in (-1e-3, 0, 1e-3)
    ]
    grid = [n * step_s for n in range(int((SLEEP_S + pi.shutdown_s + 30) / step_s))]
    return sorted({s for s in grid + edges if s > 0})


def door_delays(board, pi, open_s, story=PARKING):
    """For each moment, the time from a door's opening until the daemon runs and knows of it."""
    seen_after_s = board().sensed_after_s() + DEBOUNCE_S
    return {
        at_s: seen_after_s
        + unwatched_s(
            run(board(), pi, replace(story, doors=((at_s, open_s),))), at_s + seen_after_s
        )
        for at_s in moments(board, pi, story)
    }


def reset_delays(board, pi, frozen_s):
    """For each moment of an alarm, the time from a hang or a reboot until the daemon runs again."""
    return {
        at_s: unwatched_s(run(board(), pi, replace(ALARM, freezes=((at_s, frozen_s),))), at_s)
        for at_s in moments(board, pi, ALARM)
    }


def lost(delays):
    return [at_s for at_s, delay_s in delays.items() if delay_s == math.inf]


each_pi = pytest.mark.parametrize("pi", PIS, ids=str)


@each_pi
def test_left_alone_the_pi_loses_its_power_and_stays_off(pi):
    for board in BOARDS:
        phases = [phase for _, phase in run(board(), pi, PARKING)]
        assert phases[-4:] == [Phase.WATCHING, Phase.STOPPING, Phase.HALTED, Phase.OFF]


@each_pi
@pytest.mark.parametrize("open_s", [2, 600], ids=["for two seconds", "and stays open"])
def test_a_door_that_opens_at_any_moment_is_watched(pi, open_s):
    for board in BOARDS:
        longest_s = pi.shutdown_s + board().timings.cut_s + pi.boot_s + 0.5
        assert max(door_delays(board, pi, open_s).values()) <= longest_s


@each_pi
def test_a_reboot_or_the_watchdog_at_any_moment_of_an_alarm_keeps_the_power(pi):
    for board, frozen_s in itertools.product(BOARDS, (pi.shutdown_s, WATCHDOG_S)):
        assert max(reset_delays(board, pi, frozen_s).values()) <= frozen_s + pi.boot_s + 0.5


@each_pi
@pytest.mark.parametrize("mishap", ["freezes", "outages"])
def test_a_short_door_and_a_reset_or_a_loose_battery_wire_together(pi, mishap):
    for board in BOARDS[0], BOARDS[-1]:
        near_s = [s for s in moments(board, pi, PARKING, step_s=20) if s > SLEEP_S - 20]
        for door_s, mishap_s in itertools.product(near_s[::2], near_s[1::2]):
            story = replace(PARKING, doors=((door_s, 2),), **{mishap: ((mishap_s, 5),)})
            assert run(board(), pi, story)[-1][1] is Phase.WATCHING, story


def test_sleep_soon_after_a_door_only_costs_a_boot():
    history = run(BOARDS[0](), USUAL_PI, Story(sleep_s=100))
    assert [phase for start_s, phase in history if start_s > 100][-1] is Phase.WATCHING


def test_gpio3_wakes_a_pi_whose_power_was_never_cut():
    uncut = partial(SleepBoard, timings(FAST), gpio26=False)
    assert not lost(door_delays(uncut, USUAL_PI, 2))
    assert lost(door_delays(partial(uncut, gpio3=False), USUAL_PI, 2))


class TestTheCheckCanFail:
    halted_s = SLEEP_S + USUAL_PI.shutdown_s

    def test_a_bare_board_loses_a_short_door_while_it_sleeps(self):
        assert self.halted_s + 20 in lost(door_delays(BareBoard, USUAL_PI, 2))

    def test_a_bare_board_forgets_a_door_in_the_shutdown(self):
        assert SLEEP_S + 1 in lost(door_delays(BareBoard, USUAL_PI, 5))

    def test_a_bare_board_leaves_the_pi_halted_under_an_open_door(self):
        story = replace(PARKING, doors=((SLEEP_S + 1, 600),))
        halted, off = run(BareBoard(), USUAL_PI, story)[-2:]
        assert (halted[1], off[1]) == (Phase.HALTED, Phase.OFF)
        assert off[0] - halted[0] > 500

    @each_pi
    def test_a_bare_board_loses_every_alarm_that_is_reset(self, pi):
        delays = reset_delays(BareBoard, pi, WATCHDOG_S)
        assert {delay_s for at_s, delay_s in delays.items() if at_s > 20} == {math.inf}

    @pytest.mark.parametrize("flaw", [{"memory_s": 5}, {"cut_s": RAIL_FALL_S / 2}], ids=str)
    def test_the_sleep_board_needs_its_timer_and_its_long_cut(self, flaw):
        board = partial(SleepBoard, replace(timings(FAST), **flaw))
        assert SLEEP_S + 1 in lost(door_delays(board, USUAL_PI, 2))


def test_the_page_gives_the_timings_of_its_parts():
    fast, slow = timings(FAST), timings(SLOW)
    page = PAGE.read_text()
    assert f"| {slow.sense_s:.2f} s at most |" in page
    assert f"| {fast.memory_s:.0f} to {slow.memory_s:.0f} s |" in page
    assert f"| {fast.cut_s:.1f} to {slow.cut_s:.0f} s |" in page
