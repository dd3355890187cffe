"""The buttons, with ntfy alone."""

import json

import pytest
from click.testing import CliRunner

from cabinwatch.cli.send import send
from cabinwatch.outputs.ntfy.client import Topic
from cabinwatch.outputs.settings import PushSettings
from support.broker import Broker, Subscriber
from support.command import wait_for
from support.ntfy import Ntfy, press
from support.outputs import event, state


@pytest.fixture
def start(server, make_car, default_port):
    return lambda **push: make_car(None, push={"url": server.url(), **push})


@pytest.fixture
def car(start):
    return start()


def ring(car, server, kind="alarm", topic="owner", **fields):
    before = len(server.accepted(topic))
    car.publish_event(event(kind, **fields))
    return wait_for(lambda: server.accepted(topic)[before:])[0]


def streams(server, topic="owner-reply"):
    return [r for r in server.reads if r.path.startswith(f"/{topic}/") and "poll" not in r.path]


def test_each_button_answers_its_alarm(server, car):
    alarm = ring(car, server)
    for label in ("On my way", "Nobody is in it", "An adult is in it"):
        press(alarm, label)
    assert car.wait_for_commands(3) == [
        ("ack", "first"),
        ("checked", "first"),
        ("attended", "first"),
    ]
    assert car.woken.is_set()


def test_only_a_reply_that_names_the_standing_alarm_counts(server, car):
    earlier = ring(car, server)
    ring(car, server, "driving", alarm_id="first")
    press(earlier, "On my way")
    later = ring(car, server, alarm_id="second")
    press(earlier, "Nobody is in it")
    for junk in (
        "ack",
        '{"command": "ack"}',
        '{"command": "test", "alarm_id": "second"}',
        "x" * 99_999,
    ):
        server.store({"topic": "owner-reply", "message": junk})
    press(later, "An adult is in it")
    assert car.wait_for_commands(1) == [("attended", "second")]


def test_whoever_was_on_their_way_can_then_say_that_nobody_is_in_it(server, car):
    press(ring(car, server), "On my way")
    car.wait_for_commands(1)
    press(ring(car, server, "snoozed", alarm_id="first"), "Nobody is in it")
    assert car.wait_for_commands(2)[1] == ("checked", "first")


def test_a_reply_that_is_sent_while_the_link_is_down_comes_later_and_once(server, car):
    alarm = ring(car, server)
    press(alarm, "On my way")
    car.wait_for_commands(1)
    server.read_status = 502
    server.drop_streams()
    press(alarm, "Nobody is in it")
    assert "502" in car.run_until(lambda: car.fault("replies_failing"), step_s=5)
    server.read_status = 200
    car.run_until(lambda: not car.fault("replies_failing"), step_s=5)
    assert car.wait_for_commands(2) == [("ack", "first"), ("checked", "first")]


def test_a_link_that_dies_without_a_sign_is_replaced(server, car, monkeypatch):
    monkeypatch.setattr("cabinwatch.outputs.ntfy.replies._SILENCE_S", 0.05)
    ring(car, server)
    car.run_until(lambda: len(streams(server)) > 1)


def test_a_reply_that_is_sent_during_a_reboot_counts(server, car, start):
    alarm = ring(car, server)
    car.stop()
    press(alarm, "On my way")
    (car := start()).publish_event(event("alarm"))
    assert car.wait_for_commands(1) == [("ack", "first")]


def test_a_tunnel_is_no_fault_while_nothing_rings(server, car):
    server.read_status = 502
    ring(car, server, "all_clear")
    car.run_until(lambda: len(streams(server)) > 8, step_s=30)
    assert car.faults(car.clock()) == {}


def test_buttons_are_heard_behind_a_proxy_that_buffers(server, car, monkeypatch):
    monkeypatch.setattr("cabinwatch.outputs.ntfy.replies._OPENING_S", 0.05)
    server.buffering = True
    alarm = ring(car, server)
    wait_for(lambda: car._pushers[0].follower._stream_again_s > car.clock())
    press(alarm, "On my way")
    car.skip(8)
    assert car.wait_for_commands(1) == [("ack", "first")]
    server.type("pause")
    car.skip(30)
    assert car.wait_for_commands(2)[1] == ("pause", None)
    assert car.faults(car.clock()) == {}
    server.buffering = False
    car.run_until(lambda: car._pushers[0].follower._socket, step_s=100)


def test_buttons_are_heard_with_an_expired_token(server, start):
    server.expired = {"tk_old"}
    car = start(token="tk_old")
    press(ring(car, server), "On my way")
    assert car.wait_for_commands(1) == [("ack", "first")]
    assert list(car.faults(car.clock() + 60)) == ["push_token_unusable"]


def listening(car):
    car.publish_event(event("leaving"))
    wait_for(lambda: all(each._socket for each in car._pushers[0].followers))
    return car


