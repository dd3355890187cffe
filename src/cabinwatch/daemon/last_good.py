"""The last configuration that worked, so that a typo and a restart never leave a car unwatched."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec

from cabinwatch.config import SERVICE_STATE_DIR, Config, load_config
from cabinwatch.daemon.removed_routes import note_removed_routes
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.groundwork.yamlfile import convert_yaml
from cabinwatch.groundwork.yamltree import YamlError, decode

CONFIG_UNUSABLE = "config_unusable"
CONFIG_CUT_SHORT = "config_cut_short"
COPY_NAME = "last-good-config.json"

_PRIVATE = 0o600  # It may hold passwords.
_MOST_BYTES = 1_000_000
_STATE_DIR = re.compile(r"""(?m)^[^#\n]*?\bstate_dir["']?[ \t]*:\s*["']?([^\n"'#,}]+)""")

_log = logging.getLogger(__name__)


class _Copy(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    version: Literal[1]
    path: bytes
    """Of the original. A copy stands in for no other file."""
    text: str
    """The text and not its values, so that it gets the defaults of whichever version reads it."""
    cut_at: int | None = None
    """The last start ran on only so many characters of it."""


def load_or_fall_back(path: Path) -> tuple[Config, dict[str, str]]:
    """The configuration to run on, and the fault to report if something is amiss with `path`.

    Raises CabinwatchError if that file has a mistake, and has never worked.
    """
    original = Path(os.path.abspath(path))  # noqa: PTH100  # Unlike `absolute`, it undoes "..".
    try:
        config = load_config(path)
    except CabinwatchError as mistake:
        if (older := _find_copy(original)) is None:
            raise
        advice = "Until it is mended and cabinwatch restarted, the last one that worked"
        line = f"The configuration has a mistake. {mistake} {advice} is used."
        return convert_yaml(older.text, Config, original.parent), {CONFIG_UNUSABLE: line}
    faults: dict[str, str] = {}
    try:
        text, _ = decode(original.read_bytes())
        if convert_yaml(text, Config, original.parent) == config:  # Or it has just been edited.
            older = _read_copy(config.state_dir / COPY_NAME, original) or _find_copy(original)
            copy, faults = _compare(older, text, original, config)
            config.state_dir.mkdir(parents=True, exist_ok=True)
            if older:
                note_removed_routes(older.text[: older.cut_at], original.parent, config)
            _keep_copy(config.state_dir / COPY_NAME, msgspec.json.encode(copy))
    except (OSError, YamlError) as error:
        _log.warning("Cannot keep a copy of the configuration in %s: %s", config.state_dir, error)
    return config, faults


def _compare(
    older: _Copy | None, text: str, original: Path, config: Config
) -> tuple[_Copy, dict[str, str]]:
    """The copy to keep, and the fault if the file has newly lost its end.

    A write that was cut off looks just as if the last lines had been deleted on purpose. So the
    file is obeyed, but the owner is told, and the whole one stays in reserve.
    """
    if older and older.text.startswith(text):
        whole = convert_yaml(older.text, Config, original.parent)
        lost = [
            key for key in Config.__struct_fields__ if getattr(whole, key) != getattr(config, key)
        ]
        if lost:
            line = (
                f"The configuration ends sooner than it did, which changes {', '.join(lost)}. "
                "If that was not meant, put the rest back. Either way, restart cabinwatch."
            )
            faults = {} if older.cut_at == len(text) else {CONFIG_CUT_SHORT: line}
            return msgspec.structs.replace(older, cut_at=len(text)), faults
    return _Copy(version=1, path=bytes(original), text=text), {}


def _keep_copy(copy: Path, content: bytes) -> None:
    if not copy.exists():
        copy.touch(_PRIVATE)
    copy.chmod(_PRIVATE)
    if copy.read_bytes() != content:  # Spares the card a write at every start.
        write_atomically(copy, content)


def _find_copy(original: Path) -> _Copy | None:
    copies = (_read_copy(folder / COPY_NAME, original) for folder in _places_to_look(original))
    return next(filter(None, copies), None)


def _places_to_look(original: Path) -> Iterator[Path]:
    """The folder that `state_dir` names, if that much of the file can be read.

    Then the folders beside the file, and those of the service, with the newest copy first.
    """
    with suppress(OSError, YamlError), original.open("rb") as file:
        text, _ = decode(file.read(_MOST_BYTES))
        for name in map(str.strip, _STATE_DIR.findall(text)):
            yield original.parent / os.path.expanduser(name)  # noqa: PTH111  # It never raises.
    with suppress(OSError):
        copies = [*original.parent.glob(f"*/{COPY_NAME}"), *SERVICE_STATE_DIR.rglob(COPY_NAME)]
        for copy in sorted(copies, key=lambda each: each.stat().st_mtime, reverse=True):
            yield copy.parent


def _read_copy(copy: Path, original: Path) -> _Copy | None:
    with suppress(OSError, ValueError, msgspec.DecodeError, YamlError):
        # A folder beside the file may be one in which anyone can write.
        if copy.stat().st_uid == os.geteuid():
            kept = msgspec.json.decode(copy.read_bytes(), type=_Copy)
            if kept.path == bytes(original):
                convert_yaml(kept.text, Config, original.parent)
                return kept
    return None
