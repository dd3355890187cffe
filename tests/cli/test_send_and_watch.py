"""`watch` and `send`, as a user runs them."""

import io
import json
import os
import pty
import signal
import subprocess
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import pytest
from rich.console import Console

from cabinwatch.cli.watch import Board
from cabinwatch.outputs.mqtt.connection import Message
from cabinwatch.outputs.mqtt.wire import encode_state
from support.broker import HOST, free_port
from support.command import CABINWATCH, cabinwatch, refusal, wait_for
from support.outputs import event, state

HOSTILE = "[/bold] [red]\x1b]0;title\x07\x1b[2J"


def at(broker):
    return ["--host", HOST, "--port", str(broker.port)]


def payload(*args, **fields):
    return encode_state(state(*args, **fields), datetime.now(UTC))


@contextmanager
def watching(*options, terminal=False):
    """Gives a function that returns the output so far."""
    ours, theirs = pty.openpty() if terminal else os.pipe()
    chunks = []

    def read():
        with suppress(OSError):
            chunks.extend(iter(lambda: os.read(ours, 4096), b""))

    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120", "LINES": "30"}
    command = [CABINWATCH, "watch", *options]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        (reader := threading.Thread(target=read)).start()
        try:
            yield lambda: b"".join(chunks).decode(errors="replace")
        finally:
            process.send_signal(signal.SIGTERM)
    reader.join()
    os.close(ours)


@pytest.mark.parametrize(
    ("command", "answer"),
    [("ack", "snoozed"), ("attended", "snoozed"), ("checked", "watching"), ("test", "test")],
)
def test_send_prints_the_vehicles_answer(broker, phone, make_car, tmp_path, command, answer):
    config = tmp_path / "car.yaml"
    config.write_text(
        "vehicle: {id: car}\nignition: {source: file, path: ignition}\n"
        f"mqtt: {{host: {HOST}, port: {broker.port}}}\n"
    )
    car = make_car(broker.port)
    car.publish_state(state("alarm", alarm_id="first"))
    wait_for(lambda: phone.states and phone.availability)
    arguments = [CABINWATCH, "send", command, "--config", config]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as send:
        assert car.wait_for_commands(1) == [(command, None if command == "test" else "first")]
        car.publish_event(event("alarm", "Not the answer."))
        car.publish_event(event(answer, "Heard.\x1b[2J"))
        assert send.stdout.read() == "Heard.?[2J\n"
    assert send.returncode == 0
    assert broker.retained("cabinwatch/car/command") is None


@pytest.mark.parametrize("older", [False, True])
def test_send_quotes_the_state_unless_an_older_daemon_would_refuse_that(broker, phone, older):
    last = json.loads(payload())
    if older:
        del last["asleep"]
    broker.publish("cabinwatch/car/state", json.dumps(last), retain=True)
    cabinwatch("send", "checked", "--vehicle", "car", *at(broker))
    [sent] = wait_for(lambda: phone.payloads("command"))
    quoting = f'{{"command":"checked","state_time":"{last["time"]}"}}'
    assert sent.decode() == ("checked" if older else quoting)


def test_send_says_when_nobody_heard(broker):
    arguments = ["send", "ack", "--vehicle", "car", *at(broker)]
    assert "shows no vehicle car" in cabinwatch(*arguments).stderr
    broker.publish("cabinwatch/car/availability", "offline", retain=True)
    assert "car is offline" in refusal(*arguments)
    broker.publish("cabinwatch/car/state", payload(asleep=True), retain=True)
    assert "car is asleep" in refusal(*arguments)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["send", "ack"], "--vehicle ID"),
        (["send", "ack", "--vehicle", "car/#"], "no vehicle's id"),
        (["watch", "--password-file", "secret"], "needs a username"),
        (["watch"], "cannot reach the broker"),
    ],
)
def test_mistakes_get_one_line(arguments, words):
    assert words in refusal(*arguments, "--host", HOST, "--port", free_port())


def test_watch_follows_one_vehicle_through_a_restart_of_the_broker(broker, make_car):
    broker.publish("cabinwatch/van/state", payload("emergency"), retain=True)
    car = make_car(broker.port)
    car.publish_state(state("alarm", occupied=True, breaths_per_min=43.8))
    with watching("--vehicle", "car", *at(broker)) as output:
        wait_for(lambda: "car  alarm  occupied  44/min" in output())
        car.publish_event(event("alarm", HOSTILE))
        wait_for(lambda: "ALARM: [/bold] [red]?]0;title??[2J" in output())
        broker.stop()
        wait_for(lambda: "lost the broker" in output())
        broker.start()
        broker.publish("cabinwatch/car/state", payload("snoozed"), retain=True)
        wait_for(lambda: "snoozed" in output())
    assert "van" not in output()


def test_a_fleet_is_a_table_on_a_terminal(broker):
    broker.publish("cabinwatch/bus/state", payload("alarm", faults=(HOSTILE,)), retain=True)
    broker.publish("cabinwatch/[blink]/state", b"\xff", retain=True)
    with watching(*at(broker), terminal=True) as output:
        wait_for(lambda: "Vehicles: 2. Alarms: 1." in output() and "unreadable state" in output())
    assert "[/bold] [red]?]0;title" in output()
    assert "[blink]" in output()
    assert "\x07" not in output()


def rows(board, now_s, height=40):
    console = Console(file=io.StringIO(), width=120)
    console.print(board.table(now_s, height))
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_the_table_puts_the_urgent_first_and_never_calls_the_unknown_empty():
    board = Board()
    newer = json.dumps({"schema": 2}).encode()
    for topic, content, heard_s in [
        ("a/state", payload(visit=True), 200),
        ("b/state", payload(), 200),
        ("b/availability", b"offline", 200),
        ("c/state", payload(), 0),
        ("d/state", payload(occupied=None, faults=("radar_blind",)), 200),
        ("e/state", newer, 200),
        ("f/state", payload(all_clear=True, asleep=True), 0),
        ("f/availability", b"offline", 0),
        ("z/state", payload("alarm", occupied=True, range_m=0.9, rule="got_in", door=True), 200),
    ]:
        board.hear(Message(f"cabinwatch/{topic}", content, True), heard_s)
    assert rows(board, 200)[2:] == [
        "z alarm (got in, door open) occupied 0.9 m",
        "b watching unknown offline",
        "c watching unknown silent",
        "d watching unknown radar_blind",
        "e unknown state from a newer cabinwatch; upgrade this one",
        "a watching (visit) empty",
        "f asleep unknown",
    ]
    assert rows(board, 200, height=10)[::2] == [
        "Vehicles: 7, 6 not shown. Alarms: 1.",
        "z alarm (got in, door open) occupied 0.9 m",
    ]
    board.trouble = "lost the broker"
    assert "empty" not in " ".join(rows(board, 200))
