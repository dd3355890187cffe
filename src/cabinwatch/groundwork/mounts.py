"""Whether what is written to a folder outlives a reboot. Writing there tells nothing of that."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

_MOUNTINFO = Path("/proc/self/mountinfo")
_IN_RAM = ("tmpfs", "ramfs", "devtmpfs", "rootfs")


@dataclass(frozen=True, slots=True)
class _Mount:
    point: Path
    kind: str
    source: str
    upper_dir: Path | None
    """Where an overlay keeps its writes."""

    @property
    def in_ram(self) -> bool:
        return self.kind in _IN_RAM or self.source.startswith(("/dev/zram", "/dev/ram"))


def why_volatile(folder: Path, mountinfo: Path = _MOUNTINFO) -> str | None:
    """Cause and remedy if `folder`, which need not exist yet, is kept in RAM."""
    try:
        mounts = [_parse(line) for line in os.fsdecode(mountinfo.read_bytes()).split("\n") if line]
        mount = _holder(Path(os.path.realpath(folder)), mounts)
        if mount and mount.in_ram:
            return (
                f"{folder} is in RAM ({mount.kind}), and is lost at every reboot. "
                "Set state_dir to a folder on the card."
            )
        if mount and mount.kind == "overlay" and _writes_to_ram(mount, mounts):
            return (
                f"{folder} is on the overlay file system, and is lost at every reboot. Turn that "
                "off with 'sudo raspi-config nonint disable_overlayfs' and reboot, or mount a "
                "partition of its own there."
            )
    except OSError:
        pass  # Not Linux, or a folder that cannot be used at all, which is told elsewhere.
    return None


def _writes_to_ram(overlay: _Mount, mounts: list[_Mount]) -> bool:
    if overlay.upper_dir is None:
        return False  # It is read-only.
    below = _holder(overlay.upper_dir, mounts)
    if below and below.kind != "overlay":
        return below.in_ram
    # Its upper layer is out of sight, as under an initramfs or in a container. An overlay
    # reports that layer's size, and a file system in RAM is by default half as large as the RAM.
    sizes = os.statvfs(overlay.point)
    return sizes.f_blocks * sizes.f_frsize <= os.sysconf("SC_PHYS_PAGES") * os.sysconf(
        "SC_PAGESIZE"
    )


def _holder(path: Path, mounts: list[_Mount]) -> _Mount | None:
    """The deepest mount above it, and of those on one point the latest."""
    above = [mount for mount in reversed(mounts) if path.is_relative_to(mount.point)]
    return max(above, key=lambda mount: len(mount.point.parts), default=None)


def _parse(line: str) -> _Mount:
    """The format is that of proc_pid_mountinfo(5)."""
    place, _, system = line.partition(" - ")
    kind, source, options = system.split(" ", 2)
    upper = re.search(r"(?:^|,)upperdir=([^,]+)", options)
    return _Mount(_path(place.split(" ")[4]), kind, source, _path(upper[1]) if upper else None)


def _path(escaped: str) -> Path:
    return Path(re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), escaped))
