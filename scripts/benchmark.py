"""Measures CPU time and memory on any Linux machine, with the simulator and the emulator.

Run it as scripts/benchmark [PART...].
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import copy
import logging
import platform
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import yaml

from cabinwatch import Detector, Frames, open_recording
from cabinwatch.cli.demo_broker import embedded_broker
from cabinwatch.config import load_config
from cabinwatch.daemon.loop import Daemon
from cabinwatch.daemon.parts import Parts
from cabinwatch.detection.detector import warm_up
from cabinwatch.radar.acquisition import Capture
from cabinwatch.recordings.writer import RecordingWriter
from cabinwatch.simulation.cabins.scenes import DEFAULT_FORMAT, simulate
from cabinwatch.simulation.devices.emulator import Emulator
from support.command import CABINWATCH
from support.kernels import cases

HOUR_S = 3600
BATCH = 7  # Frames, as the acquisition thread hands them on.
RUNS = 5
SETTLING_S = 110  # The detector looks twice as often for its first two minutes.
SCENES = ("empty", "infant", "wind", "draught", "struggling", "rain", "branches")
COSTLIEST = "branches"
# The daemon, which prints its clocks at its first reading. It imports nothing ahead of its time.
UNTIL_FIRST_READING = """
import os, sys, threading, time
def listen():
    while not hasattr(module := sys.modules.get("cabinwatch.daemon.detecting"), "GuardedDetector"):
        time.sleep(0.02)
    process = module.GuardedDetector.process
    def tell(*arguments):
        if process(*arguments):
            print(time.monotonic(), time.process_time(), flush=True)
            os._exit(0)
        return []
    module.GuardedDetector.process = tell
threading.Thread(target=listen, daemon=True).start()
from cabinwatch.cli.main import main
main()
"""
SLEEP_NOTE = '{"version": 1, "boot": null, "unix_time_s": 0, "told": {}, "rebounds": 0}'


def report(what: str, figure: str) -> None:
    print(f"{what:52}{figure}", flush=True)


def batches(scene: str, seconds: float | None) -> Iterator[Frames]:
    for frames in simulate(scene, seconds=seconds):
        yield from (frames[start : start + BATCH] for start in range(0, len(frames), BATCH))


def memory_mib(pid: int | str, field: str = "VmRSS") -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) / 1024 for line in lines if line.startswith(field))


def cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


@contextmanager
def configured(folder: Path) -> Iterator[Path]:
    """A parked car's configuration, with a broker running."""
    (folder / "ignition").write_text("off")
    with embedded_broker() as mqtt:
        config = {
            "vehicle": {"id": "benchmark"},
            "radar": {"port": str(folder / "radar")},
            "ignition": {"source": "file", "path": "ignition"},
            "alarm": {"exit_grace_s": 1, "escalate_after_s": 1},
            "mqtt": {"host": mqtt.host, "port": mqtt.port, "protocol": mqtt.protocol},
            "state_dir": "state",
        }
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        yield folder / "config.yaml"


def detector(_: Path) -> None:
    for scene in SCENES:
        stream, times_s = list(batches(scene, 600)), []
        for _run in range(RUNS):
            watcher, began_s = Detector(DEFAULT_FORMAT), time.process_time()
            for frames in stream:
                watcher.process(frames)
            times_s.append(time.process_time() - began_s)
        each_us = 1e6 * statistics.median(times_s) / sum(map(len, stream))
        report(f"detection and rates, {scene}", f"{each_us:.0f} µs a frame")


def kernels(_: Path) -> None:
    def call_us(function, arguments) -> float:
        call = partial(function, *copy.deepcopy(arguments))
        return 1e6 * min(timeit.repeat(call, number=200, repeat=RUNS)) / 200

    for name, (kernel, reference, arguments) in cases().items():
        numba_us, numpy_us = call_us(kernel, arguments), call_us(reference, arguments)
        report(f"kernel {name}", f"{numba_us:.1f} µs; numpy {numpy_us:.0f} µs")


def wake(folder: Path) -> None:
    runs = []
    (folder / "state").mkdir()
    with configured(folder) as config:
        for _run in range(2 * RUNS + 1):
            (folder / "state/sleep.json").write_text(SLEEP_NOTE)
            with Emulator(DEFAULT_FORMAT, simulate("empty"), link=folder / "radar") as x4:
                command = [sys.executable, "-c", UNTIL_FIRST_READING, "run", "--config", config]
                began_s = time.monotonic()
                process = subprocess.Popen(
                    command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
                )
                while not x4.streaming and process.poll() is None:
                    time.sleep(0.01)
                streaming_s = time.monotonic() - began_s
                read_s, used_s = map(float, process.communicate()[0].split())
            runs.append((streaming_s, read_s - began_s, used_s))
    names = "start to first frame", "start to first reading", "CPU time until then"
    for name, times_s in zip(names, zip(*runs, strict=True), strict=True):
        report(f"a wake, {name}", f"{statistics.median(times_s):.2f} s; {max(times_s):.2f} at most")


def daemon(folder: Path) -> None:
    for scene in ("infant", COSTLIEST):
        (folder / scene).mkdir()
        daemon_in_alarm(folder / scene, scene)


