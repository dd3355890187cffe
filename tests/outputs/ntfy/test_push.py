import json
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest

from cabinwatch.messages import Ending, Position
from cabinwatch.outputs.ntfy.client import Topic
from cabinwatch.outputs.ntfy.notification import notification
from cabinwatch.outputs.settings import PushSettings
from support.broker import HOST, free_port
from support.command import wait_for
from support.ntfy import Ntfy
from support.outputs import Line, event


@pytest.fixture(autouse=True)
def _no_scatter(monkeypatch):
    monkeypatch.setattr("random.uniform", lambda _, longest: longest)


@pytest.fixture
def sender(server, tmp_path):
    return Line(tmp_path, url=server.url())


def test_a_request_is_as_ntfy_documents_it(broker, server, make_car):
    name, message = 'Zoë\'s "車" 🚗 سيارة', "Ребёнок в машине.\r\nX-Priority: 1"
    car = make_car(broker.port, name=name, push={"url": server.url(), "token": "tk_abc"})
    car.publish_event(event("alarm", message))
    request = server.wait_for(1)
    assert request.path == "/"
    assert request.headers["Authorization"] == "Bearer tk_abc"
    buttons = (
        ("On my way", "ack"),
        ("Nobody is in it", "checked"),
        ("An adult is in it", "attended"),
    )
    assert request.body == {
        "topic": "owner",
        "title": f"ALARM: {name}",
        "message": message,
        "priority": 5,
        "tags": ["rotating_light"],
        "actions": [
            {
                "action": "http",
                "label": label,
                "url": server.url("owner-reply"),
                "method": "POST",
                "body": f'{{"command":"{command}","alarm_id":"first"}}',
                "clear": False,
            }
            for label, command in buttons
        ],
    }
    wait_for(car.delivered)


def test_the_priority_follows_the_status_and_routine_is_not_pushed(server, sender):
    story = "driving leaving watching all_clear warning alarm emergency snoozed watching driving"
    for kind in [*story.split(), "fault", "recovered", "test"]:
        sender.offer(event(kind))
        sender.run()
    priorities = [body["priority"] for body in server.accepted()]
    assert list(zip(server.titles(), priorities, strict=True)) == [
        ("All clear", 2),
        ("Warning", 4),
        ("ALARM", 5),
        ("EMERGENCY", 5),
        ("Quiet", 3),
        ("Fault", 3),
        ("Recovered", 2),
        ("Test", 5),
    ]


def test_second_contacts_hear_only_of_an_emergency_and_its_end(broker, server, make_car):
    with Ntfy() as elsewhere:
        push = {"url": server.url(), "emergency_url": elsewhere.url("second"), "token": "tk_abc"}
        car = make_car(broker.port, push=push)
        for kind in ("test", "alarm", "snoozed", "alarm", "emergency", "fault", "driving"):
            car.publish_event(event(kind))
            wait_for(car.delivered)
        assert elsewhere.titles("second") == ["EMERGENCY", "Answered"]
        assert "Authorization" not in elsewhere.requests[0].headers
    assert len(server.accepted()) == 7


@pytest.mark.parametrize(
    ("kind", "waits"), [("alarm", [1, 2, 4, 8, 15, 15]), ("fault", [1, 2, 4, 8, 16, 32])]
)
def test_retries_back_off_and_an_alarm_stays_frequent(server, sender, kind, waits):
    server.answers = [(503, {})] * 6
    sender.offer(event(kind))
    assert sender.run() == pytest.approx(waits)
    assert len(server.accepted()) == 1
    assert sender.problem is None


def test_429_is_honoured_by_an_alarm_and_its_repeats(server, sender):
    server.answers = [(429, {"Retry-After": "120"}), (429, {}), (429, {"Retry-After": "soon"})]
    sender.offer(event("alarm"))
    sender.pushers[0]._step()
    sender.offer(event("alarm"))
    assert sender.run() == pytest.approx([120, 10, 10])
    assert server.titles() == ["ALARM"]


def test_a_429_for_an_all_clear_does_not_hold_an_alarm_back(server, sender):
    server.answers = [(429, {"Retry-After": "3600"})]
    sender.offer(event("all_clear"))
    sender.live(30)
    sender.offer(event("fault", fault="lock_unreadable"))
    sender.live(30)
    assert len(server.requests) == 1
    sender.offer(event("warning"))
    assert sender.run() == []
    assert server.titles() == ["Warning", "Fault"]


def test_a_spent_quota_is_left_alone_but_for_a_few_tries_of_an_alarm(server, sender, monkeypatch):
    monkeypatch.setattr("cabinwatch.outputs.ntfy.client._DAY_S", 1e12)  # Midnight is far away.
    server.quota = 0
    sender.offer(event("fault", fault="lock_unreadable"))
    sender.live(3.5 * 3600)
    assert len(server.requests) == 4
    assert "midnight UTC" in sender.problem
    assert "token" not in sender.problem
    for _ in range(60):
        sender.offer(event("alarm"))
        sender.live(59)
    assert len(server.requests) == 4 + 6
    server.quota = 250  # As when the carrier gives the car another address.
    sender.live(600)
    assert server.titles() == ["ALARM", "Fault"]


