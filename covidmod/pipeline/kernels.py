"""Kernels for the notebooks: of this very Python, private, and never outliving the run."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Self

import psutil

from covidmod.config.operation import SECRET_VARIABLES
from covidmod.pipeline.ipykernels import kill
from covidmod.plumbing.errors import CovidmodError

# Elsewhere there is no fork, or the system's libraries do not survive one.
CAN_FORK = sys.platform == "linux"

_NICENESS = 6
_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


class Kernel:
    """One kernel's process."""

    def __init__(self, pid: int, log: Path) -> None:
        self._log = log
        self._process: psutil.Process | None = None
        with suppress(psutil.Error):
            self._process = psutil.Process(pid)

    def poll(self) -> int | None:
        """None while it lives, as with ``Popen``."""
        with suppress(psutil.Error):
            process = self._process
            if process and process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                return None
        return 1

    def stop(self) -> None:
        with suppress(psutil.Error):
            kill([*self._process.children(recursive=True), self._process] if self._process else [])
        give_up = time.monotonic() + 5
        while self.poll() is None and time.monotonic() < give_up:
            time.sleep(0.005)

    def last_words(self) -> str:
        return _last_line(self._log)


class Kernels:
    """Starts kernels on request. Make it early: it imports their libraries in the meantime."""

    def __init__(self) -> None:
        # Connection files and sockets, in a folder that only this user can open.
        self.scratch = Path(tempfile.mkdtemp(prefix="covidmod-"))
        self._lock = threading.Lock()
        self._used = False
        mode = "fork" if CAN_FORK else "spawn"
        with (self.scratch / "log").open("w") as log:
            self._server = subprocess.Popen(
                [sys.executable, "-P", "-m", "covidmod.pipeline.ipykernels", self.scratch, mode],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=_environment(self.scratch),
                text=True,
                start_new_session=True,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, connection_file: Path, folder: Path) -> Kernel:
        """A new kernel with ``folder`` as its working directory.

        It gets less of a busy processor than the drawing does, so that no charts pile up.
        """
        log = connection_file.with_suffix(".log")
        request = {"connection_file": connection_file, "folder": folder.resolve(), "log": log}
        assert self._server.stdin and self._server.stdout
        with self._lock:
            try:
                print(json.dumps(request, default=str), file=self._server.stdin, flush=True)
                pid = int(self._server.stdout.readline())
            except (OSError, ValueError):
                raise CovidmodError(
                    f"No kernel could be started. {_last_line(self.scratch / 'log')}".strip()
                ) from None
            self._used = True
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, pid, os.nice(0) + _NICENESS)
        return Kernel(pid, log)

    def close(self) -> None:
        assert self._server.stdin and self._server.stdout
        with suppress(OSError):
            self._server.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._server.wait(5 if self._used else 0)
        self._server.kill()
        self._server.wait()
        self._server.stdout.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


def _environment(scratch: Path) -> dict[str, str]:
    """Ours without the mail secrets, and without what would make results vary by machine."""
    secrets = SECRET_VARIABLES.values()
    inherited = {name: text for name, text in os.environ.items() if name not in secrets}
    return inherited | {
        **dict.fromkeys(_THREAD_LIMITS, "1"),
        "PYTHONPATH": os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path),
        # Arrow's own allocator would keep what it has freed from NumPy.
        "ARROW_DEFAULT_MEMORY_POOL": "system",
        # On Linux, arrays above 4 MB go back to the system when freed, and small ones are reused.
        "MALLOC_MMAP_THRESHOLD_": str(2**22),
        "MALLOC_TRIM_THRESHOLD_": str(2**24),
        "PYTHONUTF8": "1",
        "PYTHONHASHSEED": "0",
        # No start-up files of the user's, and no need for a home that can be written to.
        "IPYTHONDIR": str(scratch),
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",
    }


def _last_line(log: Path) -> str:
    """The last line of a traceback, if the log has one."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    return text.strip().rpartition("\n")[2] if "Traceback" in text else ""
