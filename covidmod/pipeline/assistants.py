"""Kernels that take over some of the evaluation's replays once the other notebooks have ended.

In a first run, that notebook replays three months while the other cores have nothing to do. The
assistants only fill the cache, so the report is the same whether they work, fail or are stopped.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_notebook

from covidmod.pipeline.kernels import Kernels
from covidmod.pipeline.notebooks import executing
from covidmod.pipeline.parameters import KERNELSPEC
from covidmod.plumbing.resources import available_cores

_ASSISTED = "evaluation"
_MOST_ASSISTANTS = 3
_CELL = """
from covidmod.evaluation.track_record import replay_ahead
from covidmod.report.inputs import open_inputs

replay_ahead(*open_inputs(), part={part}, parts={parts})
"""


def needs_assistants(running: Mapping[str, NotebookNode]) -> bool:
    """Whether the evaluation runs alone, and shows nothing yet because it is still replaying."""
    if list(running) != [_ASSISTED]:
        return False
    return not any(cell.get("outputs") for cell in running[_ASSISTED].cells)


@contextmanager
def assisting(folder: Path, kernels: Kernels) -> Iterator[None]:
    """Let the spare cores replay the track record of the report in ``folder``, within the block."""
    parts = min(available_cores() - 1, _MOST_ASSISTANTS)
    notebooks = {f".assistant{part}": _notebook(part, parts) for part in range(parts)}
    try:
        # Nobody waits for them, so they need no deadline and their failures go unheard.
        with executing(notebooks, folder, kernels, deadline=0):
            yield
    finally:
        for name in notebooks:
            with suppress(OSError):
                (folder / f"{name}.ipynb").unlink()


def _notebook(part: int, parts: int) -> NotebookNode:
    source = _CELL.format(part=part, parts=parts)
    cell = new_code_cell(source, metadata={"tags": [], "papermill": {}})
    return new_notebook(cells=[cell], metadata={"kernelspec": KERNELSPEC, "papermill": {}})