def daemon_in_alarm(folder: Path, scene: str) -> None:
    x4 = Emulator(DEFAULT_FORMAT, simulate(scene), link=folder / "radar")
    with (
        configured(folder) as config,
        x4,
        socket.socket(type=socket.SOCK_DGRAM, family=socket.AF_UNIX) as systemd,
    ):
        systemd.bind(str(folder / "notify"))
        systemd.settimeout(300)
        began_s = time.monotonic()
        process = subprocess.Popen(
            [CABINWATCH, "run", "--config", config],
            env=os.environ | {"NOTIFY_SOCKET": str(folder / "notify")},
            stderr=subprocess.DEVNULL,
        )
        try:
            while systemd.recv(999) != b"READY=1":
                pass
            report("start to READY", f"{time.monotonic() - began_s:.1f} s")
            while systemd.recv(999) != b"STATUS=alarm":
                pass
            time.sleep(SETTLING_S)
            began_s, began_cpu_s = time.monotonic(), cpu_s(process.pid)
            time.sleep(120)
            share = (cpu_s(process.pid) - began_cpu_s) / (time.monotonic() - began_s)
            peak_mib = memory_mib(process.pid, "VmHWM")
            report(f"an alarm, {scene}", f"{share:.2%} of a core; {peak_mib:.0f} MiB at most")
        finally:
            process.terminate()
            process.wait()


class SimulatedRadar:
    """Stands in for the acquisition thread, and is the clock."""

    def __init__(self) -> None:
        self.now_s = 0.0
        self._batches = batches("infant", None)

    def take(self) -> Capture:
        frames = next(self._batches)
        self.now_s += len(frames) / DEFAULT_FORMAT.frame_rate_hz
        return Capture(DEFAULT_FORMAT, frames, stream=1)

    def start(self) -> None: ...
    def stop(self) -> None: ...
    def restart(self, reason: str) -> None: ...

    def faults(self, now_s: float) -> dict[str, str]:
        return {}

    def healthy(self, now_s: float) -> bool:
        return True


def day(folder: Path) -> None:
    logging.disable(logging.WARNING)  # The alarm is expected, and would land in the table.
    with configured(folder) as path:
        config, radar = load_config(path), SimulatedRadar()
        parts = Parts.from_config(config, wake=lambda: None, radar=radar, clock=lambda: radar.now_s)
        sizes_mib = []
        with Daemon(parts, config.alarm, radar.now_s) as loop:
            for until_s in (600, 600 + 24 * HOUR_S):
                while radar.now_s < until_s:
                    state = loop.step(radar.now_s)
                sizes_mib.append(memory_mib("self"))
    report(f"24 hours of the loop, in {state.status}", f"{sizes_mib[1] - sizes_mib[0]:+.1f} MiB")


def usage(*command: object, **environment: str) -> tuple[float, float]:
    """Its CPU time in seconds, and its greatest memory in MiB."""
    words, peak_mib = list(map(str, command)), 0.0
    quiet = subprocess.DEVNULL
    with subprocess.Popen(words, stdout=quiet, stderr=quiet, env=os.environ | environment) as run:
        # The kernel's own count of a child's peak starts from the size of its parent.
        while not (ended := os.wait4(run.pid, os.WNOHANG))[0]:
            time.sleep(0.1)
            with suppress(StopIteration):  # It has just ended.
                peak_mib = memory_mib(run.pid, "VmHWM")
    if ended[1]:
        raise SystemExit(f"{' '.join(words)} failed.")
    return ended[2].ru_utime + ended[2].ru_stime, peak_mib


def recordings(folder: Path) -> None:
    for hours in (1, 24):
        path = folder / f"{hours}h"
        with RecordingWriter(path, DEFAULT_FORMAT) as writer:
            for frames in simulate("infant", seconds=hours * HOUR_S):
                writer.write(frames)
        watcher, own_s = Detector(DEFAULT_FORMAT), 0.0
        for frames in open_recording(path).batches():
            began_s = time.process_time()
            watcher.process(frames)
            own_s += time.process_time() - began_s
        with configured(folder) as config:
            for command in ("analyze", "replay"):
                taken_s, peak_mib = usage(CABINWATCH, command, path, "--json", "--config", config)
                figure = f"{taken_s:.1f} s, {taken_s / own_s:.2f} of the detector's"
                report(f"{command}, {hours} h", f"{figure}; {peak_mib:.0f} MiB")
        path.unlink()


def cold(folder: Path) -> None:
    program = "from cabinwatch.detection.detector import warm_up; warm_up()"
    taken_s, peak_mib = usage(sys.executable, "-c", program, NUMBA_CACHE_DIR=str(folder))
    report("compiling, with an empty cache", f"{taken_s:.1f} s; {peak_mib:.0f} MiB")


def help_(_: Path) -> None:
    call = partial(subprocess.run, [CABINWATCH, "--help"], check=True, capture_output=True)
    report("cabinwatch --help", f"{statistics.median(timeit.repeat(call, number=1)):.2f} s")


PARTS = {
    f.__name__.rstrip("_"): f
    for f in (detector, kernels, wake, daemon, day, recordings, cold, help_)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    names = parser.parse_args().parts or list(PARTS)
    if unknown := set(names) - set(PARTS):
        parser.error(f"no part {unknown.pop()}; choose from {', '.join(PARTS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    warm_up()
    for name in names:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[name](Path(folder))


if __name__ == "__main__":
    main()
