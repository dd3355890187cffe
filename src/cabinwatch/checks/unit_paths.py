"""Whether the service can reach the configuration's files from inside its systemd sandbox."""

from collections.abc import Iterator
from pathlib import Path

import msgspec

from cabinwatch.config import DEFAULT_PATH, SERVICE_STATE_DIR, Config
from cabinwatch.errors import CabinwatchError

_HIDDEN_FROM_SERVICE = ("/home", "/root", "/run/user", "/tmp", "/var/tmp")


def refuse_what_the_unit_hides(config: Config) -> None:
    for key, path in _paths(config):
        if any(path.is_relative_to(folder) for folder in _HIDDEN_FROM_SERVICE):
            raise CabinwatchError(
                f"{key} is in a home or temporary folder, which the service cannot see. "
                f"Move it to {DEFAULT_PATH.parent}, or to /run if another program writes it."
            )
    if not config.state_dir.is_relative_to(SERVICE_STATE_DIR):
        raise CabinwatchError(f"The service can only write in {SERVICE_STATE_DIR}. Set state_dir.")


def _paths(section: msgspec.Struct, prefix: str = "") -> Iterator[tuple[str, Path]]:
    for name, value in msgspec.structs.asdict(section).items():
        for each in value if isinstance(value, tuple) else (value,):
            if isinstance(each, Path):
                yield prefix + name, each
            elif isinstance(each, msgspec.Struct):
                yield from _paths(each, f"{prefix}{name}.")
