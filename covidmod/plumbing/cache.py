"""Results that are costly to compute and depend only on their key.

The cache changes how long a forecast takes, never what it is: it can be deleted at any time.
"""

import hashlib
import json
import math
import time
import zlib
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from covidmod.plumbing.storage import replacing

Arrays = dict[str, NDArray[Any]]

_ENTRIES_IN_MEMORY = 4000
# Seconds to wait for another process that is computing the same entry.
_LONGEST_WAIT = 120


class Cache:
    """Small sets of arrays, kept in memory and, given a folder, shared between processes."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._memory: OrderedDict[str, Arrays] = OrderedDict()

    @classmethod
    def in_store(cls, store: Path) -> Self:
        """Return the cache that all runs with this store share."""
        return cls(store / "cache")

    def __reduce__(self) -> tuple[type["Cache"], tuple[Path | None]]:
        return Cache, (self.folder,)

    def get(self, key: tuple[object, ...], compute: Callable[[], Arrays]) -> Arrays:
        """The arrays stored under ``key``, whose ``repr`` must name all they depend on."""
        name = _name_of(key)
        arrays = self._memory.pop(name, None)
        if arrays is None:
            arrays = self._read(name)
        if arrays is None:
            with self._claim(name):
                # The notebooks run side by side, and another may have computed it meanwhile.
                if (arrays := self._read(name)) is None:
                    arrays = compute()
                    self._write(name, arrays)
        self._memory[name] = arrays
        if len(self._memory) > _ENTRIES_IN_MEMORY:
            self._memory.popitem(last=False)
        return arrays

    def is_new(self, key: tuple[object, ...]) -> bool:
        """Return whether the folder lacks ``key``, and see to it that it has it the next time."""
        is_new = self._read(_name_of(key)) is None
        if is_new:
            self._write(_name_of(key), {})
        return is_new

    def prune(self, unused_days: float = 14) -> None:
        """Delete the files that nothing has asked for lately."""
        oldest = time.time() - unused_days * 86400
        for path in self.folder.glob("*") if self.folder else ():
            with suppress(OSError):
                if path.stat().st_mtime < oldest:
                    path.unlink()

    @contextmanager
    def _claim(self, name: str) -> Iterator[None]:
        """Keep other processes from the same work. If that fails, it is only done twice."""
        with ExitStack() as held:
            if self.folder:
                path = self.folder / f"{name}.lock"
                held.callback(_remove, path)
                with suppress(OSError, NotImplementedError):
                    held.enter_context(FileLock(path).acquire(_LONGEST_WAIT, poll_interval=0.05))
            yield

    def _read(self, name: str) -> Arrays | None:
        if self.folder is None:
            return None
        path = self.folder / f"{name}.arrays"
        try:
            arrays = _unpacked(path.read_bytes())
            path.touch()
        except (OSError, ValueError):
            return None
        return arrays

    def _write(self, name: str, arrays: Arrays) -> None:
        if self.folder is None:
            return
        with suppress(OSError), replacing(self.folder / f"{name}.arrays", durable=False) as scratch:
            scratch.write_bytes(_packed(arrays))


def _name_of(key: tuple[object, ...]) -> str:
    return hashlib.blake2b(repr((code_fingerprint(), key)).encode(), digest_size=16).hexdigest()


def _packed(arrays: Arrays) -> bytes:
    """A checksum, a line that describes the arrays, and their bytes.

    A run reads hundreds of small entries, and NumPy's own files are much slower to open.
    """
    layout = json.dumps([(key, a.dtype.str, a.shape) for key, a in arrays.items()])
    body = b"".join([layout.encode(), b"\n", *(a.tobytes() for a in arrays.values())])
    return zlib.crc32(body).to_bytes(4) + body


def _unpacked(stored: bytes) -> Arrays:
    if zlib.crc32(stored[4:]).to_bytes(4) != stored[:4]:
        raise ValueError("The entry is damaged.")
    layout, _, content = stored[4:].partition(b"\n")
    arrays, start = {}, 0
    for key, kind, shape in json.loads(layout):
        arrays[key] = np.frombuffer(content, kind, math.prod(shape), start).reshape(shape).copy()
        start += arrays[key].nbytes
    return arrays


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


@cache
def code_fingerprint() -> str:
    """Changes with the code that computes forecasts, so an upgrade never reads stale results."""
    package = Path(__file__).parents[1]
    digest = hashlib.blake2b(np.__version__.encode(), digest_size=16)
    for pattern in (
        "plumbing/*.py",
        "config/*.py",
        "data/*.py",
        "models/**/*.py",
        "models/**/*.npz",
        "evaluation/*.py",
    ):
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()
