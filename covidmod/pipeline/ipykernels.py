"""The process that starts the notebooks' kernels, and takes them along when the run ends.

It reads one request per line and answers each with a kernel's process id. Its input closes when
the run ends, however it ends, and then it kills every kernel. On Linux it imports the libraries
once and forks the kernels, which spares each of them some seconds and most of its memory.
"""

import importlib
import json
import os
import pkgutil
import shutil
import signal
import subprocess
import sys
import traceback
from contextlib import suppress
from pathlib import Path

import psutil

from covidmod.pipeline.imports import lean_imports

# What the built-in notebooks would each import, beside the report's sections.
_LIBRARIES = ("ipykernel.kernelapp", "ipykernel.debugger", "covidmod.report.inputs")
_ARGUMENTS = ("--HistoryManager.enabled=False", "--colors=nocolor")


def serve(scratch: Path, fork: bool) -> None:
    try:
        with os.fdopen(os.dup(1), "w", buffering=1) as answers:
            os.dup2(2, 1)
            if fork:
                with lean_imports():
                    _preload()
            for line in sys.stdin:
                request = json.loads(line)
                arguments = ["-f", request["connection_file"], *_ARGUMENTS]
                start = _fork if fork else _spawn
                print(start(arguments, request["folder"], request["log"]), file=answers)
    finally:
        kill(psutil.Process().children(recursive=True))
        shutil.rmtree(scratch, ignore_errors=True)
        if sys.platform != "win32":
            _collect_the_dead()
            if os.getpgrp() == os.getpid():
                # The group also holds whatever a dead kernel has left behind.
                os.killpg(0, signal.SIGKILL)


def kill(processes: list[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _preload() -> None:
    """A module that fails here fails again in the notebook that needs it, where it is reported."""
    names = list(_LIBRARIES)
    with suppress(Exception):
        sections = importlib.import_module("covidmod.report.sections")
        names += [m.name for m in pkgutil.walk_packages(sections.__path__, f"{sections.__name__}.")]
    for name in names:
        with suppress(Exception):
            importlib.import_module(name)
    with suppress(Exception):
        importlib.import_module("covidmod.plumbing.cache").code_fingerprint()


def _fork(arguments: list[str], folder: str, log: str) -> int:
    _collect_the_dead()
    parent = os.getpid()
    if pid := os.fork():
        return pid
    try:
        with Path(os.devnull).open() as nothing, Path(log).open("w") as output:
            for source, descriptor in ((nothing, 0), (output, 1), (output, 2)):
                os.dup2(source.fileno(), descriptor)
        os.chdir(folder)
        from ipykernel.kernelapp import IPKernelApp

        IPKernelApp.launch_instance(arguments, parent_handle=parent)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)


def _spawn(arguments: list[str], folder: str, log: str) -> int:
    with Path(log).open("w") as output:
        return subprocess.Popen(
            [sys.executable, "-m", "ipykernel_launcher", *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        ).pid


def _collect_the_dead() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


if __name__ == "__main__":
    serve(Path(sys.argv[1]), fork=sys.argv[2] == "fork")
