"""The daemon's life: the clock, waiting, signals and systemd."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from cabinwatch.config import Config
from cabinwatch.daemon.early_start import EarlyStart
from cabinwatch.daemon.loop import STATE_VOLATILE, Daemon
from cabinwatch.daemon.parts import Parts
from cabinwatch.daemon.power import PowerControl
from cabinwatch.daemon.systemd import Notifier
from cabinwatch.daemon.wakeup import Wakeup
from cabinwatch.detection.detector import warm_up
from cabinwatch.groundwork.mounts import why_volatile
from cabinwatch.version import __version__

_LOADING_S = 20.0
"""For a detector that need only be read from its cache: an ordinary restart must not ring."""
_GLANCE_S = 0.1
_LONGEST_SLEEP_S = 0.6
"""A streaming radar wakes the loop sooner than this, so the loop does not also wake itself."""
_log = logging.getLogger(__name__)


def serve(config: Config, standing_faults: dict[str, str], start: EarlyStart) -> bool:
    """Watches until SIGTERM, SIGINT or sleep, and says whether it was sleep.

    `standing_faults` last as long as that.
    """
    _log.info("cabinwatch %s, for %s", __version__, config.vehicle.id)
    start.imported()
    wakeup, notifier = start.wakeup, Notifier()
    if cause := why_volatile(config.state_dir):
        line = f"A reboot would forget an alarm, and the Pi cannot sleep: {cause}"
        standing_faults = standing_faults | {STATE_VOLATILE: line}
    power = PowerControl(config, start.note)
    parts = Parts.from_config(config, wake=wakeup.notify, started_radar=start.radar, power=power)
    resume = parts.store.load(time.monotonic())
    # With a cold cache, compiling takes minutes on a small Pi. A car that is in use cannot wait
    # that long: the loop turns with the radar off, so an alarm goes on and blindness is told.
    compiling = threading.Thread(target=_warm_up, args=(wakeup,), name="compiling", daemon=True)
    if resume is None:
        _warm_up_unless_stopped(wakeup)
    _on_stop_signal(wakeup.request_stop)
    if resume is not None:
        compiling.start()
        _wait_for(compiling, wakeup, 0.0 if resume.status.raised else _LOADING_S)
    asleep = False
    if not wakeup.stopping:
        with Daemon(
            parts,
            config.alarm,
            time.monotonic(),
            resume=resume,
            standing_faults=standing_faults,
            vehicle=config.vehicle,
        ) as daemon:
            _loop(daemon, wakeup, notifier, can_look=lambda: not compiling.is_alive())
            notifier.send("STOPPING=1")
        asleep = daemon.asleep
    start.close()
    if compiling.is_alive():
        os._exit(0)  # All is saved, and an orderly exit would pull LLVM from under that thread.
    return asleep


def _wait_for(compiling: threading.Thread, wakeup: Wakeup, longest_s: float) -> None:
    until_s = time.monotonic() + longest_s
    while compiling.is_alive() and not wakeup.stopping and time.monotonic() < until_s:
        compiling.join(_GLANCE_S)


def _on_stop_signal(handler: Callable[..., None]) -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, handler)


def _warm_up(wakeup: Wakeup) -> None:
    try:
        warm_up()
    except Exception:
        if not wakeup.stopping:  # If it fails on real frames too, that will be a fault.
            _log.exception("Could not prepare the detector")


def _warm_up_unless_stopped(wakeup: Wakeup) -> None:
    def interrupt(*_: object) -> None:
        wakeup.request_stop()
        raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        _on_stop_signal(interrupt)
        _warm_up(wakeup)


def _loop(daemon: Daemon, wakeup: Wakeup, notifier: Notifier, can_look: Callable[[], bool]) -> None:
    shown = None
    while not wakeup.stopping:
        now_s = time.monotonic()
        state = daemon.step(now_s, looking=can_look())
        if daemon.asleep:
            _log.info("Powering off until a door or the ignition wakes the Pi")
            return
        summary = ", ".join((state.status, *state.faults))
        if shown is None:
            notifier.send("READY=1")
        if summary != shown:
            shown = summary
            notifier.send(f"STATUS={summary}")
        # What still works goes on, and tells the owner, until the watchdog restarts us.
        if daemon.healthy:
            notifier.feed_watchdog(now_s)
        wakeup.wait(_LONGEST_SLEEP_S)
