"""What the kernel tells of the Pi and of the line to its supply."""

from pathlib import Path

_SERIAL_NUMBER = Path("/sys/firmware/devicetree/base/serial-number")
_POWEROFF_DRIVER = Path("/sys/bus/platform/drivers/poweroff-gpio")


def serial_number() -> str | None:
    """Unlike /etc/machine-id, it is not copied with the card."""
    try:
        return _SERIAL_NUMBER.read_text(errors="replace").strip("\0\n")
    except OSError:
        return None


def has_poweroff_line() -> bool:
    """Whether the overlay `gpio-poweroff` is loaded, and its driver has taken the line."""
    return any(_POWEROFF_DRIVER.glob("*/of_node"))
