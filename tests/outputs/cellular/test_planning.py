"""Whom it texts and calls, what answers, and the caps, on a driven clock."""

import pytest

from cabinwatch.messages import Ending
from cabinwatch.outputs.cellular.ledger import Record
from cabinwatch.outputs.cellular.ledger_file import LedgerFile
from cabinwatch.outputs.cellular.modem import ModemError, NoNetworkError, NotReadyError
from support.modem import DAD, GRAN, MUM, STRANGER, code_in
from support.outputs import Clock, event
from support.texting import Texting

ACK = [("ack", "first")]


def ended(alarm_id="first", ending=Ending.ACK, kind="snoozed"):
    return event(kind, f"Ended by {ending}.", alarm_id=alarm_id, ending=ending)


def blind():
    return event("fault", "I cannot see.", fault="cabin_unchecked", urgent=True)


@pytest.fixture
def car():
    car = Texting()
    car.step()
    return car


def test_an_alarm_from_its_warning_to_its_end(car):
    car.modem.voicemail = {MUM}
    car.offer(event("warning"), live_s=60)
    assert ([to for to, _ in car.modem.texts], car.called) == ([MUM, DAD], [])
    for _ in range(3):
        car.offer(event("alarm"), live_s=40)
    assert car.called[:5] == [MUM, DAD, MUM, DAD, MUM]
    assert (len(car.modem.texts), car.commands) == (2, [])
    calls = len(car.called)
    car.offer(event("emergency"), live_s=35)
    assert car.called[calls] == GRAN
    assert car.texts_to(GRAN)[0].startswith("EMERGENCY: a child may be in Car")
    car.offer(ended())
    calls = len(car.called)
    assert car.modem.call is None
    car.offer(event("watching"), event("all_clear"), live_s=600)
    assert [car.texts_to(each)[1:] for each in (MUM, DAD, GRAN)] == [["Car: Ended by ack."]] * 3
    assert (len(car.called), car.outbox.empty(), car.problem) == (calls, True, None)


def test_an_ordinary_day_sends_nothing(car):
    for kind in ("driving", "leaving", "watching", "all_clear"):
        car.offer(event(kind), live_s=5)
    car.offer(event("snoozed", ending=Ending.ATTENDED), event("fault", fault="lock_unreadable"))
    assert (car.modem.texts, car.called, car.outbox.empty()) == ([], [], True)


@pytest.mark.parametrize("first", ["alarm", "emergency"])
def test_whatever_stage_comes_first_brings_its_texts_before_a_call(car, first):
    car.offer(event("warning"), event(first))
    assert [to for to, _ in car.modem.texts] == [MUM, DAD, GRAN][: 2 + (first == "emergency")]
    assert car.called == [MUM]


def test_only_those_who_were_told_hear_the_end_and_the_look_that_follows_it(car):
    car.offer(event("alarm"))
    car.offer(ended())
    assert car.reply(DAD, f"checked {code_in(car.texts_to(DAD)[0])}") == [("checked", "first")]
    car.offer(event("watching", "Looked. It is 1 pm.", alarm_id="first"), live_s=1)
    car.boot()
    car.offer(event("watching", "Looked. It is 2 pm.", alarm_id="first"), live_s=1)
    assert car.texts_to(MUM)[1:] == ["Car: Ended by ack.", "Car: Looked. It is 1 pm."]
    assert car.texts_to(GRAN) == []


def test_an_alarm_that_ended_out_of_coverage_is_not_sent(car):
    car.modem.outage = NoNetworkError("no network")
    car.offer(event("alarm"), live_s=5)
    car.offer(ended(), live_s=5)
    car.modem.outage = None
    car.live(60)
    assert (car.modem.texts, car.called, car.outbox.empty()) == ([], [], True)


def test_an_end_that_was_overtaken_by_a_new_alarm_is_never_the_last_word(car):
    car.offer(event("emergency"))
    car.offer(ended(), event("warning", alarm_id="second"), live_s=5)
    assert car.texts_to(MUM)[-1].startswith("Warning")
    car.offer(ended("second", Ending.FETCHED), live_s=1)
    assert car.texts_to(GRAN)[1:] == ["Car: Ended by fetched."]


def test_a_restart_repeats_no_text_keeps_the_code_and_still_tells_the_end(car):
    car.offer(event("alarm"))
    code = code_in(car.texts_to(MUM)[0])
    car.boot()
    car.offer(event("alarm"), live_s=5)
    assert (len(car.modem.texts), car.called) == (2, [MUM, DAD])
    assert car.reply(MUM, f"Attended {code}") == [("attended", "first")]
    car.boot()
    car.offer(event("leaving"))  # The alarm's own state is lost.
    assert "nobody is known to have come" in car.texts_to(DAD)[-1]


