"""The bounds of docs/safety.md, in every state that the policy can reach on a coarse clock."""

import os

import pytest

from cabinwatch.alarm.escalation import Snoozed
from cabinwatch.alarm.memory import Driving
from cabinwatch.alarm.rules.left_behind import Staying
from support.exploration import COMMANDS, LONG_S, TICK_S, TICKS, Graph
from support.parking import EMPTY

pytestmark = pytest.mark.slow

WORK_S, STAY_S, LIGHT_S = 600, 900, 180
QUIET_S = {"ack": 90, "snooze": 600, "attended": 1800, "pause": LONG_S}
HEAT_S = 1800
CARS = [(False, 20), (True, 20), (False, 48)]
CARS += [(True, 48)] * bool(os.environ.get("CABINWATCH_EXPLORE_ALL"))


def in_ticks(*spans_s):
    """On the coarse clock, each span may last until the next tick."""
    return sum(-(-span_s // TICK_S) for span_s in spans_s)


def check_step(car):
    memory, state = car.memory, car.state
    if state.all_clear or any(news.type == "all_clear" for news in car.outcome.news):
        rules = memory.left_behind, memory.got_in, memory.came_to_light, memory.no_way_out
        assert (*rules, memory.heat.exposed, memory.alarm) == 6 * (None,)
        assert car.machine._facts.history.empty_s > car.now_s - 60
    assert car.world["cabin"] is EMPTY or state.occupied is not False
    assert not (state.ignition and car.machine.sounding)
    for news in car.outcome.news:
        if news.ending == "fetched":
            assert (car.world["cabin"], state.door is None) == (EMPTY, False)
        elif news.ending:
            assert state.ignition if news.ending == "ignition" else car.outcome.obeyed


def in_plain_view(world, name):
    if name in TICKS:
        return name.startswith("life")
    return world["cabin"] is not EMPTY or name == "bustle"


def worst_ticks(graph, allowed):
    """For each state, the most ticks that life in plain view can go without a ring."""
    edges = [
        [
            (name in TICKS, None if move.rang else move.to)
            for name, move in moves.items()
            if allowed(memory, name) and in_plain_view(world, name)
        ]
        for memory, world, moves in zip(graph.memories, graph.worlds, graph.moves, strict=True)
    ]
    worst, changed = [0] * len(edges), True
    while changed:
        changed = False
        for number in reversed(range(len(edges))):
            if not graph.memories[number].status.raised:
                ticks = max(tick + (0 if to is None else worst[to]) for tick, to in edges[number])
                assert ticks < 100, f"it can be put off for ever: {graph.memories[number]}"
                changed, worst[number] = changed or ticks > worst[number], ticks
    return worst


def bound(memory):
    if isinstance(memory.car, Driving) or isinstance(memory.left_behind, Staying):
        spans_s = [STAY_S, WORK_S]
    elif memory.left_behind or (memory.got_in and memory.got_in.sign == "door"):
        spans_s = [WORK_S]
    else:
        spans_s = [LIGHT_S, WORK_S]
    if isinstance(memory.alarm, Snoozed):
        spans_s.append(QUIET_S[memory.alarm.action])
    return in_ticks(*spans_s)


def outcome(graph, number, tick):
    """2 for a ring, 1 for a notice and 0 for silence, if the cabin goes on showing one thing."""
    told = 0
    for _ in range(in_ticks(1800, STAY_S, WORK_S)):
        move = graph.moves[number][tick]
        told, number = max(told, 2 * move.rang, move.notice), move.to
    return told


def check_life_rings_in_time(graph):
    """Whatever happens but an answer or a drive. So nothing else renews a grace."""
    worst = worst_ticks(
        graph,
        lambda memory, name: (
            name not in COMMANDS and not (name in TICKS and isinstance(memory.car, Driving))
        ),
    )
    assert [(m, t) for m, t in zip(graph.memories, worst, strict=True) if t > bound(m)][:1] == []
    assert max(worst) >= in_ticks(WORK_S)


def check_heat_rings_in_time(graph):
    """Whatever happens but an answer, on a drive too."""
    worst = worst_ticks(graph, lambda _, name: name not in COMMANDS)
    for memory, ticks in zip(graph.memories, worst, strict=True):
        exposed = memory.heat.exposed
        assert ticks <= (in_ticks(max(exposed.seconds_left, 1)) if exposed else 2), memory
    assert max(worst) == in_ticks(HEAT_S)


def check_alarms_end_by_an_act(graph):
    for memory, world, moves in zip(graph.memories, graph.worlds, graph.moves, strict=True):
        enders = {name for name, move in moves.items() if memory.status.raised and not move.rang}
        at_the_door = world["door"] is not None and enders and memory.alarm.rescue == "at_the_door"
        assert enders <= {"key", *COMMANDS, *["empty"] * bool(at_the_door)}, memory


def check_passers_by_silence_nothing(graph):
    for number, memory in enumerate(graph.memories):
        # At a door that has just opened, a passer-by cannot be told from whoever opened it.
        if isinstance(memory.car, Driving) or graph.worlds[number]["door"]:
            continue
        passed = graph.moves[number]["passer-by"].to
        for tick in TICKS:
            assert outcome(graph, passed, tick) >= outcome(graph, number, tick), (memory, tick)


@pytest.mark.parametrize(("door", "temperature_c"), CARS)
def test_every_state_keeps_the_promises(door, temperature_c):
    graph = Graph(door=door, temperature_c=temperature_c, check=check_step)
    print(f"{len(graph.memories)} states, {sum(map(len, graph.moves))} moves")
    assert len({memory.status for memory in graph.memories}) == 7
    check_life_rings_in_time(graph)
    check_alarms_end_by_an_act(graph)
    check_passers_by_silence_nothing(graph)
    if temperature_c > 40:
        check_heat_rings_in_time(graph)