def test_retry_after_may_be_a_date(server, sender):
    then = format_datetime(datetime.now(UTC) + timedelta(seconds=1000), usegmt=True)
    server.answers = [(429, {"Retry-After": then})]
    sender.offer(event("fault"))
    assert sender.run() == [pytest.approx(1000, abs=100)]


def test_an_alarm_does_not_wait_out_the_backoff_of_a_notice(server, sender):
    server.status = 500
    sender.offer(event("fault", fault="radar_silent"))
    sender.run(waits=12)
    sender.pushers[0]._step()
    server.status = 200
    sender.offer(event("alarm"))
    assert sender.run() == pytest.approx([1])
    assert server.titles() == ["ALARM", "Fault"]


def test_after_an_outage_the_alarm_is_first_and_nothing_hides_it(server, sender):
    sender.offer(event("fault", fault="radar_silent"))
    for kind in ("all_clear", "warning", "alarm", "alarm", "test", "snoozed"):
        sender.offer(event(kind))
    sender.offer(event("recovered", fault="radar_silent"))
    sender.run()
    assert server.titles() == ["ALARM", "Test", "Quiet", "Recovered"]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((403, {}), "check the token"),
        ((429, {}), "limits how much"),
        ((307, {"Location": "/elsewhere"}), "answered 307"),
        ((200, {"Content-Type": "text/html"}), "a web page"),
    ],
)
def test_a_lasting_failure_is_a_fault_that_tells_no_secret(server, tmp_path, answer, words):
    sender = Line(tmp_path, url=server.url("secret-topic"), token="tk_secret")
    server.answers = [answer] * 5
    sender.offer(event())
    sender.run(waits=4)
    assert words in sender.problem
    assert "secret" not in sender.problem
    assert {request.path for request in server.requests} == {"/"}


def test_an_absent_server_is_a_fault(tmp_path):
    sender = Line(tmp_path, url=f"http://{HOST}:{free_port()}/owner")
    sender.offer(event())
    sender.run(waits=4)
    assert "Connection refused" in sender.problem


def test_a_token_file_that_cannot_be_read_loses_no_alarm_and_may_be_mended(server, tmp_path):
    sender = Line(tmp_path, url=server.url(), token_file=tmp_path / "token")
    sender.offer(event())
    sender.run()
    assert server.titles() == ["ALARM"]
    assert "cannot read push.token_file" in sender.pushers[0].token_problem
    (tmp_path / "token").write_text("tk_abc\n")
    sender.offer(event("emergency"))
    sender.run()
    assert server.requests[1].headers["Authorization"] == "Bearer tk_abc"
    assert sender.pushers[0].token_problem is None


def test_an_expired_token_loses_no_alarm_on_a_topic_that_needs_none(server, tmp_path):
    server.expired = {"tk_old"}
    sender = Line(tmp_path, url=server.url(), token="tk_old")
    for kind in ("warning", "alarm"):
        sender.offer(event(kind))
        assert sender.run() == []
    assert [request.status for request in server.requests] == [401, 200, 200]
    assert sender.problem is None
    assert "expired" in sender.pushers[0].token_problem


def test_an_expired_token_is_named_where_the_topic_needs_one_and_tried_again(server, tmp_path):
    server.expired, server.status = {"tk_old"}, 403
    sender = Line(tmp_path, url=server.url(), token="tk_old")
    sender.offer(event())
    sender.run(waits=4)
    assert "expired" in sender.problem
    server.expired, server.status = set(), 200
    sender.run()
    assert server.requests[-1].headers["Authorization"] == "Bearer tk_old"


def test_a_failure_ends_with_the_outage_though_what_failed_was_withdrawn(server, sender):
    server.status = server.read_status = 502
    sender.offer(event("all_clear"))
    sender.live(60)
    sender.offer(event("driving"))
    sender.live(3600)
    assert sender.problem
    server.read_status = 200
    sender.live(900)
    assert sender.problem is None


@pytest.mark.parametrize(
    ("kind", "ending"),
    [("snoozed", Ending.ATTENDED), ("watching", Ending.FETCHED), ("driving", Ending.IGNITION)],
)
def test_all_who_were_told_hear_how_it_ended(server, tmp_path, kind, ending):
    sender = Line(tmp_path, url=server.url(), emergency_url=server.url("second"))
    for each in (event("emergency"), event(kind, "Over.", alarm_id="first", ending=ending)):
        sender.offer(each)
        sender.live(1)
    for topic in ("owner", "second"):
        assert [body["message"] for body in server.accepted(topic)][1:] == ["Over."]


