import itertools
import re
import subprocess
import sys

import pytest

from support.broker import Subscriber, free_port
from support.command import CABINWATCH, cabinwatch, refusal, wait_for

STORY = ["driving", "leaving", "watching", "warning", "alarm", "snoozed", "watching", "all_clear"]


def events_in(output):
    return re.findall(r"cabinwatch/demo/event +(\w+):", output)


def test_it_plays_both_sides_on_its_own_broker(tmp_path):
    done = cabinwatch("demo", cwd=tmp_path, timeout=400)
    assert (done.returncode, done.stderr) == (0, "")
    assert events_in(done.stdout) == STORY
    assert "a visit" in done.stdout.partition("for a bag")[2]
    doors = re.findall(r"demo/state .*doors? (open|shut)", done.stdout)
    assert [word for word, _ in itertools.groupby(doors)] == ["shut", *["open", "shut"] * 3]
    assert list(tmp_path.iterdir()) == []


def test_it_plays_on_a_named_broker_whatever_was_left_there(broker):
    broker.publish("cabinwatch/demo/availability", "left over", retain=True)
    command = [CABINWATCH, "demo", "--broker", f"{broker.host}:{broker.port}"]
    with Subscriber(broker) as phone, subprocess.Popen(command, stdout=subprocess.PIPE) as demo:
        try:
            phone.wait_for_event(type="watching")
        finally:
            demo.terminate()
        output = demo.stdout.read().decode()
        assert events_in(output)[:2] == STORY[:2]
        assert "left over" not in output
        wait_for(lambda: phone.availability[-1] == "offline", "its daemon to be stopped too")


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
