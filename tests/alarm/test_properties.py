"""The bounds of docs/safety.md to the second, under random orders of inputs and restarts."""

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from support.driven import DrivenCar

pytestmark = pytest.mark.slow

FINDING_S = 30
BOUND_S = {"entry": 240, "ack": 90, "snooze": 600, "checked": 600, "attended": 1800}
KEY_S = 240
"""With no door input, once for each alarm."""
SPELLS_S = st.sampled_from([1, 3, 8, 20, 45, 70])


class NoDelay(RuleBasedStateMachine):
    """A child is in the car. Nothing that happens may put the ring off, or bring an all-clear."""

    @initialize(
        way=st.sampled_from(["left", "climbs in", "strapped in", "unseen"]),
        draught=st.booleans(),
        door=st.booleans(),
    )
    def a_child_is_in_the_car(self, way, draught, door):
        self.car = car = DrivenCar(door=door).__enter__()
        if way == "left":
            car.until("leaving", ignition=False, child=True, draught=draught, door=True)
            car.wait(1, door=False)
        else:
            car.park_empty()
            car.wait(30, draught=draught)
        self.due_s, self.upset_s, self.first = car.now_s + BOUND_S["entry"], 0, len(car.told)
        if way == "unseen":
            car.wait(10, radar="missing", child=True)
            car.wait(0, radar="works")
        elif way != "left":
            car.through_door(15, leaves=way == "strapped in", child=True)

    @rule(
        seconds=SPELLS_S,
        pause_s=SPELLS_S,
        times=st.integers(1, 8),
        ends=st.tuples(*2 * [st.booleans()]),
    )
    def bustle(self, seconds, pause_s, times, ends):
        for _ in range(times):
            self.wait(seconds, bustle=True, arrived=ends[0], departed=ends[1])
            self.wait(pause_s, bustle=False)

    @rule(on_s=st.sampled_from([3, 7, 55]), off_s=SPELLS_S)
    def blip(self, on_s, off_s):
        if "driving" in self.car.blip(on_s) and self.car.events("driving")[-1].ending:
            self.due_s = max(self.due_s, self.car.now_s + KEY_S * (not self.car.door_fitted))
        self.upset(off_s)

    @rule(how=st.sampled_from([DrivenCar.restart, DrivenCar.reboot]), up_s=SPELLS_S)
    def restart(self, how, up_s):
        how(self.car)
        self.upset(up_s)

    @rule(locked=st.booleans(), temperature_c=st.sampled_from([20, 35]), seconds=SPELLS_S)
    def surroundings(self, seconds, **changes):
        self.wait(seconds, **changes)

    @rule(answer=st.sampled_from(["ack", "snooze", "checked", "attended"]))
    def answer(self, answer):
        car = self.car
        first = len(car.told)
        car.send(answer)
        if any(e.type == "snoozed" or "has looked" in e.message for _, e in car.told[first:]):
            self.due_s = car.now_s + BOUND_S[answer]

    @invariant()
    def no_all_clear(self):
        assert not self.car.state.all_clear
        assert "all_clear" not in [event.type for _, event in self.car.told[self.first :]]

    def upset(self, seconds):
        """The detector cannot find anyone in less time than it takes."""
        self.upset_s = self.car.now_s
        self.wait(seconds)

    def wait(self, seconds, **changes):
        car = self.car
        for _ in range(seconds):
            car.wait(1, **changes)
            assert car.state.status.raised or car.now_s <= max(self.due_s, self.upset_s) + FINDING_S

    def teardown(self):
        if hasattr(self, "car"):
            self.car.__exit__()


TestNoDelay = NoDelay.TestCase
TestNoDelay.settings = settings(max_examples=25, stateful_step_count=20)
