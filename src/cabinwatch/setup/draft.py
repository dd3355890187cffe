"""The configuration as it will be: the present file, and the changes that the steps have made."""

import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import msgspec

from cabinwatch.checks.results import Part, PartResult, Phone, Results, load_results, results_path
from cabinwatch.config import Config, load_config
from cabinwatch.detection.calibration.curve import Calibration, load_calibration, save_calibration
from cabinwatch.detection.calibration.seats import SeatCheck, load_seats, save_seats
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.storage import write_atomically
from cabinwatch.groundwork.yamlfile import convert_yaml
from cabinwatch.groundwork.yamltree import YamlError, decode
from cabinwatch.setup.editing import Tree, edited, flattened, read_tree

Changes = Mapping[str, object]
"""New values by dotted key. None removes a key."""

_PRIVATE = 0o600
_END = "# The end, as saved by cabinwatch setup.\n"
"""The daemon takes a file that has only lost its last lines for one that was cut short."""
_HIDDEN = "(secret)"
# Named one by one, so that a key that is added later is hidden until someone has thought about it.
_SHOWN_OF_OUTPUTS = {f"mqtt.{key}" for key in ("host", "port", "username", "tls", "protocol")}


@dataclass(frozen=True, slots=True)
class Difference:
    key: str
    before: str | None
    after: str | None


