"""What a file or a message means: a word, or one value of a JSON object."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

LONGEST_MESSAGE = 1 << 16

_PLAIN_WORDS: dict[str, bool | None] = {
    **dict.fromkeys(("on", "true", "yes", "1"), True),
    **dict.fromkeys(("off", "false", "no", "0"), False),
}
WORDS = _PLAIN_WORDS | {"locked": True, "unlocked": False}
DOOR_WORDS = _PLAIN_WORDS | {
    **dict.fromkeys(("open", "opened", "ajar"), True),
    **dict.fromkeys(("closed", "shut"), False),
    # For the ignition, off is the safe reading of these. For a door it would hide an opening.
    **dict.fromkeys(("unknown", "unavailable", "offline")),
}


class UnclearError(ValueError):
    """The content means neither on nor off. The text completes a sentence about its source."""


class KeyMissingError(UnclearError):
    """The content is JSON about something else."""


@dataclass(frozen=True, kw_only=True)
class Vocabulary:
    key: str | None = None
    on_values: tuple[str, ...] = ()
    invert: bool = False
    words: Mapping[str, bool | None] = field(default_factory=WORDS.copy)
    """What each word means without `on_values`. One that means None is unreadable even with."""

    def meaning(self, content: bytes) -> bool:
        if len(content) > LONGEST_MESSAGE:
            raise UnclearError("says neither on nor off, but something far too long.")
        is_bare = self.key is None or not content.strip()
        word = _bare_word(content) if is_bare else _json_word(content, self.key or "")
        if word in (value.lower() for value in self.on_values):
            return True
        if word in self.words and self.words[word] is None:
            raise UnclearError(f"says '{word}'. Check the device behind it.")
        if self.on_values:
            return False  # An empty value too: that is how many cars report the gear once parked.
        if not word:
            raise UnclearError(
                "says neither on nor off, but has no value. If that means off, list the words "
                "that mean on in 'on_values'."
            )
        if word not in self.words:
            raise UnclearError(
                "says neither on nor off. Have it say one of those, or list the words that mean "
                "on in 'on_values'."
            )
        return self.words[word] != self.invert


def _bare_word(content: bytes) -> str:
    # Dropping NUL and the bytes of byte-order marks lets an ASCII word come in UTF-16 too.
    text = content.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("utf-8", "replace")
    word = text.strip().strip("\"'").lower()
    if word.startswith("{"):
        raise UnclearError("says neither on nor off, but JSON. Name the value to read with 'key'.")
    return word


def _json_word(content: bytes, key: str) -> str:
    try:
        value = _look_up(json.loads(content), key)
    except LookupError:
        raise KeyMissingError(f"has no {key!r} in its JSON. Correct 'key'.") from None
    except (ValueError, RecursionError):
        raise UnclearError("is not JSON. Check what writes it, or remove 'key'.") from None
    if value is None:
        return ""
    if isinstance(value, dict | list):
        raise UnclearError(f"has no plain value under {key!r}. Check what writes it, and 'key'.")
    return (f"{value:g}" if isinstance(value, float) else str(value)).strip().lower()


def _look_up(value: object, key: str) -> object:
    """Dots lead into objects and lists, unless a name has dots of its own."""
    if isinstance(value, list):
        value = {str(index): item for index, item in enumerate(value)}
    if isinstance(value, dict):
        if key in value:
            return value[key]
        for name, inner in value.items():
            if key.startswith(f"{name}."):
                return _look_up(inner, key.removeprefix(f"{name}."))
    raise LookupError(key)
