import os
import subprocess
import sys
from pathlib import Path

import pytest

from cabinwatch.groundwork.mounts import why_volatile

STATE = Path("/var/lib/cabinwatch")
CARD = "/ ext4 /dev/mmcblk0p2 rw"
# As the package overlayroot mounts them, which is what raspi-config's switch installs.
OVERLAY = (
    "/ overlay overlayroot rw,lowerdir=/media/root-ro,upperdir=/media/root-rw/overlay,"
    "workdir=/media/root-rw/overlay-workdir/_"
)
UPPER_IN_RAM = "/media/root-rw tmpfs tmpfs-root rw"


@pytest.fixture
def verdict(tmp_path):
    def verdict(*mounts, folder=STATE):
        rows = (mount.split(" ", 1) for mount in mounts)
        lines = [f"26 1 0:24 / {point} rw,relatime shared:1 - {rest}\n" for point, rest in rows]
        (tmp_path / "mountinfo").write_text("".join(lines))
        return why_volatile(folder, tmp_path / "mountinfo")

    return verdict


@pytest.mark.parametrize(
    "mounts",
    [
        (CARD,),
        (CARD, "/var/lib/cabin tmpfs tmpfs rw"),
        (CARD, "/var/lib/cabinwatch/incidents tmpfs tmpfs rw"),
        (OVERLAY, UPPER_IN_RAM, "/var/lib/cabinwatch ext4 /dev/mmcblk0p3 rw"),
        (OVERLAY, "/media/root-rw ext4 /dev/mmcblk0p3 rw"),
        ("/ rootfs rootfs rw", CARD),
    ],
)
def test_a_folder_on_the_card_is_kept(verdict, mounts):
    assert verdict(*mounts) is None


@pytest.mark.parametrize(
    ("mounts", "remedy"),
    [
        ((OVERLAY, UPPER_IN_RAM), "disable_overlayfs"),
        ((CARD, "/var tmpfs tmpfs rw"), "Set state_dir"),
        ((CARD, "/var/lib ext4 /dev/zram1 rw"), "Set state_dir"),
        ((CARD, "/var ext4 /dev/sda1 rw", "/var tmpfs  rw"), "Set state_dir"),
    ],
)
def test_a_folder_in_ram_is_found_with_its_remedy(verdict, mounts, remedy):
    assert remedy in verdict(*mounts)


def test_links_and_spaces_are_followed(verdict, tmp_path):
    (tmp_path / "link").symlink_to("/in ram/state")
    assert verdict(CARD, r"/in\040ram tmpfs tmpfs rw", folder=tmp_path / "link")


@pytest.mark.parametrize(("share_of_ram", "forgets"), [(0.5, True), (4, False)])
def test_an_upper_layer_out_of_sight_is_judged_by_its_size(
    verdict, monkeypatch, share_of_ram, forgets
):
    blocks = int(share_of_ram * os.sysconf("SC_PHYS_PAGES"))
    sizes = os.statvfs_result((0, os.sysconf("SC_PAGESIZE"), blocks, *[0] * 7))
    monkeypatch.setattr(os, "statvfs", lambda _: sizes)
    assert bool(verdict(OVERLAY)) == forgets


def test_a_real_overlay_on_a_real_tmpfs(tmp_path):
    mount = """
        mkdir -p ram lower root && mount -t tmpfs none ram && mkdir ram/upper ram/work
        mount -t overlay none root -o lowerdir=lower,upperdir=$PWD/ram/upper,workdir=$PWD/ram/work
    """
    ask = "import sys, pathlib, cabinwatch.groundwork.mounts as m\n"
    ask += "for name in sys.argv[1:]: print(m.why_volatile(pathlib.Path(name)))"
    script = f'({mount}) || exit 77; "$0" -c "$1" root/state ram/state'
    command = ["unshare", "--mount", "sh", "-ec", script, sys.executable, ask]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    if done.returncode == 77 or done.stderr.startswith("unshare"):
        pytest.skip("needs root and overlay mounts")
    overlay, ram = done.stdout.splitlines()
    assert "on the overlay file system" in overlay
    assert "in RAM (tmpfs)" in ram
