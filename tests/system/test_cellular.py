"""The installed daemon, through the real ModemManager, with no broker and no ntfy."""

import json
import re

from support.command import wait_for
from support.modem import DAD, GRAN, MUM, code_in


def test_a_text_a_call_voicemail_that_changes_nothing_and_an_ok_that_answers(car, radar, cellular):
    modem = cellular.modem
    modem.voicemail = {MUM}
    cellular.receive(MUM, "OK")  # Left on the SIM from another day.
    cellular.start().plug_in()
    car.broker.stop()
    car.start(
        vehicle={"id": "car", "description": "blue estate, AB12 CDE"},
        cellular={"first_contacts": ["+1 (555) 555-0100", DAD], "second_contacts": [GRAN]},
        alarm={"recheck_s": 600},
        mqtt={},
        # So that it looks for the default broker only at a port of this test's, where none is.
        sabotage=f"import cabinwatch.outputs.settings as s; s._PLAIN_PORT = {car.broker.port}",
    )
    text = cellular.wait_for_text(MUM)
    assert "a child may be in car (blue estate, AB12 CDE)" in text
    assert re.search(r"Left behind, alone \d+ (s|min)", text)
    wait_for(lambda: modem.dialled == [MUM, DAD], "the next call, after voicemail took the first")
    assert "snoozed" not in car.log

    cellular.receive(DAD, "Ok!")
    car.wait_for_log("snoozed")
    wait_for(lambda: len(modem.texts) == 4 and modem.call is None, "the end to be told")
    assert [each.number for each in modem.texts] == [MUM, DAD, MUM, DAD]
    assert "answered" in modem.texts[-1].text

    assert car.terminate() == 0
    assert (modem.dialled, "fault" in car.log) == ([MUM, DAD], False)
    assert json.loads((car.state_dir / "cellular.json").read_text())["code"] == code_in(text)
