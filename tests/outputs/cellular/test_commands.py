"""`doctor` and `send` in a car that has only a modem."""

from contextlib import suppress

import pytest

from cabinwatch.checks.cellular import check_cellular
from cabinwatch.checks.findings import Grade
from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.cellular.settings import CellularSettings
from cabinwatch.outputs.mqtt.connection import BrokerError
from support.command import wait_for
from support.modem import GRAN, MUM, STRANGER

SETTINGS = CellularSettings(first_contacts=(MUM,), second_contacts=(GRAN,))


@pytest.fixture
def send(tmp_path, monkeypatch):
    from cabinwatch.cli.send import send

    def no_broker(_):
        raise BrokerError("none runs")

    monkeypatch.setattr("cabinwatch.outputs.mqtt.probe.visit", no_broker)
    (tmp_path / "car.yaml").write_text(
        "vehicle: {id: car}\nignition: {source: file, path: key}\n"
        f"cellular: {{first_contacts: [{MUM}], second_contacts: [{GRAN}]}}"
    )
    return lambda word: send([word, "--config", tmp_path / "car.yaml"], standalone_mode=False)


def verdict():
    with suppress(CabinwatchError):
        return check_cellular(SETTINGS)


def test_doctor_tries_the_modem_and_send_test_rings_the_first_contacts(cellular, send, capsys):
    with pytest.raises(CabinwatchError, match="ModemManager is not running"):
        check_cellular(SETTINGS)
    with pytest.raises(CabinwatchError, match="ModemManager is not running"):
        send("test")
    for _ in range(4):
        cellular.receive(STRANGER, "An offer")
    cellular.modem.voicemail, cellular.modem.tells_time = {MUM}, False
    cellular.start().plug_in()
    grade, text = wait_for(verdict)
    assert grade is Grade.OK
    assert "Modelled modem" in text
    assert "gives no time" in text
    cellular.receive(STRANGER, "Another offer")
    wait_for(lambda: "holds 5 texts" in verdict().words)
    assert (cellular.modem.texts, cellular.modem.dialled) == ([], [])

    send("test")
    assert "texted and called" in capsys.readouterr().out
    assert [each.number for each in cellular.modem.texts] == cellular.modem.dialled == [MUM]
    assert cellular.modem.call is None


def test_a_modem_without_voice_fails_the_check(cellular):
    cellular.modem.has_voice = False
    cellular.start().plug_in()
    assert wait_for(verdict).grade is Grade.FAILED
    assert "text but not call" in verdict().words


def test_send_says_how_else_to_answer(send):
    with pytest.raises(CabinwatchError, match="reply to the alarm's text"):
        send("ack")
