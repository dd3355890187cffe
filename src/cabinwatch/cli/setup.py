"""`cabinwatch setup`"""

import io
import logging
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cabinwatch.config import DEFAULT_PATH
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.progress import printable

if TYPE_CHECKING:
    from cabinwatch.setup.session import SetupSession

_EXTRA = ("bottle", "matplotlib", "segno", "waitress")


@click.command()
@click.option(
    "--config",
    "path",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help=f"The configuration to write.  [default: {DEFAULT_PATH}; with --demo, a temporary one]",
)
@click.option(
    "--host",
    metavar="ADDRESS",
    help="Where to listen.  [default: the local networks; with --demo, this machine only]",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8642,
    show_default=True,
    help="0 takes any that is free.",
)
@click.option("--demo", is_flag=True, help="Try it on an emulated car, with buttons to work it.")
def setup(path: Path | None, host: str | None, port: int, demo: bool) -> None:
    """Serve a page on which a phone sets up the radar, wires, seats, phones and sleep.

    While the page has the radar, the car is not watched. However setup ends, a service that was
    running is started again.
    """
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise CabinwatchError(
            f"setup needs {', '.join(missing)}. In a clone, add its extra: pip install '.[setup]'"
        )
    from cabinwatch.setup.addresses import LOOPBACK
    from cabinwatch.setup.draft import Draft
    from cabinwatch.setup.running import run_setup
    from cabinwatch.setup.service import service_for
    from cabinwatch.setup.session import Ending

    for name in ("cabinwatch", "waitress.queue"):  # Faults are on the page.
        logging.getLogger(name).setLevel(logging.ERROR)
    with ExitStack() as stack:
        if demo:
            from cabinwatch.cli.demo_broker import embedded_broker
            from cabinwatch.setup.demo.car import demo_car

            car = stack.enter_context(demo_car(path, stack.enter_context(embedded_broker())))
            session = run_setup(
                car.draft, car.service, car, host=host or LOOPBACK, port=port, announce=_announce
            )
        else:
            path = path or DEFAULT_PATH
            service = service_for(path)
            session = run_setup(
                Draft(path), service, None, host=host, port=port, announce=_announce
            )
    outcome = "The configuration is saved." if session.saved else "No setting was changed."
    if session.ending is Ending.TIME_UP:
        outcome = f"Its hour is up. {outcome}"
    elif session.ending is Ending.TRIAL_SLEEP:
        outcome += " A trial sleep follows. Run setup again once a door has woken the Pi."
    with suppress(OSError):  # The terminal may be gone.
        click.echo(f"Setup has ended. {outcome} {'' if demo else _watch(session)}".strip())


def _announce(addresses: list[str], session: "SetupSession") -> None:
    import segno

    click.echo("Open this on a phone that is on the same network, or in a browser here:\n")
    for address in addresses:
        click.echo(f"  {printable(address)}")
    code = io.StringIO()
    segno.make(addresses[0], error="L", micro=False).terminal(code, compact=True, border=2)
    with suppress(UnicodeEncodeError):
        # Its blocks are the light squares, whatever colours the terminal has.
        lines = code.getvalue().splitlines()
        click.echo("".join(f"\n  {click.style(line, 'bright_white', 'black')}" for line in lines))
    click.echo(f"\n{_watch(session)} Keep the address to yourself.")
    click.echo("Setup ends by itself after an hour, so save before then. Ctrl-C ends it now.")


def _watch(session: "SetupSession") -> str:
    return "The service is running." if session.pause.watching else "The car is NOT watched."
