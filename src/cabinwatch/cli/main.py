"""The entry point. A command's module is imported only when it runs, so help is instant."""

import importlib
import os
import sys

import click

from cabinwatch.errors import CabinwatchError
from cabinwatch.outputs.link import wait_longer_for_name_servers
from cabinwatch.version import __version__

_SUMMARIES = {
    "run": "Watch the cabin: the daemon.",
    "setup": "Set up the car from a phone.",
    "demo": "Play a parking with no hardware.",
    "doctor": "Check the installation and say how to mend it.",
    "monitor": "Show what the radar and the inputs see, live.",
    "calibrate": "Measure a vehicle's threshold curve.",
    "prove-wake": "Show that a door wakes the Pi, so that it may sleep.",
    "watch": "Follow one vehicle or a fleet over MQTT.",
    "send": "Send ack, snooze, checked or test to a vehicle.",
    "record": "Save live frames.",
    "analyze": "Run the detector over recordings.",
    "replay": "Play recordings through the daemon.",
    "compare": "Run every published method on a recording.",
    "emulate": "Serve a recording or a scene as a radar on a pty.",
    "example": "Print the example configuration, unit or blueprint.",
}
_INTERRUPTED = 130


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _SUMMARIES:
            return None
        name = cmd_name.replace("-", "_")
        command: click.Command = getattr(importlib.import_module(f"cabinwatch.cli.{name}"), name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_SUMMARIES.items()))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="cabinwatch")
def cabinwatch() -> None:
    """Raise an alarm when something keeps breathing in a parked car."""


def main() -> None:
    # Our matrices are tiny: BLAS threads would only spin. This must precede numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    wait_longer_for_name_servers()
    try:
        sys.exit(cabinwatch(prog_name="cabinwatch", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(error.exit_code)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "cabinwatch"
        _fail(f"{error.format_message()} See '{command} --help'.", error.exit_code)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except (CabinwatchError, OSError) as error:
        _fail(str(error), 1)
    except click.Abort:
        sys.exit(_INTERRUPTED)


def _fail(message: str, exit_code: int) -> None:
    click.echo(f"cabinwatch: {' '.join(message.split())}", err=True)
    sys.exit(exit_code)
