"""A configuration that loses a route, on purpose or because it was cut short."""

import json
import stat

import pytest

from cabinwatch.daemon import last_good, removed_routes
from cabinwatch.daemon.last_good import load_or_fall_back
from support.broker import HOST
from support.ntfy import Ntfy

HEAD = "state_dir: state\nvehicle: {id: car}\nignition: {source: file, path: ignition}\n"


@pytest.fixture
def server():
    with Ntfy() as running:
        yield running


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives the configuration and the faults of a start on this text."""
    monkeypatch.setattr(last_good, "SERVICE_STATE_DIR", tmp_path / "service")
    monkeypatch.setattr(removed_routes, "_WAITS_S", (0, 0))

    def run(text):
        (path := tmp_path / "cabinwatch.yaml").write_text(text)
        config, faults = load_or_fall_back(path)
        removed_routes.tell_removed_routes(config).join()
        return config, faults

    return run


def push(server):
    return f"push:\n  url: {server.url()}\n  emergency_url: {server.url('second')}\n"


def test_a_file_that_is_cut_short_is_told_of_once_and_replaces_no_copy(server, start):
    whole, _ = start(HEAD + push(server))
    config, faults = start(HEAD)
    assert config.push.url is None
    assert "changes push" in faults["config_cut_short"]
    assert start(HEAD)[1] == {}
    for topic in ("owner", "second"):
        [told] = server.accepted(topic)
        assert "no longer come this way" in told["message"]
    assert start(HEAD + "typo")[0] == whole


def test_no_cut_loses_a_route_in_silence(server, start):
    text = HEAD + push(server)
    line_ends = [index + 1 for index, letter in enumerate(text) if letter == "\n"]
    for length in (end - less for end in line_ends[3:] for less in (0, 1, 2, 7)):
        whole, _ = start(text)
        server.requests.clear()
        config, faults = start(text[:length])
        assert bool(server.accepted()) == (config.push.url != whole.push.url)
        assert bool(server.accepted("second")) == (config.push != whole.push)
        assert faults or config == whole


def test_only_the_route_that_an_edit_removes_is_told(server, start):
    start(HEAD + push(server))
    _, faults = start(f"push: {{url: {server.url()}}}\n" + HEAD)
    assert (faults, server.titles(), server.titles("second")) == ({}, [], ["Fault"])


def test_a_broker_is_told(broker, phone, start):
    start(f"mqtt: {{host: {HOST}, port: {broker.port}}}\n" + HEAD)
    start(HEAD)
    phone.wait_for_event(type="fault", fault="route_removed")


def test_a_number_is_told_and_one_that_only_moves_is_not(start, monkeypatch):
    texts = []
    monkeypatch.setattr("cabinwatch.outputs.cellular.trial.text_once", lambda *a: texts.append(a))
    start("cellular: {first_contacts: ['+12025550100', '+12025550101']}\n" + HEAD)
    start("cellular: {second_contacts: ['+12025550100']}\n" + HEAD)
    assert [number for number, _ in texts] == ["+12025550101"]


def test_what_cannot_be_told_waits_for_a_later_start_unless_the_route_is_back(
    server, start, tmp_path
):
    start(push(server) + HEAD)
    server.status = 503
    start(HEAD)
    saved = tmp_path / "state" / removed_routes.FILE_NAME
    assert stat.S_IMODE(saved.stat().st_mode) == 0o600
    assert json.loads(saved.read_text())["version"] == 1
    server.status = 200
    start(f"push: {{url: {server.url()}}}\n" + HEAD)
    assert (server.titles(), server.titles("second")) == ([], ["Fault"])
    assert not saved.exists()


def test_a_server_that_is_gone_is_given_up(server, start, tmp_path):
    start(push(server) + HEAD)
    server.status = 503
    for _ in range(21):
        start(HEAD)
    assert not (tmp_path / "state" / removed_routes.FILE_NAME).exists()
