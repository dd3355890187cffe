"""`cabinwatch doctor`"""

from pathlib import Path

import click

from cabinwatch.checks.examination import examine
from cabinwatch.checks.findings import Grade
from cabinwatch.cli.options import config_path_option
from cabinwatch.config import load_config
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.progress import printable

_LABELS = {
    Grade.OK: click.style("ok  ", fg="green"),
    Grade.WARNING: click.style("WARN", fg="yellow", bold=True),
    Grade.FAILED: click.style("FAIL", fg="red", bold=True),
}


@click.command()
@config_path_option
def doctor(path: Path) -> None:
    """Check each part, from the configuration and radar to the phone, and say how to mend it.

    Exits 0 unless a check fails; a warning is no failure. It sounds nothing.
    """
    failed = []
    for finding in examine(path, load_config(path)):
        click.echo(f"{_LABELS[finding.grade]}  {finding.part:<13}  {printable(finding.text)}")
        if finding.grade is Grade.FAILED:
            failed.append(finding.part)
    if failed:
        raise CabinwatchError(f"Not ready: mend {', '.join(failed)} as shown, and check again.")