def test_a_number_that_is_refused_holds_up_nobody_and_is_tried_until_it_goes(car):
    car.modem.refused = {MUM}
    car.offer(event("alarm"))
    assert (len(car.texts_to(DAD)), car.called) == (1, [MUM])
    car.live(3600, step_s=5)
    assert car.problem == f"{MUM} is refused"
    car.modem.refused = set()
    car.live(60)
    assert (len(car.texts_to(MUM)), car.problem) == (1, None)


def test_one_who_was_only_called_hears_the_end_too(car):
    car.modem.refused = {MUM}
    car.offer(event("alarm"))
    car.modem.refused = set()
    car.offer(ended(), live_s=1)
    assert car.texts_to(MUM) == ["Car: Ended by ack."]


def test_a_store_that_cannot_be_read_is_a_fault_and_stops_no_alarm(car):
    car.modem.unreadable = ModemError("unreadable")
    car.offer(event("alarm"), live_s=11)
    assert (len(car.modem.texts), car.called, car.problem) == (2, [MUM], "unreadable")


def test_an_urgent_fault_is_a_text_to_the_first_contacts_and_says_if_it_is_late(car):
    car.offer(blind())
    assert (car.modem.texts, car.called) == ([(n, "Car: I cannot see.") for n in (MUM, DAD)], [])
    car.modem.outage = NoNetworkError("no network")
    car.offer(blind(), event("test"))
    car.boot()
    car.modem.outage = None
    car.live(5)
    assert (car.texts_to(MUM)[1:], car.called) == (["(Delayed) Car: I cannot see."], [])


def test_a_test_rings_and_its_answer_is_no_command(car):
    car.offer(event("test"), live_s=35)
    assert ([to for to, _ in car.modem.texts], car.called) == ([MUM, DAD], [MUM, DAD])
    assert car.reply(DAD, "OK") == []
    assert "has arrived" in car.texts_to(DAD)[-1]


def test_an_alarm_cuts_a_test_short(car):
    car.offer(event("test"), live_s=2)
    car.offer(event("warning"), live_s=40)
    assert (car.called, car.modem.call, car.reply(MUM, "OK")) == ([MUM], None, ACK)


@pytest.mark.parametrize(
    "text", ["OK", "ok.", " O.K.!!\n", "Okay 👍", "«ok»", "¡Ok?", "\u041e\u041a"]
)
def test_ok_answers_however_it_is_written(car, text):
    car.offer(event("warning"))
    assert car.reply(GRAN, text) == ACK


@pytest.mark.parametrize(
    "text",
    ["not ok", "OK but I am an hour away", "👍", "checked", "attended 0", "OK 0", "Liked {}"],
)
def test_anything_else_gets_one_line_of_help(car, text):
    car.offer(event("warning"))
    (alarm,) = car.texts_to(MUM)
    assert [car.reply(MUM, text.format(alarm)) for _ in range(3)] == [[]] * 3
    _, help_text = car.texts_to(MUM)
    assert code_in(help_text) == code_in(alarm)
    assert len(help_text) <= 160


def test_a_stranger_gets_nowhere_even_with_the_code(car):
    car.offer(event("warning"))
    for text in ("OK", "what?", f"checked {code_in(car.texts_to(MUM)[0])}"):
        assert car.reply(STRANGER, text) == []
    assert car.texts_to(STRANGER) == []


def test_a_code_serves_one_alarm_and_cannot_be_found_by_trying(car, monkeypatch):
    codes = iter(range(9))
    monkeypatch.setattr("secrets.randbelow", lambda _: next(codes))
    car.offer(event("warning"))
    car.offer(ended(), event("warning", alarm_id="second"))
    assert [code_in(text) for text in car.texts_to(MUM)] == ["1000", "1001"]
    for _ in range(5):
        assert car.reply(MUM, "checked 1000") == []
    assert car.reply(MUM, "checked 1001") == []
    assert car.reply(MUM, "OK") == [("ack", "second")]
    assert car.reply(DAD, "1001 checked") == [("checked", "second")]


@pytest.mark.parametrize("tells_time", [True, False])
def test_an_ok_that_was_there_before_the_alarm_answers_nothing(car, tells_time):
    car.modem.tells_time = tells_time
    car.modem.receive(MUM, "OK")
    car.offer(event("warning"), live_s=10)
    assert (car.commands, len(car.modem.texts), car.modem.store) == ([], 2, [])
    assert car.reply(MUM, "OK") == ACK


