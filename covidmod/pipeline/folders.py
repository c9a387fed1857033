"""Replacing a folder so that a reader, or a crash, finds either the old one or the new."""

import ctypes
import os
import sys
from pathlib import Path

_CURRENT_DIRECTORY, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE in Linux


def replace_folder(new: Path, target: Path, aside: Path) -> None:
    """Put ``new`` at ``target``, and what was there at ``aside``.

    Where the file system cannot exchange two folders in one step, there is an instant when the old
    one is at ``aside`` and nothing is at ``target``.
    """
    if not target.exists():
        new.rename(target)
    elif _exchange(new, target):
        new.rename(aside)
    else:
        target.rename(aside)
        new.rename(target)


def flush(folder: Path) -> None:
    """Get the folder's files onto the disk, so that a power cut cannot leave them empty."""
    for path in folder.rglob("*"):
        if path.is_file() and os.access(path, os.W_OK):
            with path.open("rb+") as file:
                os.fsync(file.fileno())


def _exchange(one: Path, other: Path) -> bool:
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    here = _CURRENT_DIRECTORY
    return rename is not None and rename(here, bytes(one), here, bytes(other), _EXCHANGE) == 0
