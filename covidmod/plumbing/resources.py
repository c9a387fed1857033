"""What a run has to work with: the built-in notebooks and templates, and the machine's cores."""

import os
from pathlib import Path
from typing import Literal


def bundled(name: Literal["notebooks", "templates"]) -> Path:
    """The folder inside the installed package, or beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "bundled" / name
    return installed if installed.is_dir() else package.parent / name


def available_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
