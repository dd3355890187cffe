"""Against the real ntfy server, with no broker. Run by scripts/check-ntfy."""

import os
import re
import shutil
import subprocess
import time
from contextlib import ExitStack

import pytest
from manual.ntfy_server import NtfyServer
from manual.parked_infant import start_daemon

from cabinwatch.outputs.ntfy.push import check_token
from cabinwatch.outputs.settings import PushSettings
from support.broker import HOST, free_port
from support.command import cabinwatch, wait_for
from support.ntfy import press
from support.outputs import Car, Line, event

NAME = "Zoë's 車"
NGINX = os.environ.get("NGINX_PROGRAM", "nginx")


def test_a_parking_with_the_real_daemon(tmp_path):
    def titled(heading):
        return [m for m in server.messages("car") if m["title"] == f"{heading}: {NAME}"]

    def nth(heading, count):
        return wait_for(lambda: titled(heading)[count - 1 :], f"{heading} {count}")[0]

    with ExitStack() as stack:
        # The test's own polling must not count against the car.
        server = stack.enter_context(NtfyServer(tmp_path, visitor_request_limit_exempt_hosts=HOST))
        config = {"vehicle": {"id": "car", "name": NAME}, "push": {"url": f"{server.root}/car"}}
        start_daemon(stack, tmp_path, **config)
        (tmp_path / "ignition").write_text("off")

        first = nth("ALARM", 1)
        assert first["priority"] == 5
        press(first, "On my way")
        nth("Answered", 1)

        second = nth("ALARM", 2)
        for button in first["actions"]:
            press(first, button["label"])
        time.sleep(5)
        assert len(titled("Answered")) == 1, "a button of the earlier alarm has answered"

        server.__exit__()
        server.__enter__()
        press(second, "On my way")  # Before the daemon is back on the reply topic.
        nth("Answered", 2)

        nth("ALARM", 3)
        assert "answered" in cabinwatch("send", "ack", "--config", tmp_path / "car.yaml").stdout
        press(nth("ALARM", 4), "Nobody is in it")
        assert "actions" not in nth("Answered", 4)

        assert cabinwatch("send", "test", "--config", tmp_path / "car.yaml").returncode == 0
        assert len(titled("Test")) == 1
        assert not [fault for fault in titled("Fault") if "broker" in fault["message"]]


def test_a_protected_server_as_the_manual_sets_it_up(tmp_path):
    closed = {"auth_file": tmp_path / "users.db", "auth_default_access": "deny-all"}
    with NtfyServer(tmp_path, **closed) as server, ExitStack() as stack:
        server.administer("user", "add", "car", NTFY_PASSWORD="password")
        server.administer("access", "car", "alarms*", "read-write")
        server.administer("access", "everyone", "alarms-reply", "write-only")
        [token] = re.findall(r"tk_\w+", server.administer("token", "add", "car"))
        car = Car(None, state_dir=tmp_path, push={"url": f"{server.root}/alarms", "token": token})
        car.start()
        stack.callback(car.stop)
        car.publish_event(event())
        wait_for(car.delivered)
        press(server.messages("alarms", token)[0], "On my way")
        assert car.wait_for_commands(1) == [("ack", "first")]

        for each in (event("driving", alarm_id="first"), event("all_clear")):
            car.publish_event(each)
            wait_for(car.delivered)
        server.type("alarms-reply", "attended")  # As any stranger may.
        press(server.messages("alarms", token)[-1], "Pause")
        assert car.wait_for_commands(2)[1:] == [("pause", None)]
        server.type("alarms", "Attended", token)
        assert car.wait_for_commands(3)[2:] == [("attended", None)]