def test_an_ok_that_is_in_doubt_is_asked_for_again_with_the_code(car):
    car.offer(event("warning"), live_s=100)
    assert car.reply(MUM, "OK", age_s=130) == []
    assert car.reply(MUM, "OK", age_s=90) == ACK
    car.boot()
    car.modem.store.clear()
    car.modem.receive(DAD, "OK")
    car.commands.clear()
    car.offer(event("warning"))
    assert car.commands == []
    again = car.texts_to(DAD)[-1]
    assert car.reply(DAD, f"OK {code_in(again)}", age_s=86_400) == ACK


def test_without_the_networks_time_the_pis_clock_still_catches_what_it_can(car):
    car.modem.tells_time = False
    car.offer(event("warning"))
    assert car.reply(MUM, "OK", age_s=4 * 86_400) == []


def test_an_alarm_that_nobody_answers_is_capped_and_leaves_room_for_the_next():
    car = Texting(first=(MUM,))
    car.offer(event("alarm"))
    car.live(3 * 3600, step_s=10)
    (_, first_s), *_, (_, last_s) = car.modem.calls
    assert (len(car.called), (last_s - first_s) // 60) == (12, 33)
    calls = []
    for name in range(4):
        before = len(car.called)
        car.offer(event("alarm", alarm_id=str(name)))
        car.live(3000, step_s=30)
        calls.append(len(car.called) - before)
    assert (calls, len(car.texts_to(MUM))) == ([12, 2, 2, 2], 5)


@pytest.mark.parametrize("tells_time", [True, False])
def test_a_boot_loop_spends_neither_an_alarms_cap_nor_the_reserve(tells_time):
    car = Texting(first=(MUM,))
    car.modem.tells_time = tells_time
    for _ in range(100):
        car.boot()
        car.offer(event("alarm"), blind(), live_s=2)
        car.clock.now_s += 40
    assert (len(car.texts_to(MUM)), len(car.called)) == (1 + 6, 12)
    car.boot()
    car.offer(event("alarm", alarm_id="second"))
    assert (len(car.texts_to(MUM)), len(car.called)) == (8, 13)


def test_a_text_that_cuts_the_power_is_tried_again_but_not_for_ever():
    car = Texting(first=(MUM,))
    car.modem.text_error = SystemExit()
    for _ in range(5):
        car.boot()
        with pytest.raises(SystemExit):
            car.offer(event("warning"))
    car.boot()
    car.offer(event("warning"), live_s=11)
    assert len(car.modem.texts) == 5
    assert "has had all the texts" in car.problem


@pytest.mark.parametrize(("tells_time", "texts"), [(True, 41), (False, 40)])
def test_the_days_cap_is_lifted_by_the_networks_clock_and_by_no_other(tells_time, texts):
    car = Texting(first=(MUM,))
    car.modem.tells_time = tells_time
    for name in range(60):
        car.boot()
        car.offer(event("alarm", alarm_id=str(name)))
    assert (len(car.modem.texts), len(car.called)) == (40, 40)
    car.clock.now_s += 86_401  # With the power off.
    car.boot()
    car.offer(event("warning"))
    assert len(car.modem.texts) == texts
    car.clock.now_s += 86_401  # With the power on.
    car.offer(event("warning", alarm_id="later"))
    assert len(car.modem.texts) == texts + 1


def test_a_modem_that_is_starting_is_no_fault_and_the_text_goes_as_soon_as_it_can():
    car = Texting()
    for outage in (NotReadyError("no modem"), NoNetworkError("no network")):
        car.modem.outage = outage
        car.offer(event("alarm"), live_s=25)
        assert (car.problem, car.step()) == (None, 0.5)
    car.modem.outage = None
    car.step()
    assert (len(car.modem.texts), car.called) == (2, [MUM])


def test_a_tunnel_is_no_fault_but_a_restart_is_one_until_the_network_is_back(car):
    car.modem.outage = NoNetworkError("no network")
    car.live(50)
    assert car.problem is None
    car.modem.outage = None
    car.live(1)
    car.modem.outage = NotReadyError("no modem")
    car.live(10)
    assert car.problem == "no modem"
    car.modem.outage = NoNetworkError("no network")
    car.live(1)
    assert car.problem == "no network"


@pytest.mark.parametrize("content", [b"", b"\xff{", b'{"version": 2, "code": "1234"}', b"[" * 9999])
def test_a_ledger_that_cannot_be_used_is_begun_anew(tmp_path, content):
    (tmp_path / "cellular.json").write_bytes(content)
    assert LedgerFile(tmp_path / "cellular.json", Clock()).load() == Record()
