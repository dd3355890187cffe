"""The monitors' answers are as their own documents give them."""

import pytest

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.heartbeat import ping
from support.command import wait_for
from support.outputs import event, state

AWAKE, ASLEEP = state(), state(all_clear=True, asleep=True)


@pytest.fixture
def start(server, make_car, default_port):
    def make(path="ping/secret", *, sleeps=False):
        push = {"url": server.url(), "heartbeat_url": server.url(path), "heartbeat_s": 100}
        return make_car(None, push=push, sleeps=sleeps)

    return make


def turn(car, seconds, now=AWAKE):
    car.skip(seconds)
    car.publish_state(now)
    wait_for(lambda: not car._heartbeat._due)


def pings(server):
    return [r.path.removeprefix("/ping/secret") for r in server.reads if "/json" not in r.path]


def test_it_keeps_time_and_stops_with_the_loop(server, start):
    car = start("api/push/secret?status=up&msg=OK&ping=")
    for _ in range(12):
        turn(car, 25)
    car.skip(1000)
    car.stop()
    assert pings(server) == ["/api/push/secret?status=up&msg=OK&ping="] * 3


@pytest.mark.parametrize("body", [b"", b"OK", b"OK\n", b'{"ok":true}', b"Thanks"])
def test_what_monitors_say_to_a_good_ping_is_success(server, body):
    server.read_body = body
    ping(server.url())
    assert len(server.reads) == 1


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (404, b"", "404"),
        (302, b"", "302"),
        (200, b"OK (not found)", "did not count"),
        (200, b"OK (rate limited)", "did not count"),
        (200, b'{"ok": false, "msg": "Monitor not found"}', "did not count"),
        (200, b"\n<!DOCTYPE html><title>Hotel</title>", "a web page"),
    ],
)
def test_a_ping_that_was_not_counted_is_a_fault_with_no_secret(server, start, status, body, words):
    server.read_status, server.read_body = status, body
    with pytest.raises(CabinwatchError, match=words):
        ping(server.url())
    car = start()
    for _ in range(3):
        turn(car, 45)
    assert words in car.fault("heartbeat_failing")
    assert "secret" not in car.fault("heartbeat_failing")
    server.read_status, server.read_body = 200, b"OK"
    turn(car, 45)
    assert not car.fault("heartbeat_failing")


def break_push(server, car):
    server.status = 503
    car.publish_event(event("fault", fault="lock_unreadable"))
    car.run_until(lambda: car.fault("push_failing"), step_s=4)


def test_it_stops_while_pushes_fail_though_the_broker_works(broker, server, make_car):
    push = {"url": server.url(), "heartbeat_url": server.url("ping/secret")}
    break_push(server, car := make_car(broker.port, push=push))
    turn(car, 600)
    assert pings(server) == []
    server.status = 200
    car.run_until(lambda: not car.fault("push_failing"), step_s=60)
    turn(car, 1)
    assert pings(server) == [""]


def test_it_stops_while_texts_and_calls_fail(server, start, monkeypatch):
    car = start()
    monkeypatch.setattr(car, "faults", lambda _: {"cellular_failing": "No SIM."})
    turn(car, 600)
    assert pings(server) == []


def test_only_a_sleep_grants_the_monitor_its_long_period(server, start):
    car = start(sleeps=True)
    for _ in range(4):
        turn(car, 100)
    assert pings(server) == ["/start", "", "/start", "/start", "/start"]
    server.reads.clear()
    server.read_status = 502
    turn(car, 1, ASLEEP)
    assert not car.delivered()
    server.read_status = 200
    for _ in range(2):
        turn(car, 200, ASLEEP)
    assert car.delivered()
    turn(car, 1)  # A door has opened after all.
    assert pings(server) == ["", "", "/start"]


def test_after_a_wake_the_monitor_is_armed_as_soon_as_it_can_be(server, start):
    break_push(server, car := start(sleeps=True))
    turn(car, 1)
    turn(car, 600)
    turn(car, 1, ASLEEP)
    assert pings(server) == ["/start"]  # And it will ring, as no phone could.
    assert car.asleep_told()


def test_after_a_gap_the_check_is_brought_back_up_and_armed_again(server, start):
    car = start(sleeps=True)
    for seconds in (0, 100, 100, 1000):
        turn(car, seconds)
    assert pings(server)[-3:] == ["/start", "", "/start"]


def test_a_monitor_that_knows_no_start_still_gets_beats_and_is_a_fault(server, start):
    server.unknown = {"/ping/secret/start"}
    turn(car := start(sleeps=True), 0)
    assert pings(server) == ["/start", ""]
    assert "cannot tell a sleeping vehicle" in car.fault("heartbeat_failing")
