"""vl-convert, in a process of its own.

It holds Python's global lock for as long as it draws, so in the run's process it would keep
papermill from handing the kernels their next cells. The process ends when its input closes.
"""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import font_source_sans_pro

from covidmod.plumbing.errors import CovidmodError
from covidmod.plumbing.progress import say

FONT_FOLDER = Path(font_source_sans_pro.__file__).parent / "files"
_ANY_CHART = {"data": {"values": [{"x": 1}]}, "mark": "point", "encoding": {"x": {"field": "x"}}}


class Converter:
    """Calls vl-convert in a process that is started on first use, and again if it has ended."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def __call__(self, function: str, *arguments: Any, **options: Any) -> Any:
        """The result of ``vl_convert.<function>``, or the ValueError that it raised."""
        with self._lock:
            process = self._running()
            assert process.stdin and process.stdout
            try:
                pickle.dump((function, arguments, options), process.stdin)
                process.stdin.flush()
                result = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                process.kill()
                raise CovidmodError(
                    "The process that draws the charts died, most likely because it ran out of "
                    "memory. Give the run more, with no limit on virtual memory, and run it again."
                ) from None
        if isinstance(result, ValueError):
            raise result
        return result

    def warm_up(self) -> None:
        """Let the process load Vega, which takes a second, while the caller does something else."""
        with self._lock:
            self._running("--warm-up")

    def close(self) -> None:
        """End the process, and so free its memory."""
        if process := self._process:
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()

    def _running(self, *flags: str) -> subprocess.Popen[bytes]:
        if self._process is None or self._process.poll() is not None:
            command, pipe = [sys.executable, "-P", __file__, *flags], subprocess.PIPE
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
            threading.Thread(target=_pass_on, args=[self._process.stderr], daemon=True).start()
        return self._process


# The one that draws all of a run's charts.
convert = Converter()


def _pass_on(log: IO[bytes]) -> None:
    """Put the process's complaints in our log, but not the stack that it prints as it crashes."""
    with log:
        for line in log:
            text = line.decode(errors="replace").rstrip()
            if text and not text.startswith((" ", "#", "=")):
                say(f"Warning: while drawing a chart: {text}")


def _serve() -> None:
    import vl_convert

    vl_convert.register_font_directory(str(FONT_FOLDER))
    # Whatever the JavaScript prints must not end up among the answers.
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)
        if "--warm-up" in sys.argv:
            vl_convert.vegalite_to_svg(_ANY_CHART)
        while True:
            function, arguments, options = pickle.load(sys.stdin.buffer)
            try:
                result = getattr(vl_convert, function)(*arguments, **options)
            except ValueError as error:
                result = error
            pickle.dump(result, answers)
            answers.flush()


if __name__ == "__main__":
    with suppress(EOFError, OSError, KeyboardInterrupt, pickle.UnpicklingError):
        _serve()
