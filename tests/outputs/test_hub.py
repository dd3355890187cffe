"""What holds for both routes at once."""

import json

import pytest

from support.broker import Subscriber
from support.command import wait_for
from support.outputs import event, state


@pytest.mark.parametrize(
    "since",
    [
        [state("driving", ignition=True)],
        [state(all_clear=True, visit=True)],
        [state(occupied=None, faults=("radar_silent",))],
        [event("driving"), event("leaving")],
    ],
    ids=["a drive", "a visit", "blindness", "events alone"],
)
def test_an_all_clear_that_waited_dies_with_what_it_spoke_of(broker, server, make_car, since):
    broker.stop()
    server.status = 503
    car = make_car(broker.port, push={"url": server.url()})
    car.publish_state(state(all_clear=True))
    car.publish_event(event("all_clear"))
    car.run_until(lambda: car.fault("push_failing"), step_s=4)
    for news in since:
        (car.publish_state if hasattr(news, "status") else car.publish_event)(news)
    car.publish_event(event("test"))
    tries = len(server.requests)
    car.run_until(lambda: len(server.requests) > tries + 1)  # None is on its way any more.
    server.status = 200
    broker.start()
    with Subscriber(broker) as phone:
        car.run_until(car.delivered, step_s=4)
        phone.catch_up()
        assert "all_clear" not in [each["type"] for each in phone.events]
    assert server.titles() == ["Test"]
    assert "test" in [each["type"] for each in phone.events]


def test_an_all_clear_that_is_still_true_comes_late(broker, server, make_car):
    server.answers = [(503, {})] * 3
    car = make_car(broker.port, push={"url": server.url()})
    car.publish_event(event("all_clear"))
    car.run_until(lambda: car.publish_state(state(all_clear=True)) or car.delivered())
    assert server.titles() == ["All clear"]


ASLEEP = state(all_clear=True, asleep=True)


def test_a_sleep_is_told_at_once_and_before_offline(broker, phone, make_car):
    car = make_car(broker.port)
    car.publish_state(state(all_clear=True))
    wait_for(lambda: phone.payloads("config"))
    broker.freeze()
    car.publish_state(ASLEEP)  # On a clock that stands still, so that nothing is due.
    assert not car.delivered()
    broker.thaw()
    wait_for(car.delivered)
    car.stop()
    wait_for(lambda: phone.availability[-1] == "offline")
    last = [message.topic.rpartition("/")[2] for message in phone.messages[-3:]]
    assert (last, phone.states[-1]["asleep"]) == (["state", "config", "availability"], True)


def test_home_assistants_status_outlasts_a_sleep_and_only_that(broker, phone, make_car):
    def expires():
        configs = phone.payloads("config")
        return configs and ["exp_aft" in json.loads(configs[-1])["cmps"]["status"]]

    car = make_car(broker.port)
    for each in (ASLEEP, state(visit=True), ASLEEP):
        car.publish_state(each)
        wait_for(lambda each=each: expires() == [not each.asleep])
    car.stop()
    make_car(broker.port).publish_state(state(visit=True))
    wait_for(lambda: expires() == [True])


def test_with_push_alone_a_sleep_waits_for_no_broker(server, make_car, default_port):
    car = make_car(None, push={"url": server.url()})
    car.publish_state(ASLEEP)
    assert car.delivered()
