"""`cabinwatch prove-wake`"""

import sys
from pathlib import Path

import click

from cabinwatch.cli.options import config_path_option
from cabinwatch.config import load_config
from cabinwatch.daemon.wake_proof import QUESTION, Stage, WakeProof
from cabinwatch.errors import CabinwatchError


@click.command()
@config_path_option
@click.option("--again", is_flag=True, help="Void the proof that there is, and begin a new trial.")
@click.option("--confirm", is_flag=True, help="Say that the door alone woke the Pi.")
@click.option("--cancel", is_flag=True, help="Call the trial off, or void the proof.")
def prove_wake(path: Path, again: bool, confirm: bool, cancel: bool) -> None:
    """Show that a door wakes the Pi, which it must before the Pi may sleep.

    It asks the running service for one trial sleep, which begins once the car is shut and seen
    empty. Wake the Pi by a door, and run this again to confirm.
    """
    if again + confirm + cancel > 1:
        raise click.UsageError("Give only one of --again, --confirm and --cancel.")
    config = load_config(path)
    proof = WakeProof(config)
    progress = proof.progress()
    if progress.stage is Stage.NO_DOOR:
        raise CabinwatchError(progress.text)
    if cancel:
        progress = proof.withdraw()
    elif confirm:
        progress = proof.confirm()
    elif again or progress.stage is Stage.UNPROVED:
        progress = proof.request()
    elif progress.stage is Stage.WOKE and sys.stdin.isatty():
        progress = proof.confirm() if click.confirm(QUESTION) else proof.withdraw()
    click.echo(progress.text)
    if progress.allows_sleep and config.power.sleep_after_s is None:
        click.echo("To let it sleep, set power.sleep_after_s and restart the service.")
