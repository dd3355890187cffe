"""The three rules, under any order of inputs, restarts and reboots."""

import msgspec
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from cabinwatch.alarm.machine import Phase, after_reboot
from cabinwatch.alarm.observation import Cabin
from cabinwatch.messages import Action, Command, Status
from support.parking import Parking

URGENCY = [Status.WARNING, Status.ALARM, Status.EMERGENCY]
PAUSES_S = st.sampled_from([0.0, 0.5, 5.0, 61.0, 700.0])


class AnyOrder(RuleBasedStateMachine):
    @initialize(
        wait_s=st.sampled_from([0, 3, 60]),
        limit_s=st.sampled_from([None, 1]),
        cabin=st.sampled_from([Cabin.OCCUPIED, Cabin.EMPTY, Cabin.BLIND]),
        steps=st.integers(0, 4),
    )
    def park(self, wait_s, limit_s, cabin, steps):
        timers = ("exit_grace_s", "escalate_after_s", "emergency_after_s", "recheck_s")
        self.car = Parking(watch_empty_s=limit_s, **dict.fromkeys(timers, wait_s))
        self.raised_s = self.armed_s = self.car.now_s
        for _ in range(steps):  # So that runs start from every status.
            self.check(61, cabin=cabin)

    @rule(after_s=PAUSES_S, cabin=st.sampled_from(Cabin), stale=st.booleans())
    def radar(self, after_s, cabin, stale):
        self.check(after_s, cabin=cabin, since_s=self.armed_s - 1 if stale else None)

    @rule(after_s=PAUSES_S, ignition=st.sampled_from([False, False, None, True]))
    def ignition(self, after_s, ignition):
        self.check(after_s, ignition=ignition)

    @rule(
        after_s=PAUSES_S,
        locked=st.none() | st.booleans(),
        temperature_c=st.sampled_from([None, 20.0, 45.0]),
        owner_told=st.booleans(),
    )
    def surroundings(self, after_s, **changes):
        self.check(after_s, **changes)

    @rule(
        orders=st.lists(
            st.tuples(st.sampled_from(Action), PAUSES_S, st.sampled_from([None, "this", "old"])),
            min_size=1,
            max_size=3,
        ),
        ignition=st.sampled_from([False, False, None, True]),
    )
    def commands(self, orders, ignition):
        ids = {None: None, "this": self.car.state.alarm_id, "old": "alarm-0"}
        commands = tuple(
            Command(action=action, received_s=self.car.now_s - age_s, alarm_id=ids[which])
            for action, age_s, which in orders
        )
        self.check(0.5, commands=commands, ignition=ignition)

    @precondition(lambda self: self.car.news)
    @rule(reboot=st.booleans())
    def restart(self, reboot):
        car, before = self.car, self.car.state
        phase = msgspec.json.decode(msgspec.json.encode(car.machine.phase), type=Phase)
        car.start(after_reboot(phase, car.now_s) if reboot else phase)
        self.armed_s = car.now_s
        if before.status.raised:
            assert (car.status, car.state.alarm_id) == (before.status, before.alarm_id)

    def check(self, after_s, commands=(), since_s=None, **changes):
        car, before, was_resting = self.car, self.car.state, self.car.machine.resting
        told = car.step(after_s, commands=commands, since_s=since_s, **changes)
        state, cabin, ignition = car.state, car.world["cabin"], car.world["ignition"]

        answered = any(
            command.action is not Action.TEST
            and command.received_s >= self.raised_s
            and command.alarm_id in (None, before.alarm_id)
            for command in commands
        )
        if before.status.raised and not (ignition or answered):
            assert state.status in URGENCY[URGENCY.index(before.status) :]
            assert state.alarm_id == before.alarm_id

        if ignition:
            assert state.status is Status.DRIVING
            assert not car.machine.sounding
            assert not set(told) & set(URGENCY)
        else:
            assert state.status is not Status.DRIVING

        fresh = since_s is None
        if state.occupied is False or "all_clear" in told:
            assert cabin is Cabin.EMPTY
            assert fresh
        if state.all_clear and not before.all_clear:
            assert "all_clear" in told
        assert not (before.all_clear and "all_clear" in told)

        if before.status is Status.WATCHING and not ignition:
            assert state.status.raised == (cabin is Cabin.OCCUPIED and fresh)
        if car.machine.resting:
            assert (state.status, state.all_clear, state.occupied) == ("watching", True, None)
            assert was_resting or (cabin is Cabin.EMPTY and car.world.get("owner_told"))

        if state.status is not before.status:
            assert state.status in told
            if state.status is Status.WARNING:
                self.raised_s = car.now_s
            elif state.status is Status.WATCHING:
                self.armed_s = car.now_s


TestAnyOrder = AnyOrder.TestCase
TestAnyOrder.settings = settings(max_examples=300, stateful_step_count=40)