@pytest.mark.parametrize("days", [0, -400, 9])
def test_a_typed_word_counts_whatever_the_clocks_say(server, car, days):
    server.ahead_s = days * 86_400
    listening(car)
    for text in ("test", "checked", "no pause today", "Attended ", "PAUSE."):
        server.type(text)
    assert car.wait_for_commands(2) == [("attended", None), ("pause", None)]
    assert server.accepted() == []


@pytest.mark.parametrize("token", [None, "tk_secret"])
def test_an_all_clears_buttons_work_in_any_later_parking(server, start, token):
    all_clear = ring(car := start(token=token), server, "all_clear")
    car.stop()
    server.ahead_s = 86_400
    car = listening(start(token=token))
    for label in ("An adult is in it", "Pause"):
        press(all_clear, label)
    assert car.wait_for_commands(2) == [("attended", None), ("pause", None)]
    assert "tk_secret" not in json.dumps(all_clear)


def test_strangers_and_second_contacts_cannot_pause(server, start):
    car = listening(start(token="tk_secret", emergency_url=server.url("second")))
    for topic in ("owner-reply", "second", "second-reply"):  # Anyone may write to a reply topic.
        for text in (
            "pause",
            "pause Family car",
            "pause Family car 0123456789abcdef",
            '{"command": "pause"}',
        ):
            server.type(text, topic)
    told = ring(car, server, "emergency", topic="second")
    press(told, "On my way")
    press(wait_for(server.accepted)[0], "Nobody is in it")
    assert set(car.wait_for_commands(2)) == {("ack", "first"), ("checked", "first")}


@pytest.mark.parametrize("token", [None, "tk_secret"])
def test_a_word_for_one_vehicle_does_not_silence_another_on_its_topic(
    server, start, make_car, tmp_path, token
):
    push = {"url": server.url(), "token": token}
    van = make_car(None, name="Van", push=push, state_dir=tmp_path / "van")
    vans = ring(listening(van), server, "all_clear")
    cars = ring(car := listening(start(token=token)), server, "all_clear")
    for text in ("pause", "Pause van", "attended family car"):
        server.type(text)
    assert car.wait_for_commands(1) == [("attended", None)]
    assert van.wait_for_commands(1) == [("pause", None)]
    press(vans, "Pause")
    press(cars, "An adult is in it")
    assert car.wait_for_commands(2)[1:] == [("attended", None)]


def test_a_word_from_before_a_wake_does_not_count(server, start):
    for topic in ("owner", "owner-reply"):
        server.type("pause", topic)
    server.ahead_s = 5
    car = listening(start())
    server.type("attended")
    server.type("attended", "owner-reply")
    wait_for(lambda: [each._since for each in car._pushers[0].followers] == ["m3", "m2"])
    assert car.wait_for_commands(1)[0] == ("attended", None)
    assert "pause" not in [command.action for command in car.commands]


def test_after_an_outage_only_answers_to_the_alarm_count(server, car, caplog):
    alarm = ring(listening(car), server)
    server.read_status = 502
    server.drop_streams()
    server.ahead_s += 10
    server.type("pause")
    for label in ("An adult is in it", "On my way"):
        press(alarm, label)
    server.ahead_s += 100
    car.skip(110)
    server.read_status = 200
    car.run_until(lambda: caplog.text.count("too long ago") == 2)
    assert car.wait_for_commands(1) == [("ack", "first")]


def test_a_word_that_was_on_its_way_is_dated_back(server, car):
    listening(car).skip(30)
    server.type("attended")  # The server's clock has not moved, so it is half a minute old.
    car.wait_for_commands(1)
    assert car.commands[0].received_s < car.clock() - 10


@pytest.mark.parametrize(
    ("since", "counts"),
    [
        ([], True),
        ([state(), state(faults=("cabin_unchecked",))], False),
        ([state("warning", faults=("cabin_unchecked",))], False),
        ([state("driving", ignition=True, faults=("cabin_unchecked",))], False),
    ],
    ids=["at once", "an earlier doubt", "an alarm since", "a drive since"],
)
def test_the_button_of_cabin_unchecked_answers_that_doubt_alone(server, car, since, counts):
    listening(car).publish_state(state(faults=("cabin_unchecked",)))
    notice = ring(car, server, "fault", fault="cabin_unchecked")
    for each in since:
        car.publish_state(each)
    press(notice, "Nobody is in it")
    [(action, name)] = car.wait_for_commands(1)
    assert (action, name is None) == ("checked", counts)  # Named, it is for another alarm.


@pytest.mark.parametrize("told", [event("snoozed"), event("fault", fault="paused")])
def test_a_pause_can_be_ended_from_the_phone(server, car, told):
    listening(car).publish_state(state("snoozed", faults=("paused",)))
    car.publish_event(told)
    press(wait_for(server.accepted)[0], "Nobody is in it")
    assert car.wait_for_commands(1) == [("checked", None)]


def test_a_late_answer_to_cabin_unchecked_does_not_count(server, car, caplog):
    listening(car).publish_state(state(faults=("cabin_unchecked",)))
    notice = ring(car, server, "fault", fault="cabin_unchecked")
    car.skip(600)
    press(notice, "Nobody is in it")
    wait_for(lambda: "too long ago" in caplog.text)
    assert car.take_commands() == []


