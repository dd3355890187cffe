"""What `doctor` says of sleep, and of the folder that must outlive it."""

import tempfile
from pathlib import Path

from cabinwatch.checks.findings import Grade, Verdict
from cabinwatch.config import Config
from cabinwatch.daemon.wake_proof import WakeProof
from cabinwatch.errors import CabinwatchError
from cabinwatch.groundwork.mounts import why_volatile


def check_state_folder(folder: Path) -> Verdict:
    """The daemon makes the folder if it must, so that is allowed for, but not done."""
    try:
        existing = next(each for each in (folder, *folder.parents) if each.exists())
        with tempfile.TemporaryFile(dir=existing, buffering=0) as file:
            file.write(bytes(4096))
    except OSError as error:
        raise CabinwatchError(
            f"Cannot write in {folder} ({error.strerror}), so an alarm would not outlive a "
            "restart. Use sudo; or free some space, give the folder to the user cabinwatch, or "
            "correct state_dir."
        ) from error
    if cause := why_volatile(folder):
        return Verdict(Grade.WARNING, f"An alarm would not outlive a reboot: {cause}")
    return Verdict(Grade.OK, f"{folder} can be {'written' if existing == folder else 'created'}")


def check_sleep(config: Config) -> Verdict:
    after_s = config.power.sleep_after_s
    if after_s is None:
        return Verdict(Grade.OK, "off, so the Pi stays on and drains a car that stands for days")
    refused = "Refused, so the Pi stays on and drains the battery."
    if why_volatile(config.state_dir):
        return Verdict(Grade.WARNING, f"{refused} Mend the state folder.")
    progress = WakeProof(config).progress()
    if not progress.allows_sleep:
        return Verdict(Grade.WARNING, f"{refused} {progress.text}")
    return Verdict(Grade.OK, f"{after_s / 60:.3g} min after the all-clear. {progress.text}")
