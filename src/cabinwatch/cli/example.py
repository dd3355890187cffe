"""`cabinwatch example`"""

from importlib.resources import files

import click

# In a checkout these are links into config/ and systemd/. A wheel holds copies.
_FILES = {
    "config": "cabinwatch.yaml",
    "unit": "cabinwatch.service",
    "udev": "70-cabinwatch.rules",
    "blueprint": "blueprint.yaml",
    "mosquitto": "mosquitto.conf",
    "acl": "mosquitto.acl",
}


@click.command()
@click.argument("name", type=click.Choice(list(_FILES)), default="config")
def example(name: str) -> None:
    """Print a file to start from: the configuration, the systemd unit, the udev rule, the Home
    Assistant blueprint, or Mosquitto's configuration or access list."""
    click.echo(files("cabinwatch").joinpath("examples", _FILES[name]).read_bytes(), nl=False)
