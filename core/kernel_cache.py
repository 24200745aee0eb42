"""Where compiled kernels are kept if neither the package's folder nor the user's home can be written."""

import os
import stat
import sys
import tempfile
from pathlib import Path


def spare_folder() -> Path | None:
    """One among the temporary files. What is in it gets run, so nobody else may own it or write to it."""
    if sys.platform == "win32":
        return None
    try:
        folder = Path(tempfile.gettempdir()) / f"perinata-kernels-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return None
    is_private = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077
    return folder if is_private else None
