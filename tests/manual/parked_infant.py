"""The installed daemon on the emulator's infant, with short timers and the ignition on."""

import json
import subprocess

from support.command import wait_for


def start_daemon(stack, folder, **config):
    def start(*arguments):
        process = stack.enter_context(subprocess.Popen(["cabinwatch", *arguments]))
        stack.callback(process.kill)
        return process

    (folder / "ignition").write_text("on")
    (folder / "temp1_input").write_text("21500")
    quick = {"exit_grace_s": 1, "escalate_after_s": 2, "recheck_s": 3, "entry_grace_s": 0}
    config |= {
        "radar": {"port": folder / "radar"},
        "ignition": {"source": "file", "path": folder / "ignition", "debounce_s": 0},
        "temperature": {"path": folder / "temp1_input"},
        "alarm": quick | config.get("alarm", {}),
        "state_dir": folder / "state",
    }
    text = json.dumps(config, default=str, ensure_ascii=False)
    (folder / "car.yaml").write_text(text, encoding="utf-8")
    start("emulate", "--scene", "infant", "--link", folder / "radar")
    wait_for((folder / "radar").exists, "the emulator")
    return start("run", "--config", folder / "car.yaml")