class Draft:
    def __init__(self, path: Path) -> None:
        """Refuses a file that is there and is wrong, in the words of the other commands."""
        self.path = path.absolute()
        self._example = files("cabinwatch").joinpath("examples/cabinwatch.yaml").read_text("utf-8")
        self._changes: list[tuple[str, object]] = []
        self._before = self._after = ""
        """The text that the changes were last made on, and what they made of it."""
        self.measured: Calibration | None = None
        """A calibration that has yet to be saved."""
        self.calibration_path = self.path.with_name(f"{self.path.stem}-calibration.yaml")
        """For a first one. Not in state_dir, where the service's user could lay a link for root."""
        self.untouched = self._present() == self._example
        """Whether nobody has yet set this car up, so that nothing in the file can be believed."""
        self.saved = None if self.untouched else load_config(path)
        """What the service runs on."""
        # The example's id is everyone's, and two cars with one id hide each other's alarms.
        self.change({"vehicle.id": f"car-{secrets.token_hex(4)}"} if self.untouched else {})
        self.calibration: Calibration | None = None
        self.seats: list[SeatCheck] = []
        self.results = Results(version=1)
        self._results_unsaved = False
        self._load_results()

    def tried(self, changes: Changes) -> Config:
        """What these changes would make of the draft. Raises CabinwatchError if they are wrong."""
        return self._apply(changes)[1]

    def change(self, changes: Changes) -> None:
        self._after, self.config = self._apply(changes)
        self._changes += changes.items()
        self._trees = read_tree(self._before), read_tree(self._after)

    def section(self, name: str) -> Tree:
        """Its keys as they are written, without defaults."""
        section = self._trees[1].get(name)
        return dict(section) if isinstance(section, dict) else {}

    def calibrate(self, calibration: Calibration) -> None:
        if self.config.calibration is None:
            self.change({"calibration": str(self.calibration_path)})
            with suppress(CabinwatchError):  # Of an earlier calibration that was kept there.
                self.seats = load_seats(self.calibration_path)
        self.calibration = self.measured = calibration

    def note_seats(self, seats: Sequence[SeatCheck]) -> None:
        self.seats = list(seats)
        self._keep_results()

    def note_part(self, part: Part, result: PartResult) -> None:
        parts = self.results.parts | {part: result}
        self.results = msgspec.structs.replace(self.results, parts=parts)
        self._keep_results()

    def note_phones(self, phones: Sequence[Phone]) -> None:
        self.results = msgspec.structs.replace(self.results, phones=tuple(phones))
        self._keep_results()

    def differences(self) -> list[Difference]:
        """They hold no secret."""
        before, after = map(flattened, self._trees)
        found = [
            Difference(key, _shown(key, before.get(key)), _shown(key, after.get(key)))
            for key in after | before
            if before.get(key) != after.get(key)
        ]
        if self.measured:
            found.append(Difference("threshold curve", None, "as just measured"))
        if self._results_unsaved:
            found.append(Difference("results of your checks", None, "as just found"))
        return found

    def save(self) -> Path | None:
        """Gives the backup, if there was a file and it has changed."""
        self.change({})  # On the file as it is now, which may have been edited.
        backup = None
        with self._writing():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if self.measured and self.config.calibration:
                _back_up(self.config.calibration)
                save_calibration(self.measured, self.config.calibration)
            if self._results_unsaved:  # First, so that a power cut can lose no failure.
                self._save_results()
            if self._after != self._before or not self.path.exists():
                backup = _back_up(self.path)
                shorter = self._after != self._before and self._before.startswith(self._after)
                text = self._after + _END * shorter
                write_atomically(self.path, text.encode(), new_mode=_PRIVATE)
        self._changes, self.measured, self.untouched = [], None, False
        self.change({})
        self.saved, self._results_unsaved = self.config, False
        return backup

    def _keep_results(self) -> None:
        """What is found of the car as it is saved is kept at once, whatever becomes of setup."""
        self._results_unsaved = False
        of_the_saved_car = not (self.untouched or self.differences())
        self._results_unsaved = True
        if of_the_saved_car:
            with self._writing():
                self._save_results()
            self._results_unsaved = False

    def _save_results(self) -> None:
        if self.config.calibration and self.calibration:
            save_seats(self.seats, self.config.calibration)
        content = msgspec.json.format(msgspec.json.encode(self.results)) + b"\n"
        # A fingerprint gives a phone number or a short topic away to whoever tries them all.
        write_atomically(results_path(self.path), content, like=self.path, new_mode=_PRIVATE)

    def _load_results(self) -> None:
        """What cannot be read has no tick, and the page offers to do it again."""
        if self.config.calibration:
            with suppress(CabinwatchError):
                self.calibration = load_calibration(self.config.calibration)
            with suppress(CabinwatchError):
                self.seats = load_seats(self.config.calibration)
        if not self.untouched:
            with suppress(CabinwatchError):
                self.results = load_results(self.path)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CabinwatchError(
                f"Cannot write in {Path(error.filename or self.path).parent} ({error.strerror}). "
                "The configuration is as it was. Free some space, or run setup with sudo."
            ) from error

    def _present(self) -> str:
        """The file's text, or the example's in the place of none."""
        try:
            text = decode(self.path.read_bytes())[0]
            return text if text.strip() else self._example
        except FileNotFoundError:
            return self._example
        except (OSError, YamlError):
            load_config(self.path)  # For its explanation.
            raise

    def _apply(self, changes: Changes) -> tuple[str, Config]:
        try:
            # Editing is slow on a Pi, so earlier changes are only made again on a changed file.
            if (present := self._present()) != self._before:
                self._before, self._after = present, _edit(present, self._changes)
            text = _edit(self._after, changes.items())
            return text, convert_yaml(text, Config, self.path.parent)
        except YamlError as error:
            raise CabinwatchError(": ".join(filter(None, (error.key, error.cause)))) from None


def _edit(text: str, changes: Iterable[tuple[str, object]]) -> str:
    for key, value in changes:
        text = edited(text, key.split("."), value)
    return text


def _back_up(path: Path) -> Path | None:
    if not path.exists():
        return None
    backup = path.with_name(f"{path.name}.bak")
    backup.unlink(missing_ok=True)  # It must not lead elsewhere.
    write_atomically(backup, path.read_bytes(), like=path)
    return backup


def _shown(key: str, value: str | None) -> str | None:
    secret = key.startswith(("mqtt.", "push.")) and key not in _SHOWN_OF_OUTPUTS
    return _HIDDEN if secret and value is not None else value
