"""The daemon's outputs, through the real ModemManager, to the modelled modem."""

from datetime import timedelta

import pytest

from cabinwatch.errors import CabinwatchError
from cabinwatch.messages import Ending, Position, Rule
from cabinwatch.outputs.cellular.settings import CellularSettings
from cabinwatch.outputs.cellular.trial import NumberTrial, text_once
from cabinwatch.outputs.hub import Outputs
from cabinwatch.outputs.settings import MqttSettings, PushSettings
from cabinwatch.simulation.devices.at_modem import SLOTS
from support.broker import HOST
from support.command import wait_for
from support.modem import DAD, GRAN, MUM, STRANGER, code_in
from support.outputs import Car, Clock, event

FAULT = "cellular_failing"


class TextingCar(Car):
    def __init__(self, state_dir, port):
        self.clock, self.commands = Clock(), []
        Outputs.__init__(
            self,
            vehicle_id="car",
            vehicle_name="Family car",
            vehicle_description="Grünblauer Škoda [estate], 品川 500 Ж123 " * 2,
            mqtt=MqttSettings(host=HOST, port=port),
            push=PushSettings(),
            cellular=CellularSettings(first_contacts=(MUM, DAD), second_contacts=(GRAN,)),
            state_dir=state_dir,
            wake=lambda: None,
            clock=self.clock,
        )

    def wait_for_fault(self, words):
        self.run_until(lambda: words in (self.fault(FAULT) or ""), step_s=2)

    def wait_for_recovery(self):
        self.run_until(lambda: not self.fault(FAULT), step_s=2)


@pytest.fixture
def car(tmp_path, cellular, broker):
    car = TextingCar(tmp_path, broker.port)
    car.start()
    yield car
    car.stop()


def test_a_full_store_is_emptied_and_only_a_fresh_reply_from_a_contact_answers(cellular, car):
    cellular.modem.clock_error = timedelta(days=3)  # So the Pi's clock calls every text old.
    for _ in range(SLOTS):
        cellular.receive(MUM, "OK")
    place = Position(latitude_deg=-33.86, longitude_deg=-151.2, age_s=300)
    car.publish_event(
        event("warning", rule=Rule.LEFT_BEHIND, lasted_s=120, temperature_c=31, position=place)
    )
    cellular.start().plug_in()
    text = cellular.wait_for_text(DAD)
    assert "Grünblauer Skoda" in text
    assert place.url in text
    assert [each.parts for each in cellular.modem.texts] == [2, 2]
    car.run_until(cellular.store_is_empty)

    cellular.receive(STRANGER, "OK")
    car.run_until(cellular.store_is_empty)
    cellular.receive(DAD, "OK", age=timedelta(hours=1))  # The network has held it.
    cellular.wait_for_text(DAD, "needs this alarm's code")
    assert car.take_commands() == []
    cellular.receive(MUM.removeprefix("+1"), "Ok! 👍")
    assert car.wait_for_commands(1) == [("ack", "first")]
    cellular.receive(DAD, f"checked {code_in(text)}")
    assert car.wait_for_commands(2)[1:] == [("checked", "first")]
    assert {each.number for each in cellular.modem.texts} == {MUM, DAD}
    assert cellular.modem.dialled == []


def test_each_failure_is_a_fault_with_its_remedy_and_the_alarm_goes_on_after_it(cellular, car):
    modem = cellular.modem
    car.wait_for_fault("ModemManager is not running; run 'sudo apt install modemmanager'")
    cellular.start()
    car.wait_for_fault("no modem is found; check")
    modem.registered = False
    cellular.plug_in()
    car.wait_for_fault("no network; check its antenna")
    modem.takes_texts = modem.takes_calls = False
    cellular.set_registered(True)
    car.wait_for_recovery()

    car.publish_event(event("alarm"))
    car.wait_for_fault("was refused")
    modem.takes_texts = True
    car.wait_for_fault("a call to the number ending in")
    wait_for(lambda: modem.call is None, "the failed call to be hung up")
    modem.takes_calls = True
    car.wait_for_recovery()
    assert set(modem.dialled) == {MUM, DAD}

    cellular.unplug()
    car.wait_for_fault("has restarted or been unplugged")
    cellular.plug_in()
    car.wait_for_recovery()

    cellular.kill()
    car.wait_for_fault("ModemManager is not running")
    calls = len(modem.dialled)
    cellular.start().plug_in()
    car.run_until(lambda: len(modem.dialled) > calls)
    car.publish_event(event("snoozed", "Answered.", alarm_id="first", ending=Ending.ACK))
    cellular.wait_for_text(DAD, "Answered.")
    wait_for(lambda: modem.call is None, "the call to end")
    assert [len(cellular.texts_to(number)) for number in (MUM, DAD, GRAN)] == [2, 2, 0]

    modem.deletes = False
    cellular.receive(STRANGER, "Your balance is low")
    car.wait_for_fault("old texts cannot be deleted")
    until_s = car.clock() + 30
    car.run_until(lambda: car.clock() > until_s, step_s=2)
    assert "old texts cannot be deleted" in car.fault(FAULT)


@pytest.mark.parametrize(("sim", "words"), [("", "no SIM; put one in"), ("SIM PIN", "PIN off")])
def test_a_sim_that_cannot_be_used_is_named(cellular, car, sim, words):
    cellular.modem.sim = sim
    cellular.start().plug_in()
    car.wait_for_fault(words)


def test_a_trial_texts_rings_and_hears_the_reply_but_deletes_nothing(cellular):
    with pytest.raises(CabinwatchError, match="ModemManager is not running"):
        text_once(MUM, "Goodbye")
    cellular.start().plug_in()
    with NumberTrial(["+1 (555) 555-0100"], "Car") as trial:
        wait_for(lambda: trial.progress.sent)
        assert "this is a test" in cellular.wait_for_text(MUM)
        assert (cellular.modem.dialled, trial.progress.answered) == ([MUM], False)
        cellular.receive(MUM, "ok")
        cellular.wait_for_text(MUM, "has arrived")
        wait_for(lambda: not trial.progress.ringing)
        assert trial.progress == (True, True, None, False)
    assert (cellular.modem.call, len(cellular.modem.store)) == (None, 1)
    text_once(MUM, "Goodbye, 20 °C")
    assert cellular.texts_to(MUM)[-1] == "Goodbye, 20 C"