def test_an_expired_token_on_an_open_server(tmp_path):
    with NtfyServer(tmp_path, auth_file=tmp_path / "users.db") as server, ExitStack() as stack:
        server.administer("user", "add", "car", NTFY_PASSWORD="password")
        [token] = re.findall(r"tk_\w+", server.administer("token", "add", "--expires=3s", "car"))
        push = {"url": f"{server.root}/car", "token": token}
        assert "expired" in wait_for(lambda: time.sleep(1) or check_token(PushSettings(**push)))
        car = Car(None, state_dir=tmp_path, push=push)
        car.start()
        stack.callback(car.stop)
        car.publish_event(event())
        wait_for(car.delivered)
        press(server.messages("car")[0], "On my way")
        assert car.wait_for_commands(1) == [("ack", "first")]
        assert list(car.faults(car.clock() + 60)) == ["push_token_unusable"]


@pytest.mark.skipif(not shutil.which(NGINX), reason="needs nginx, or NGINX_PROGRAM=/path/to/nginx")
def test_behind_an_nginx_that_buffers(tmp_path):
    with NtfyServer(tmp_path) as server, ExitStack() as stack:
        port = free_port()
        paths = "".join(
            f"{kind}_temp_path {tmp_path};"
            for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        )
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {tmp_path}/nginx.pid; user root; events {{}}"
            f"http {{ access_log off; {paths} server {{ listen {HOST}:{port};"
            f"location / {{ proxy_pass {server.root}; proxy_http_version 1.0; }} }} }}"
        )
        nginx = subprocess.Popen([NGINX, "-e", "stderr", "-c", tmp_path / "nginx.conf"])
        stack.enter_context(nginx)
        stack.callback(nginx.kill)
        car = Car(None, state_dir=tmp_path, push={"url": f"http://{HOST}:{port}/car"})
        car.start()
        stack.callback(car.stop)
        car.publish_event(event())
        car.run_until(car.delivered)
        followers = car._pushers[0].followers
        wait_for(lambda: car.skip(0.02) or all(f._stream_again_s > 0 for f in followers), "polls")
        press(server.messages("car")[0], "On my way")
        server.type("car", "pause")
        car.skip(30)
        assert set(car.wait_for_commands(2)) == {("ack", "first"), ("pause", None)}


def test_both_commands_before_anything_rings(tmp_path):
    def quiet(count):
        found = [m for m in server.messages("car") if m.get("title") == f"Quiet: {NAME}"]
        return found[count - 1 :]

    def park():
        (tmp_path / "ignition").write_text("on")
        time.sleep(5)
        (tmp_path / "ignition").write_text("off")
        time.sleep(3)

    with ExitStack() as stack:
        server = stack.enter_context(NtfyServer(tmp_path, visitor_request_limit_exempt_hosts=HOST))
        server.type("car", "pause")  # An old one, which waits in the server's cache.
        config = {"vehicle": {"id": "car", "name": NAME}, "push": {"url": f"{server.root}/car"}}
        start_daemon(stack, tmp_path, alarm={"exit_grace_s": 300}, **config)
        wait_for((tmp_path / "state" / "alarm.json").exists, "the daemon")
        park()
        assert not quiet(1)
        server.type("car", "Attended")
        press(wait_for(lambda: quiet(1), "attended to be confirmed")[0], "Pause")
        wait_for(lambda: quiet(2), "pause to be confirmed")
        park()
        for command in ("attended", "pause"):
            done = cabinwatch("send", command, "--config", tmp_path / "car.yaml")
            assert done.returncode == 0, done.stderr


def test_a_day_of_emergency_fits_the_real_quota_and_its_end_is_understood(tmp_path):
    limits = {"visitor_message_daily_limit": 250, "visitor_request_limit_burst": 1000}
    with NtfyServer(tmp_path, **limits) as server:
        line = Line(tmp_path, url=f"{server.root}/car", emergency_url=f"{server.root}/second")
        for _ in range(1440):
            line.offer(event("emergency"))
            line.live(60)
        line.offer(event("driving", alarm_id="first"), event("warning", alarm_id="second"))
        line.live(0)
        assert server.messages("car")[-1]["title"] == "Warning: Car"

        for number in range(250):  # Only a new alarm may spend the reserve.
            line.offer(event("warning", alarm_id=f"new_{number}"))
            line.live(1)
        assert "until midnight UTC" in line.problem
