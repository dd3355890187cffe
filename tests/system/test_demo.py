import re
import subprocess
import sys

import pytest

from support.broker import Subscriber, free_port
from support.command import cabinwatch, refusal

STORY = ["driving", "leaving", "watching", "warning", "alarm", "snoozed"]


def events_in(output):
    return re.findall(r"cabinwatch/demo/event +(\w+):", output)


def test_it_plays_a_parking_on_its_own_broker(tmp_path):
    done = cabinwatch("demo", cwd=tmp_path, timeout=400)
    assert (done.returncode, done.stderr) == (0, "")
    assert events_in(done.stdout) == STORY
    assert list(tmp_path.iterdir()) == []


def test_it_plays_on_a_named_broker_whatever_was_left_there(broker):
    broker.publish("cabinwatch/demo/availability", "left over", retain=True)
    with Subscriber(broker) as phone:
        done = cabinwatch("demo", "--broker", f"{broker.host}:{broker.port}", timeout=400)
        assert (done.returncode, done.stderr) == (0, "")
        phone.catch_up()
        assert [event["type"] for event in phone.events] == events_in(done.stdout) == STORY
        assert "left over" not in done.stdout


def test_a_broker_that_is_not_there_is_one_line():
    assert "cannot reach" in refusal("demo", "--broker", f"127.0.0.1:{free_port()}")


@pytest.mark.parametrize("address", ["127.0.0.1:port", "127.0.0.1:0", "http://127.0.0.1", ":1"])
def test_an_address_that_is_none_is_one_line(address):
    assert "localhost:1883" in refusal("demo", "--broker", address)


def test_without_the_extra_it_says_what_to_install():
    program = "import sys; sys.modules['amqtt'] = None; import cabinwatch.cli.main as m; m.main()"
    done = subprocess.run(
        [sys.executable, "-c", program, "demo"], capture_output=True, text=True, check=False
    )
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert "cabinwatch[demo]" in line
