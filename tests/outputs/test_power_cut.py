"""The power goes just as the alarm's memory has been saved, while no server can be reached."""

import shutil
import threading

import pytest

from support.broker import free_port
from support.command import PATIENCE_S, wait_for
from support.driven import DrivenCar
from support.outputs import event


class CarWithOutputs(DrivenCar):
    """`cards` has a copy of the state folder from the moment after each write of the memory."""

    def __init__(self, make_outputs, copies):
        super().__init__()
        self._make_outputs, self._copies, self.cards = make_outputs, copies, []

    def network(self):
        self._outputs = self._make_outputs(self.folder)
        return self

    def publish_event(self, event):
        super().publish_event(event)
        self._outputs.publish_event(event)

    def _write(self, path, content):
        super()._write(path, content)
        copy = self._copies / f"card{len(self.cards)}"
        shutil.copytree(self.folder, copy, ignore=shutil.ignore_patterns(".*"))
        self.cards.append((self.now_s, copy))


def alarm_is_checked(car):
    car.park(child=True)
    car.until("alarm")
    car.send("checked")
    return car.told[-1]


def radar_dies_at_parking(car):
    car.park(child=True, radar="missing")
    return next(told for told in car.told if told[1].urgent)


@pytest.mark.parametrize("story", [alarm_is_checked, radar_dies_at_parking])
def test_what_is_told_only_once_arrives_after_it(
    story, server, make_car, default_port, tmp_path, monkeypatch
):
    def outputs(state_dir):
        return make_car(None, state_dir=state_dir, push={"url": server.url()})

    monkeypatch.setattr("cabinwatch.outputs.outbox._FLUSH_S", PATIENCE_S)
    server.status = 503
    with CarWithOutputs(outputs, tmp_path) as car:
        told_s, news = story(car)
        car._outputs.stop()
    assert news.ending or news.urgent

    server.status = 200
    wait_for(outputs(dict(car.cards)[told_s]).delivered)
    assert any(body["message"].startswith(news.message) for body in server.accepted())


def test_a_card_that_hangs_holds_up_neither_an_ending_nor_the_caller(
    broker, phone, make_car, monkeypatch
):
    card_answers = threading.Event()
    monkeypatch.setattr(
        "cabinwatch.outputs.outbox.write_atomically", lambda *_: card_answers.wait()
    )
    car = make_car(broker.port, push={"url": f"http://127.0.0.1:{free_port()}/owner"})
    try:
        car.publish_event(event("alarm"))
        car.publish_event(event("watching", alarm_id="first"))
        phone.wait_for_event(type="watching")
    finally:
        card_answers.set()