def test_a_failing_server_is_asked_less_often_than_ntfy_allows(server, car):
    server.read_status = 500
    ring(car, server)
    began_s = car.clock()
    car.run_until(lambda: len(streams(server)) > 12, step_s=4)
    assert (car.clock() - began_s) / 12 > 10


def test_a_forbidden_reply_topic_is_a_fault_until_it_is_mended(server, car):
    server.read_status = 403
    ring(car, server)
    assert "right to read" in wait_for(lambda: car.fault("replies_failing"))
    ring(car, server, "driving", alarm_id="first")
    assert car.fault("replies_failing")
    server.read_status = 200
    car.run_until(lambda: not car.fault("replies_failing"), step_s=60)


def test_a_tests_button_is_confirmed_and_silences_no_alarm(server, car):
    ring(car, server)
    press(ring(car, server, "test"), "It rang")
    wait_for(lambda: server.titles()[-1] == "The button works")
    assert car.take_commands() == []


def test_second_contacts_answer_on_their_own_server_and_learn_no_secret(server, start):
    with Ntfy() as other:
        car = start(emergency_url=other.url("second"), token="tk_secret")
        press(told := ring(car, other, "emergency", topic="second"), "On my way")
        assert car.wait_for_commands(1) == [("ack", "first")]
        assert "Authorization" not in other.reads[0].headers
    assert "owner" not in json.dumps(told)
    assert "secret" not in json.dumps([told, *wait_for(server.accepted)])
    assert wait_for(lambda: server.reads)[0].headers["Authorization"] == "Bearer tk_secret"


def test_the_reply_topic_of_a_long_name_is_still_a_topic():
    url = Topic(f"https://ntfy.example/base/{'t' * 64}/", PushSettings()).replies().url
    assert url == f"https://ntfy.example/base/{'t' * 58}-reply"


def test_with_push_alone_no_broker_is_missed_or_waited_for(server, car, tmp_path):
    car.publish_state(state("alarm"))
    ring(car, server)
    wait_for(car.delivered)
    assert car.faults(car.clock() + 3600) == {}
    car.stop()
    assert json.loads((tmp_path / "state" / "outbox.json").read_text())["queues"] == {}


def test_an_unnamed_broker_is_used_if_it_runs_and_then_missed(server, start, tmp_path, monkeypatch):
    with Broker(tmp_path) as broker, Subscriber(broker) as phone:
        monkeypatch.setattr("cabinwatch.outputs.settings._PLAIN_PORT", broker.port)
        car = start()
        car.publish_event(event())
        phone.wait_for_event(type="alarm")
    car.publish_state(state())
    assert car.run_until(lambda: car.fault("broker_unreachable"))


def test_an_input_that_needs_the_unnamed_broker_misses_it(car):
    car.subscribe("van/ignition", lambda *_: None)
    assert "broker_unreachable" in car.faults(car.clock() + 5)


@pytest.fixture
def run_send(server, tmp_path, default_port, monkeypatch):
    monkeypatch.setattr("cabinwatch.outputs.ntfy.phone._LOOK_S", 0.2)
    config = tmp_path / "car.yaml"
    config.write_text(
        "vehicle: {id: car, name: Family car}\nignition: {source: file, path: ignition}\n"
        f"push: {{url: '{server.url()}'}}\n"
    )
    return lambda command: CliRunner().invoke(send, [command, "--config", config])


def test_send_tests_with_no_broker(server, run_send):
    assert run_send("test").exit_code == 0
    assert server.titles() == ["Test"]
    server.status = 403
    assert "refused us" in str(run_send("test").exception)


def test_send_answers_with_no_broker(server, car, run_send):
    assert "no alarm to answer" in run_send("ack").output
    ring(car, server)
    car._inbox._wake = lambda: car.publish_event(event("snoozed", "Heard.", alarm_id="first"))
    assert run_send("ack").output == "Heard.\n"
    assert car.wait_for_commands(1) == [("ack", "first")]
    assert "no alarm to answer" in run_send("ack").output


@pytest.mark.parametrize(
    ("command", "asked", "response", "name"),
    [
        ("attended", None, "snoozed", None),
        ("pause", None, "snoozed", None),
        ("snooze", event("alarm"), "snoozed", "first"),
        ("checked", event("fault", fault="cabin_unchecked"), "watching", None),
    ],
)
def test_send_gives_every_command_with_no_broker(
    server, car, run_send, command, asked, response, name
):
    listening(car).publish_state(state(faults=("cabin_unchecked",)))
    if asked:
        car.publish_event(asked)
        wait_for(server.accepted)
    car._inbox._wake = lambda: car.publish_event(event(response, "Heard.", alarm_id=name))
    assert run_send(command).output == "Heard.\n"
    assert car.wait_for_commands(1) == [(command, name)]
