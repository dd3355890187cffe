"""Watch the cabin: the daemon."""

import sys
from pathlib import Path

import click

from cabinwatch.cli.options import config_path_option
from cabinwatch.daemon.early_start import EarlyStart
from cabinwatch.daemon.last_good import load_or_fall_back
from cabinwatch.daemon.removed_routes import tell_removed_routes
from cabinwatch.daemon.systemd import log_to_stderr


@click.command()
@config_path_option
def run(path: Path) -> None:
    """Watch the cabin until stopped by SIGTERM or Ctrl-C.

    A missing radar, broker or input is a fault: it is logged and published, and tried again for
    ever. So is a mistake in the configuration, for which the last one that worked stands in. Only
    a configuration that has never worked ends it.

    With power.sleep_after_s it exits with status 100 when the Pi may sleep. It is the systemd unit
    that then powers off.
    """
    log_to_stderr()
    config, standing_faults = load_or_fall_back(path)
    start = EarlyStart(config)
    tell_removed_routes(config)
    # numba loads scipy and a second BLAS if it finds them. No kernel uses either.
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    # After the configuration, so that a mistake in it is told without waiting for numba.
    from cabinwatch.daemon.service import serve
    from cabinwatch.daemon.sleep import EXIT_STATUS

    if serve(config, standing_faults, start):
        sys.exit(EXIT_STATUS)
