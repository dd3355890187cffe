"""Writing files so that a power cut leaves the old content or the new, never a mixture."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

_NEW_FILE_MODE = 0o644


def write_atomically(
    path: Path,
    content: bytes,
    *,
    like: Path | None = None,
    new_mode: int = _NEW_FILE_MODE,
    follow_link: bool = True,
) -> None:
    """Replace `path`. On OSError the old file is untouched.

    The file gets the permissions and the owner of `like`, or else keeps its own. If there is
    neither, it gets `new_mode`. Root must not `follow_link` in a folder that another user owns.
    """
    if follow_link:
        path = path.resolve()  # Write through a symbolic link, not over it.
    model = next((each.stat() for each in (like, path) if each and each.exists()), None)
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    draft = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            if model:
                with suppress(OSError):  # Only root may give a file away.
                    os.fchown(descriptor, model.st_uid, model.st_gid)
            os.fchmod(descriptor, stat.S_IMODE(model.st_mode) if model else new_mode)
            os.fsync(descriptor)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    # The rename is only safe from a power cut once the folder is on the card too.
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
