"""The car sleeps and wakes. Each function of `STAGES` is one boot of the container.

scripts/check-systemd runs this as root inside its container, which has only the standard library.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

from under_systemd import CONFIG, PASSED, Phone, in_the_container, run, unit, wait_for

CAR = Path("/var/lib/car")
ENTRY_GRACE_S, SLEEP_AFTER_S, LOGIN_HOLD_S = 60, 60, 40
FILE_DOOR = {"source": "file", "path": f"{CAR}/door"}
MQTT_DOOR = {"source": "mqtt", "topic": "car/door"}
RADAR_UNIT = f"""\
[Unit]
DefaultDependencies=no
After=local-fs.target
Before=cabinwatch.service

[Service]
User=cabinwatch
EnvironmentFile={CAR}/scene
ExecStartPre=rm -f {CAR}/radar
ExecStart=/usr/local/bin/cabinwatch emulate --scene $SCENE --link {CAR}/radar
ExecStartPost=sh -c 'until [ -e {CAR}/radar ]; do sleep 0.1; done'

[Install]
WantedBy=multi-user.target
"""
# Stands for cloud-init, which keeps sysinit.target and the network waiting.
SLOW_NETWORK_UNIT = """\
[Unit]
DefaultDependencies=no
Before=sysinit.target network.target
Wants=network.target

[Service]
Type=oneshot
ExecStart=sleep 20

[Install]
WantedBy=sysinit.target
"""
# What Raspberry Pi OS Trixie has in its own drop-ins.
PI_DROP_INS = {
    "system.conf.d/40-rpi-enable-watchdog.conf": "[Manager]\nRuntimeWatchdogSec=1m\n",
    "journald.conf.d/40-rpi-volatile-storage.conf": "[Journal]\nStorage=volatile\n",
}


def configure(door, **power):
    settings = {
        "vehicle": {"id": "car"},
        "radar": {"port": f"{CAR}/radar"},
        "ignition": {"source": "file", "path": f"{CAR}/ignition", "debounce_s": 1},
        "door": door,
        "alarm": {"exit_grace_s": 1, "entry_grace_s": ENTRY_GRACE_S},
        "power": {"sleep_after_s": SLEEP_AFTER_S, **power},
        "mqtt": {"host": "127.0.0.1"},
    }
    CONFIG.write_text(json.dumps(settings))


def add_unit(name, text):
    Path(f"/etc/systemd/system/{name}.service").write_text(text)
    run(f"systemctl daemon-reload && systemctl --quiet enable {name}")


def listen():
    """The broker keeps this phone's messages while it is away."""
    run("systemctl start mosquitto")
    phone = Phone("--disable-clean-session", "--id", "phone")
    wait_for(lambda: phone.states, "a state")
    return phone


def door(word):
    (CAR / "door").write_text(word)
    run(f"mosquitto_pub --qos 1 --retain -t car/door -m {word}")


def drive_and_get_out(phone):
    door("off")
    (CAR / "ignition").write_text("on")
    wait_for(lambda: phone.states[-1]["status"] == "driving", "the drive")
    (CAR / "ignition").write_text("off")
    wait_for(lambda: phone.states[-1]["status"] != "driving", "the parking")
    door("on")
    wait_for(lambda: phone.states[-1]["door"], "the door")
    door("off")
    wait_for(lambda: phone.states[-1]["all_clear"], "the all-clear")


def log(boot=0):
    return run(f"journalctl --unit cabinwatch --boot {boot} --output cat")


def log_in():
    run("id ann || useradd ann")
    run(
        "systemd-run --collect --unit login --uid ann --property PAMName=login "
        "--setenv XDG_SESSION_CLASS=user --setenv XDG_SESSION_TYPE=tty sleep infinity"
    )


def open_setup():
    return subprocess.Popen(
        ["cabinwatch", "setup", "--host", "127.0.0.1"], stdout=subprocess.DEVNULL
    )


def assert_held_by(who, phone):
    wait_for(lambda: f"held back by {who}\n" in f"{log()}\n", f"{who} to hold sleep back")
    assert (phone.states[-1]["asleep"], phone.states[-1]["occupied"]) == (False, False)
    print(f"ok  {who} holds the power-off back, and the car is watched")


def await_power_off():
    """The next boot looks into the journal for how this one ended."""
    PASSED.touch()
    time.sleep(420)
    raise AssertionError("it did not power off")


def assert_powered_off():
    last_boot = run("journalctl --boot -1 --output cat")
    assert "Reached target poweroff.target" in last_boot
    assert "Powering off" in log(-1)


def crash():
    for end in ("kill -s KILL", "kill -s SEGV", "kill -s ABRT", "kill -s TERM", "restart"):
        before = unit("MainPID")
        run(f"systemctl {end} cabinwatch")
        wait_for(
            lambda before=before: unit("MainPID") != before and unit("SubState") == "running",
            "the restart",
        )
    run(f"systemctl stop cabinwatch && rm /var/lib/cabinwatch/last-good* && mv {CONFIG} /run/kept")
    run("! systemctl start cabinwatch")
    wait_for(lambda: "status=1/FAILURE" in log(), "an exit with status 1")
    run(f"mv /run/kept {CONFIG} && systemctl restart cabinwatch")
    assert "poweroff.target" not in run("journalctl --boot --output cat; systemctl list-jobs")
    print("ok  killed, crashed, aborted, failed, stopped and restarted: none of them powers off")


