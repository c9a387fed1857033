"""One writer at a time in a folder of reports."""

from collections.abc import Iterator
from contextlib import contextmanager

from filelock import FileLock, Timeout

from covidmod.config import Settings
from covidmod.errors import CovidmodError


@contextmanager
def locked(settings: Settings) -> Iterator[None]:
    """Hold the lock on ``settings.out``. The system lets go of it when the process dies."""
    settings.out.mkdir(parents=True, exist_ok=True)
    lock = FileLock(settings.out / ".lock")
    try:
        lock.acquire(timeout=settings.run.lock_wait)
    except Timeout:
        raise CovidmodError(
            f"Another covidmod is running in {settings.out} and holds its lock. Try again when "
            "it has ended, or set [run] lock_wait to the seconds to wait for it."
        ) from None
    try:
        yield
    finally:
        lock.release()