def test_an_alarm_that_is_delivered_just_as_it_ends_still_gets_its_ending(server, tmp_path):
    sender = Line(tmp_path, url=server.url(), emergency_url=server.url("second"))
    sender.offer(emergency := event("emergency"))
    route, waiting = sender.pushers[1].route, sender.outbox.waiting

    def deliver_in_between(name):  # As the pusher's thread may.
        sender.outbox.waiting = waiting
        route.delivered(emergency)
        return waiting(name)

    sender.outbox.waiting = deliver_in_between
    assert route.alarmed


def labels(body):
    return [button["label"] for button in body.get("actions", ())]


def test_whatever_follows_an_alarm_carries_its_buttons_for_ios_and_never_pause(server, sender):
    for each in (event("alarm"), event("fault", fault="lock_unreadable"), event("test")):
        sender.offer(each)
        sender.run()
    alarm, fault, test = server.accepted()
    assert fault["actions"] == alarm["actions"]
    assert labels(test) == ["It rang", "On my way", "Nobody is in it"]
    sender.offer(event("driving", alarm_id="first"), event("fault", fault="state_unsaved"))
    sender.run()
    assert labels(server.accepted()[-1]) == []


def test_a_tap_on_an_emergency_opens_the_map(server, sender):
    place = Position(latitude_deg=52.5, longitude_deg=-1.25)
    for kind in ("alarm", "emergency"):
        sender.offer(event(kind, position=place))
        sender.run()
    assert [body.get("click") for body in server.accepted()] == [None, place.url]


def test_a_hung_server_delays_neither_mqtt_nor_second_contacts(broker, phone, server, make_car):
    server.answering.clear()
    with Ntfy() as other:
        push = {"url": server.url(), "emergency_url": other.url("second")}
        car = make_car(broker.port, push=push)
        car.publish_event(event("alarm"))
        server.wait_for(1)
        car.publish_event(event("emergency"))
        phone.wait_for_event(type="emergency")
        other.wait_for(1)
    car.stop()
    assert not car.delivered()


def test_an_undelivered_alarm_is_pushed_after_a_restart(broker, phone, server, make_car, tmp_path):
    server.status = 503
    car = make_car(broker.port, push={"url": server.url()})
    car.publish_event(event("alarm"))
    assert "503" in car.run_until(lambda: car.fault("push_failing"))
    car.run_until(lambda: not car._outbox.waiting("mqtt"))
    car.stop()
    assert list(json.loads((tmp_path / "state" / "outbox.json").read_text())["queues"]) == ["push"]
    server.status = 200
    wait_for(make_car(broker.port, push={"url": server.url()}).delivered)
    assert server.titles()[-1] == "ALARM"


def test_an_urgent_fault_rings_and_nothing_quieter_hides_it(server, sender):
    unchecked = {"fault": "cabin_unchecked"}
    sender.offer(event("test"), event("fault", urgent=True, **unchecked))
    sender.offer(event("fault", **unchecked), event("recovered", **unchecked))
    sender.run()
    assert server.titles() == ["Check the vehicle", "Test", "Recovered"]
    assert server.accepted()[0]["priority"] == 5


def test_checked_is_told_as_the_end_of_the_alarm(server, tmp_path):
    sender = Line(tmp_path, url=server.url(), emergency_url=server.url("second"))
    for kind in ("emergency", "watching"):
        sender.offer(event(kind, alarm_id="first"))
        sender.live(1)
    assert server.titles() == server.titles("second") == ["EMERGENCY", "Answered"]


def test_a_clock_that_is_set_after_boot_makes_nothing_late(server, sender):
    last_year = "2025-07-01T14:03:00Z"
    sender.offer(event("alarm", time=last_year), event("fault", time=last_year))
    sender.run()
    assert [body["message"] for body in server.accepted()] == ["Someone is in the car."] * 2


def test_what_has_waited_says_so_unless_it_is_an_alarm_that_stands(server, sender):
    sender.offer(event("warning"), event("fault", "Blind."))
    sender.clock.now_s += 600
    sender.run()
    sender.offer(event("alarm"), event("driving", "Ended.", alarm_id="first"))
    sender.clock.now_s += 3 * 86_400
    sender.run()
    assert [(b["message"], b["priority"], "actions" in b) for b in server.accepted()] == [
        ("Someone is in the car.", 4, True),
        ("Blind. (Delayed: this is from 10 minutes ago.)", 3, True),
        ("Someone is in the car. (Delayed: this is from 3 days ago, and has ended.)", 3, False),
        ("Ended. (Delayed: this is from 3 days ago.)", 3, False),
    ]


def test_a_long_message_is_cut_between_letters():
    replies = Topic("http://127.0.0.1/owner-reply", PushSettings())
    assert notification(event(message="車" * 5000), "Car", replies)["message"] == "車" * 666