def be_held(new, phone):
    log_in()
    drive_and_get_out(phone)
    assert_held_by("ann (login)", phone)
    setup = open_setup()
    wait_for(lambda: "cabinwatch setup" in run("systemd-inhibit --list"), "setup's inhibitor")
    run("systemctl stop login")
    assert_held_by("cabinwatch setup (setup)", phone)
    upgrade = subprocess.Popen([f"{new}/scripts/install"], stdout=subprocess.DEVNULL)
    wait_for(lambda: "installer" in run("systemd-inhibit --list"), "the installer's inhibitor")
    setup.kill()
    setup.wait()
    assert_held_by("cabinwatch installer (program)", phone)
    run("systemctl mask --runtime poweroff.target")  # For what comes next.
    assert upgrade.wait() == 0
    wait_for(lambda: "cabinwatch" not in run("systemd-inhibit --list"), "the inhibitors to end")


def fail_to_power_off(phone):
    wait_for(lambda: "sleep_failed" in [e["fault"] for e in phone.events], "the fault")
    assert any(state["asleep"] for state in phone.states)
    wait_for(lambda: phone.states[-1]["occupied"] is False, "the watch")
    assert not phone.states[-1]["asleep"]
    run("systemctl unmask --runtime poweroff.target")
    print("ok  the power-off is refused: the owner hears of it, and the car is watched")


def park(new):
    for name, text in PI_DROP_INS.items():
        (path := Path("/usr/lib/systemd", name)).parent.mkdir(exist_ok=True)
        path.write_text(text)
    run(f"[ -e /opt/cabinwatch/current ] || {new}/scripts/install")
    run("systemctl stop cabinwatch && rm -rf /var/lib/cabinwatch/*")
    run(f"install -d -o cabinwatch {CAR} && cd {CAR} && echo on > ignition && echo off > door")
    (CAR / "scene").write_text("SCENE=empty")
    add_unit("radar", RADAR_UNIT)
    configure(FILE_DOOR)
    run("systemctl start radar cabinwatch")
    phone = listen()
    crash()
    be_held(new, phone)
    fail_to_power_off(phone)

    configure(FILE_DOOR, login_hold_s=LOGIN_HOLD_S)
    log_in()
    run("systemctl restart cabinwatch")
    drive_and_get_out(phone)
    (CAR / "scene").write_text("SCENE=infant")
    add_unit("slow-network", SLOW_NETWORK_UNIT)
    await_power_off()


def wake(_):
    booted_s = int(run("systemctl show --value --property UserspaceTimestampMonotonic")) / 1e6
    phone = listen()
    assert_powered_off()
    print("ok  after an all-clear it powered off, though a login was forgotten")
    assert run("systemctl show --value --property RuntimeWatchdogUSec") == "14s"
    print("ok  the journal and the watchdog are as the installer set them, over Pi OS's drop-ins")

    started_s = int(unit("ActiveEnterTimestampMonotonic")) / 1e6 - booted_s
    network = "systemctl show network.target --value --property ActiveEnterTimestampMonotonic"
    network_s = int(run(network)) / 1e6 - booted_s
    assert started_s < network_s
    print(f"ok  watching {started_s:.1f} s after the boot; the network came at {network_s:.0f} s")

    wait_for(lambda: "warning" in [event["type"] for event in phone.events], "the warning")
    warned_s = time.monotonic() - booted_s
    assert warned_s <= ENTRY_GRACE_S + 15, warned_s
    assert [event for event in phone.events if event["fault"]] == []
    print(f"ok  someone inside: warned {warned_s:.0f} s after the boot; grace {ENTRY_GRACE_S} s")
    run("systemctl disable --quiet slow-network && systemctl stop cabinwatch")
    run("rm -r /var/lib/cabinwatch/*")
    (CAR / "scene").write_text("SCENE=empty")
    (CAR / "ignition").write_text("on")
    configure(MQTT_DOOR)
    door("off")


def try_a_wake(_):
    phone = listen()
    drive_and_get_out(phone)
    time.sleep(SLEEP_AFTER_S + 20)
    assert "Going to sleep" not in log()
    assert "sleep_refused" in phone.states[-1]["faults"]
    print("ok  a door by MQTT: sleep is refused until a wake is proved")
    log_in()
    open_setup()
    assert "A trial sleep is about to begin" in run("cabinwatch prove-wake")
    add_unit(
        "open-door",
        "[Unit]\nAfter=mosquitto.service\nBefore=cabinwatch.service\n[Service]\nType=oneshot\n"
        "ExecStart=mosquitto_pub --qos 1 --retain -t car/door -m on\n"
        "[Install]\nWantedBy=multi-user.target\n",
    )
    await_power_off()


def confirm_the_wake(_):
    phone = listen()
    assert_powered_off()
    wait_for(lambda: "--confirm" in run("cabinwatch prove-wake </dev/null"), "the trial's result")
    wait_for(lambda: "sleep_refused" in phone.states[-1]["faults"], "the fault")
    run("cabinwatch prove-wake --confirm")
    wait_for(lambda: not phone.states[-1]["faults"], "the fault to end")
    print("ok  a trial sleep, a boot with the door open and the owner's word prove the wake")


STAGES = {stage.__name__: stage for stage in (park, wake, try_a_wake, confirm_the_wake)}

if __name__ == "__main__":
    in_the_container(STAGES[sys.argv[1]], sys.argv[2])
