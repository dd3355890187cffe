"""Runs a released commit, and keeps what it wrote: python make_fixtures.py 0ab6328 v0_1

The folder must hold a program.py and an alarm_states.py already, written against that release. Run
this once for each release, and never edit what it writes.
"""

import base64
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

HERE = Path(__file__).resolve().parent
CABINWATCH = [sys.executable, "-c", "from cabinwatch.cli.main import main; main()"]
USUAL_CONFIG = Path("/etc/cabinwatch/cabinwatch.yaml")
CONFIG = """\
vehicle: {{id: car, name: Old car}}
radar: {{port: ./radar, frame_rate_hz: 10, end_m: 2.0}}
ignition: {{source: file, path: ignition}}
alarm: {{exit_grace_s: 1, escalate_after_s: 2}}
mqtt: {{host: 127.0.0.1, port: {port}}}
push: {{url: "http://127.0.0.1:{port}/owner"}}
state_dir: state
"""


class Release:
    def __init__(self, commit, work):
        archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parents[1])
        subprocess.run(["tar", "-x", "-C", work], input=archive, check=True)
        self.work = work
        path = os.pathsep.join(str(work / name) for name in ("src", "tests"))
        self._options = {"cwd": work, "env": os.environ | {"PYTHONPATH": path}}
        home = self.run(sys.executable, "-c", "import cabinwatch; print(cabinwatch.__file__)")
        assert home.startswith(str(work)), f"{home} is not the released code"

    def run(self, *command, **options):
        return subprocess.check_output(command, text=True, **self._options | options)

    @contextmanager
    def running(self, *args, until):
        with subprocess.Popen([*CABINWATCH, *args], **self._options) as process:
            try:
                while not until():
                    assert process.poll() is None, f"{args[0]} ended"
                    time.sleep(0.1)
                yield
            finally:
                process.terminate()

    def radar(self, scene):
        link = self.work / "radar"
        options = "--scene", scene, "--link", link, "--speed", "4"
        return self.running("emulate", *options, until=link.exists)


def make(release, folder, deaf_port):
    work, config = release.work, ("--config", "car.yaml")
    (work / "car.yaml").write_text(CONFIG.format(port=deaf_port))
    (work / "ignition").write_text("off")
    with release.radar("empty"):
        release.run(*CABINWATCH, "record", *config, "--seconds", "60", "--output", "empty.rec")
    release.run(*CABINWATCH, "calibrate", "--empty", "empty.rec", "--output", "calibration.yaml")
    state = work / "state/alarm.json"
    with release.radar("infant"):
        release.run(*CABINWATCH, "record", *config, "--seconds", "22", "--output", "infant.rec")
        with release.running(
            "run", *config, until=lambda: state.exists() and '"alarm"' in state.read_text()
        ):
            time.sleep(1)  # For the outbox.
    for copy in work.glob("state/last-good-config.json"):
        # It names the original, in base64: make that the service's file and not this machine's.
        ours, usual = (base64.b64encode(bytes(path)) for path in (work / "car.yaml", USUAL_CONFIG))
        copy.write_bytes(copy.read_bytes().replace(ours, usual))
    for name in ("infant.rec", "calibration.yaml", "config/blueprint.yaml"):
        shutil.copy(work / name, folder)
    for name in ("state", "docs/schemas"):
        shutil.copytree(work / name, folder / Path(name).name, dirs_exist_ok=True)
    printed = {
        "cabinwatch.yaml": release.run(*CABINWATCH, "example", "config"),
        "surface.txt": release.run(sys.executable, HERE / "surface.py"),
        "program.json": release.run(sys.executable, "program.py", cwd=folder),
        "alarm_states.json": release.run(sys.executable, folder / "alarm_states.py"),
    }
    for name, text in printed.items():
        (folder / name).write_text(text)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work, socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # It never listens, so events stay in the outbox.
        make(Release(sys.argv[1], Path(work)), HERE / sys.argv[2], deaf.getsockname()[1])
