"""Options that several commands share."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from cabinwatch.detection.settings import Zone
from cabinwatch.errors import CabinwatchError
from cabinwatch.recordings.hints import Orientation
from cabinwatch.recordings.samples import SampleKind

if TYPE_CHECKING:
    from cabinwatch.config import Config

_Command = TypeVar("_Command", bound=Callable[..., Any])
_MAX_RANGE_M = 10


_RECORDING_OPTIONS = (
    click.option(
        "--fps",
        "frame_rate_hz",
        type=float,
        metavar="F",
        help="Frames a second, if the recording does not say.",
    ),
    click.option(
        "--start",
        "start_m",
        type=float,
        metavar="METRES",
        help="The range of the first bin, if the recording does not say.",
    ),
    click.option(
        "--bin-length",
        "bin_length_m",
        type=float,
        metavar="METRES",
        help="The distance between two bins, if the recording does not say.",
    ),
    click.option(
        "--carrier",
        "carrier_ghz",
        type=float,
        metavar="GHZ",
        help="The radar's carrier frequency, if the recording does not say.",
    ),
    click.option(
        "--samples",
        type=click.Choice(SampleKind, case_sensitive=False),
        help="What a row of real numbers holds, if its content does not show.",
    ),
    click.option(
        "--variable",
        metavar="NAME",
        help="Which of a file's matrices, sensors or antennas to read.",
    ),
    click.option(
        "--columns",
        metavar="FIRST-LAST",
        help="Which values of a matrix's frames are the radar's samples, counted from 1.",
    ),
    click.option(
        "--orientation",
        type=click.Choice(Orientation, case_sensitive=False),
        help="Whether a matrix's frames are its rows or its columns.",
    ),
    click.option(
        "--chirp",
        "chirp_ghz",
        type=(float, float),
        metavar="FROM TO",
        help="Each frame of a matrix is an FMCW chirp over these frequencies, in GHz.",
    ),
)


def recording_options(command: _Command) -> _Command:
    """Adds the options of `open_recording`, under its names for them."""
    for option in reversed(_RECORDING_OPTIONS):
        command = option(command)
    return command


def config_path_option(command: _Command) -> _Command:
    """Adds `path: Path`, not yet loaded, for commands that cannot do without a configuration."""
    from cabinwatch.config import DEFAULT_PATH  # Slow to import, and seldom needed.

    return click.option(
        "--config",
        "path",
        type=click.Path(path_type=Path, readable=False),
        default=DEFAULT_PATH,
        show_default=True,
        metavar="FILE",
        help="The configuration.",
    )(command)


def _to_zone(
    _: click.Context, __: click.Parameter, ends: tuple[float, float] | None
) -> Zone | None:
    if ends is None:
        return None
    if not 0 <= ends[0] < ends[1] <= _MAX_RANGE_M:
        raise click.BadParameter(f"give NEAR, then FAR, in metres from 0 to {_MAX_RANGE_M}.")
    try:
        return Zone(near_m=ends[0], far_m=ends[1])
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from error


def _to_config(_: click.Context, __: click.Parameter, path: Path | None) -> "Config | None":
    if path is None:
        return None
    from cabinwatch.config import load_config  # Slow to import, and seldom needed.

    return load_config(path)


def _to_plot(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    """Refuse now what would otherwise fail only after all the work."""
    if path is None:
        return None
    if path.suffix.lower() not in (".png", ".pdf"):
        raise click.BadParameter("give a name that ends in .png or .pdf.")
    if not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {path.parent}; create it first.")
    if find_spec("matplotlib") is None:
        raise CabinwatchError(
            "--plot needs matplotlib. Add the study extra: pip install matplotlib"
        )
    return path


zone_option = click.option(
    "--zone",
    type=(float, float),
    metavar="NEAR FAR",
    callback=_to_zone,
    help="The distances in metres between which life counts.",
)
"""Adds `zone: Zone | None`."""

config_option = click.option(
    "--config",
    type=click.Path(path_type=Path),
    metavar="FILE",
    callback=_to_config,
    help="A configuration from which to take what the options leave out.",
)
"""Adds `config: Config | None`, loaded."""

plot_option = click.option(
    "--plot",
    "plot_path",
    type=click.Path(path_type=Path, dir_okay=False),
    metavar="FILE",
    callback=_to_plot,
    help="Draw a picture, as .png or .pdf.",
)
"""Adds `plot_path: Path | None`."""
