"""Executing notebooks side by side with papermill, within a deadline."""

import asyncio
import json
import logging
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client import AsyncKernelManager, LocalProvisioner
from nbformat import NotebookNode
from papermill.engines import papermill_engines
from papermill.exceptions import PapermillExecutionError
from papermill.execute import ERROR_MARKER_TAG, raise_for_execution_errors

from covidmod.pipeline.kernels import Kernel, Kernels
from covidmod.plumbing.errors import OUT_OF_MEMORY, CovidmodError, InputError, NotEnoughData
from covidmod.report.outline import ANALYSTS_TAG

_MOST_AT_ONCE = 8
_INPUT_ERRORS = (InputError.__name__, NotEnoughData.__name__)
# The system allows about a hundred bytes in a socket's path.
_LONGEST_SOCKET_FOLDER = 80

# Its complaints are turned into one error here, and would only clutter the log.
logging.getLogger("papermill").addHandler(logging.NullHandler())


class NotebookFailure(CovidmodError):
    """A notebook did not reach its end. It has been saved as far as it got."""

    def __init__(self, name: str, cell: int | None, cause: str, bad_input: bool = False) -> None:
        place = f" in cell In [{cell}]" if cell else ""
        super().__init__(f"The notebook {name}.ipynb failed{place}: {cause}")
        self.name = name
        self.exit_status = (InputError if bad_input else CovidmodError).exit_status


@contextmanager
def executing(
    notebooks: Mapping[str, NotebookNode],
    folder: Path,
    kernels: Kernels,
    deadline: float,
    failures: list[NotebookFailure] | None = None,
    on_cell: Callable[[NotebookNode], None] = lambda cell: None,
    started: float | None = None,
) -> Iterator[Iterator[str]]:
    """Start the notebooks, and yield their names as they end.

    The first failure stops them all, unless ``failures`` is given to collect them. A name is a path
    within ``folder``: there the notebook runs, and is saved with its outputs. ``on_cell`` is
    called with each code cell that has run, in that notebook's thread. The deadline counts from
    the monotonic time ``started``, or from now.
    """
    ends = (started or time.monotonic()) + deadline
    runs = [_Run(name, notebook, folder, on_cell) for name, notebook in notebooks.items()]
    pool = ThreadPoolExecutor(_MOST_AT_ONCE)
    futures = {pool.submit(run.execute, kernels): run for run in runs}

    def fail(failure: NotebookFailure) -> None:
        if failures is None:
            raise failure from None
        failures.append(failure)

    def finished() -> Iterator[str]:
        waiting = dict(futures)
        try:
            for future in as_completed(futures, timeout=max(ends - time.monotonic(), 0)):
                name = waiting.pop(future).name
                if isinstance(failure := future.exception(), NotebookFailure):
                    fail(failure)
                else:
                    future.result()
                    yield name
        except TimeoutError:
            cause = (
                f"it was still running at the deadline of {deadline:g} s. Make it faster, or "
                "raise [run] deadline."
            )
            for late in waiting.values():
                fail(NotebookFailure(late.name, late.current_cell(), cause))

    try:
        yield finished()
    finally:
        for run in runs:
            run.stop()
        pool.shutdown(cancel_futures=True)


class _Manager(AsyncKernelManager):
    """Connects papermill to a kernel that was started for it."""

    channels: Any = None

    def client(self, **settings: Any) -> Any:
        self.channels = super().client(**settings)
        return self.channels


class _Run:
    """One notebook's execution, in a thread of its own."""

    def __init__(
        self,
        name: str,
        notebook: NotebookNode,
        folder: Path,
        on_cell: Callable[[NotebookNode], None],
    ) -> None:
        self.name, self._notebook, self._file = name, notebook, folder / f"{name}.ipynb"
        self._on_cell = on_cell
        self._kernel: Kernel | None = None
        self._stopped = threading.Event()

    def execute(self, kernels: Kernels) -> None:
        try:
            with self._connected(kernels) as manager:
                failure = self._run_cells(manager)
        finally:
            # nbformat's own writer copies and indents every chart, which takes ten times as long.
            text = json.dumps(self._notebook, ensure_ascii=False)
            self._file.write_text(text, "utf-8", errors="replace")
        if failure:
            raise failure

    def stop(self) -> None:
        self._stopped.set()
        if self._kernel:
            self._kernel.stop()

    def current_cell(self) -> int | None:
        """The number of the last code cell that was started."""
        started = [
            cell
            for cell in self._notebook.cells
            if cell.cell_type == "code" and cell.source.strip()
            if cell.metadata.get("papermill", {}).get("start_time")
            if ANALYSTS_TAG not in cell.metadata.get("tags", ())
        ]
        return len(started) or None

    def _point_at_current_cell(self) -> None:
        """Head the notebook with where it stopped, as papermill does only for an exception."""
        text = f"**The run stopped at In [{self.current_cell() or 1}].**"
        marker = nbformat.v4.new_markdown_cell(text, metadata={"tags": [ERROR_MARKER_TAG]})
        self._notebook.cells.insert(0, marker)

    @contextmanager
    def _connected(self, kernels: Kernels) -> Iterator[_Manager]:
        base = kernels.scratch / uuid.uuid4().hex[:8]
        manager = _Manager(connection_file=f"{base}.json")
        if sys.platform != "win32" and len(bytes(kernels.scratch)) <= _LONGEST_SOCKET_FOLDER:
            manager.transport, manager.ip = "ipc", str(base)
        manager.write_connection_file()
        self._kernel = kernels.start(Path(manager.connection_file), self._file.parent)
        manager.provisioner = LocalProvisioner()
        manager.provisioner.process = self._kernel  # type: ignore[assignment]
        # ZeroMQ needs a selector loop, which is not the default on Windows.
        loop = asyncio.SelectorEventLoop()
        asyncio.set_event_loop(loop)
        try:
            if self._stopped.is_set():
                self._kernel.stop()
            yield manager
        finally:
            self._kernel.stop()
            if manager.channels:
                manager.channels.stop_channels()
            for task in asyncio.all_tasks(loop):
                task.cancel()
                with suppress(asyncio.CancelledError, Exception):
                    loop.run_until_complete(task)
            loop.close()

    def _run_cells(self, manager: _Manager) -> NotebookFailure | None:
        assert self._kernel
        try:
            papermill_engines.execute_notebook_with_engine(
                None,
                self._notebook,
                kernel_name=self._notebook.metadata.kernelspec.name,
                km=manager,
                progress_bar=False,
                # The run's own deadline is the only limit, however slow the machine.
                start_timeout=86_400,
                iopub_timeout=600,
                record_timing=False,
                on_cell_executed=lambda cell, **_: self._on_cell(cell),
            )
            raise_for_execution_errors(self._notebook, None)
        except PapermillExecutionError as error:
            cause = f"{error.ename}: {error.evalue}".strip(": ")
            if error.ename.endswith("MemoryError"):
                cause = OUT_OF_MEMORY
            return NotebookFailure(self.name, error.exec_count, cause, error.ename in _INPUT_ERRORS)
        except Exception:
            if self._kernel.poll() is None:
                raise
            self._point_at_current_cell()
            cause = self._kernel.last_words() or "It was killed, crashed or ran out of memory."
            return NotebookFailure(self.name, self.current_cell(), f"its kernel died. {cause}")
        # To papermill, sys.exit(0) is a success, although the cells after it never ran.
        if self._notebook.metadata.papermill.exception:
            self._point_at_current_cell()
            cause = "it called sys.exit(), so the cells below were not run. Remove the call."
            return NotebookFailure(self.name, self.current_cell(), cause)
        return None
