"""Watch the cabin: the daemon."""

import sys
from pathlib import Path

import click

from cabinwatch.config import DEFAULT_PATH, load_config


@click.command()
@click.option(
    "--config",
    "path",
    type=click.Path(path_type=Path, readable=False),
    default=DEFAULT_PATH,
    show_default=True,
    metavar="FILE",
    help="The configuration.",
)
def run(path: Path) -> None:
    """Watch the cabin until stopped by SIGTERM or Ctrl-C.

    Only a wrong configuration ends it. A missing radar, broker or input is a fault: it is logged
    and published once, and tried again for ever.
    """
    config = load_config(path)
    # numba loads scipy and a second BLAS if it finds them. No kernel uses either.
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    # After the configuration, so that a mistake in it is told without waiting for numba.
    from cabinwatch.daemon.service import serve
    from cabinwatch.daemon.systemd import log_to_stderr

    log_to_stderr()
    serve(config)
